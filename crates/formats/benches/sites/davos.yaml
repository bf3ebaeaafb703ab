# Across the terrain of Davos from corner to corner, 30 to 120 m above the ground.
version: 1
world:
  maps: [terrain/davosdorf.tif]
  altitude: [30, 120]
flights:
  - start: {x: 300, y: 300, height: 60, above: ground}
    goal: {x: 5300, y: 4600, height: 60, above: ground}
