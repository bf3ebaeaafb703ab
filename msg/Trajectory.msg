# Samples of a certified curve. The arrays are flat so that long flights stay cheap to send.

# Seconds after the stamp of the plan.
float64[] times
# x, y, z of each sample in turn.
float64[] positions
float64[] velocities
float64[] accelerations
# Radians anticlockwise from east.
float64[] yaws
