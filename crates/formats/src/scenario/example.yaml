# A bubblenet scenario. Lengths are metres; x is east, y is north and z is up.
#   bubblenet plan scenario.yaml --export mission.plan
version: 1

# Where x = y = z = 0 lies. Only latitudes, longitudes and missions need it.
origin: {latitude: 47.3977, longitude: 8.5456, altitude: 489}

world:
  # maps: [campus.bt]             # relative to this file
  bounds: {min: [0, 0, 2], max: [200, 200, 60]}   # holds the vehicle's centre
  obstacles:
    - {shape: box, center: [50, 50, 20], size: [30, 20, 40]}
    - {shape: box, center: [140, 150, 15], size: [20, 50, 30], yaw_deg: 30}
    - {shape: cylinder, center: [90, 40, 15], radius: 5, height: 30}
  no_fly:
    - {shape: circle, center: [100, 100], radius: 20}

vehicle: {radius: 0.5, max_speed: 5, max_acceleration: 3, max_jerk: 10}

flights:
  - {name: uav1, start: [20, 20, 20], goal: [180, 180, 20]}
