# The planner's parameters for Gazebo. The world and the vehicle's limits are the scenario's.
/**:
  ros__parameters:
    # The names of the scenario's flights.
    vehicles: [uav1, uav2, uav3, uav4]
