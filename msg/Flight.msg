# One vehicle's journey, in the frame of the request that carries it.

# One of the node's `vehicles`; empty means the first. A preview may use any name.
string vehicle

# False: start from the vehicle's present state. True: start from `start` and `start_velocity`.
bool use_start
geometry_msgs/Point start
geometry_msgs/Vector3 start_velocity

geometry_msgs/Point[] via
geometry_msgs/Point goal
# The heading to end with, in radians anticlockwise from east. Empty: any.
float64[<=1] goal_yaw

# Keep a radio link all the way to the ground node of this name, or with "network" to any
# ground node or relay of the last placement. Empty: no link is required.
string keep_link_to
