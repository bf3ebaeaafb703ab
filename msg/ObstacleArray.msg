# Replaces the last array of the same layer, so each publisher can keep a layer of its own.
# An array with no obstacles clears its layer.
std_msgs/Header header
string layer
Obstacle[] obstacles
