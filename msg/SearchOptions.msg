# How to search. A field left empty or zero takes the node's parameter of the same name.
string optimizer
uint64 seed
float64 budget_ms
