# From corner to corner among the buildings of Kawasaki, below most of their roofs.
version: 1
world:
  maps: [geojson/bd_demo.json]
  altitude: [4, 12]
vehicle: {radius: 1}
flights:
  - {start: [-10, -10, 8], goal: [2790, 3365, 8]}
