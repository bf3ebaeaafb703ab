string name
geometry_msgs/Point position
# Whether it passes on the traffic of others.
bool forwards
