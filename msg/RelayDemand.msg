# What a relay network must provide. The radio and the other limits are the node's parameters.

# In the frame of the request. Empty: the ground nodes heard on the topics.
GroundNode[] ground_nodes
# Zero: the fewest that meet the demand.
uint32 count
# Zero: the parameter `relay.min_rate_mbps`.
float64 min_rate_mbps
# The network must survive the loss of any one relay.
bool redundant
