# A broken constraint, and by how much in its own unit.
string constraint
float64 by
