# "box" (size, yaw), "cylinder" (radius, height; upright) or "sphere" (radius).
string shape
geometry_msgs/Point center
geometry_msgs/Vector3 size
float64 yaw
float64 radius
float64 height

# A moving obstacle has a velocity, or a predicted track: its centre at each of `track_times`,
# in seconds after the stamp of the array.
geometry_msgs/Vector3 velocity
float64[] track_times
geometry_msgs/Point[] track
# Metres of extra clearance for each second after the stamp.
float64 margin_growth
