# Adds or moves ground nodes, by name.
std_msgs/Header header
GroundNode[] nodes
# True: these are all the ground nodes, and any other is forgotten.
bool complete
