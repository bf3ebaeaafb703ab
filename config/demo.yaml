# The planner's parameters for the built-in simulator, which publishes the town itself.
/**:
  ros__parameters:
    vehicles: [uav1, uav2, uav3, uav4]
    world:
      bounds: {min: [0.0, 0.0, 0.2], max: [130.0, 130.0, 45.0]}
    vehicle: {radius: 1.0, max_speed: 10.0, max_acceleration: 5.0, max_jerk: 15.0}
    fleet: {separation: 3.0}
    radio: {model: line_of_sight, max_range: 120.0}
    # Above the balloon, since relays are placed among what stands still.
    relay: {altitude: [16.0, 40.0]}
