# From home, round the closed polygon and circle of a PX4 test mission.
version: 1
world:
  maps: [missions/multicopter_mission_geofence_avoid.plan]
  altitude: [15, 60]
vehicle: {radius: 1}
flights:
  - start: {latitude: 47.3977508, longitude: 8.5456074}
    goal: {latitude: 47.3965, longitude: 8.5385, height: 20, above: home}
