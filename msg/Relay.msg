string name
geometry_msgs/Point position
# Above the ground.
float64 height
float64 power_w
float64 bandwidth_mhz
# The vehicle sent there, if any.
string vehicle
