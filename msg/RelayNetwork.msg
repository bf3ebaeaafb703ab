std_msgs/Header header
string status
string message

GroundNode[] ground_nodes
Relay[] relays
Link[] links
# Of the weakest link; NaN where there is no link.
float64 rate_mbps
float64 margin_db

Violation[] violations
# Ground nodes that the network does not reach.
string[] left_out
# Links that the network needs and does not have.
Link[] gaps
# When there are too few relays, a count that would do. Otherwise zero.
uint32 sufficient_count

# While tracking: links that stopped working as ground nodes moved, and nodes that fell silent.
Link[] lost_links
string[] stale_nodes
