# The names of its ends: ground nodes or relays.
string source
string target
float64 distance
float64 rate_mbps
float64 margin_db
# Where the ray meets an obstacle, if it does.
geometry_msgs/Point[<=1] blocked_at
