# A simulated vehicle has touched something.
std_msgs/Header header
string vehicle
string other
geometry_msgs/Point position
