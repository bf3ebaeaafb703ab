# Every key of scenario version 1 but `radio.environment`, which this model does not take.
# Each release must read this file as it stands: never edit it.
version: 1
origin: {latitude: 47.39401, longitude: 8.53694, altitude: 550}
world:
  maps:
    - fence.plan
    - {file: hill.asc, crs: "EPSG:32632", height_scale: 1}
    - {file: utm_tiled_deflate.tif}
    - {file: cloud.pcd, resolution: 0.5, at: [60, 60, 120], yaw_deg: 30}
    - {file: buildings.geojson, height_property: height, default_height: 9, no_fly: false}
  bounds: {min: [-50, -50, -50], max: [140, 120, 250]}
  unknown: free
  altitude: [5, 120]
  obstacles:
    - {shape: box, center: [50, 50, 100], size: [10, 10, 20], yaw_deg: 15}
    - {shape: cylinder, center: {x: 90, y: 40, z: 100}, radius: 5, height: 30}
    - {shape: prism, corners: [[0, 60], [10, 60], [5, 70]], height: 12}
    - {shape: sphere, center: [0, 80, 200], radius: 2, velocity: [3, 0, 0], margin: 1, margin_growth: 0.1}
    - shape: sphere
      center: [0, 0, 220]
      radius: 1
      track: [{t: 0, position: [0, 0, 220]}, {t: 10, position: [30, 0, 220]}]
  no_fly:
    - {shape: circle, center: [100, 0], radius: 8, altitude: [0, 40]}
    - {shape: polygon, corners: [[-60, -60], [150, -60], [150, 130], [-60, 130]], keep_in: true}
vehicle:
  radius: 0.6
  max_speed: 6
  max_acceleration: 2.5
  max_jerk: 8
  max_climb_rate: 3
  max_yaw_rate: 1
cost: {length: 0.6, altitude: 0.25, turning: 0.15}
planner: {budget_ms: 20000, resolution: 0.25, optimizer: rscdwoa, seed: 42, escape: false, method: guided}
fleet: {separation: 3, hold: 5, shared_goal: land}
flights:
  - name: survey
    start: {latitude: 47.39401, longitude: 8.53694, height: 60, above: home}
    via: [{x: 20, y: 20, height: 70, above: ground}]
    goal: {latitude: 47.39401, longitude: 8.53694, height: 640, above: sea}
    velocity: [1, 0, 0]
    acceleration: [0, 0.5, 0]
    yaw_deg: 90
    goal_yaw_deg: 180
  - name: wing
    start: [-30, -30, 70]
    goal: [100, -30, 90]
    vehicle: {min_speed: 4, min_turn_radius: 12}
ground_nodes:
  - {name: base, position: [-20, -20], forwards: true}
  - {name: team, position: [120, 100]}
radio:
  model: line_of_sight
  preset: mesh_2400
  max_range: 1500
  fresnel: 0.6
  frequency_mhz: 2400
  antenna_gain_db: 3
  noise_figure_db: 6
  sensitivity_dbm: -90
  max_rate_mbps: 50
  half_duplex: true
relay:
  count: auto
  max_count: 4
  min_rate_mbps: 2
  min_margin_db: 3
  altitude: [20, 100]
  power_w: [0.1, 1]
  bandwidth_mhz: [1, 20]
  max_power_bandwidth: 15
  redundant: false
  separation: 4
  clearance: 2
  uavs: [{name: relay_uav, start: [-25, -20], vehicle: {radius: 0.4}}]
keep_link: {nodes: [base], relays: false, tolerance: 1}
