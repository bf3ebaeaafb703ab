//! The largest inputs that are read. Anything past these is refused before it is expanded.

/// Bytes in a map file, before and after unpacking.
pub const FILE_BYTES: u64 = 256 << 20;
/// Bytes in a scenario, a ROS map's YAML or a `.prj` file.
pub const YAML_BYTES: u64 = 4 << 20;
/// Values in a YAML file, with its aliases expanded.
pub const YAML_VALUES: usize = 500_000;
/// Bytes in a CSV file.
pub const TABLE_BYTES: u64 = 32 << 20;
/// Rows in a CSV file.
pub const TABLE_ROWS: usize = 250_000;
/// Columns in a CSV file.
pub const TABLE_COLUMNS: usize = 1000;
/// Bytes in a GeoJSON or `.plan` file.
pub const JSON_BYTES: u64 = 64 << 20;
/// Values in a GeoJSON or `.plan` file.
pub const JSON_VALUES: usize = 4_000_000;
/// Objects in a GeoJSON or `.plan` file. A feature takes three.
pub const JSON_OBJECTS: usize = 500_000;
/// Properties of one GeoJSON feature.
pub const PROPERTIES: usize = 10_000;
/// Lines in any text file.
pub const LINES: usize = 21_000_000;
/// Levels of nesting in YAML, JSON and well-known text.
pub const NESTING: usize = 32;
/// Cells in an image or a height raster, and in the terrain that several rasters make.
pub const RASTER_CELLS: u64 = 100_000_000;
/// Points in a cloud, and cells listed in a `.3dmap`.
pub const POINTS: u64 = 20_000_000;
/// Nodes in an OctoMap.
pub const OCTREE_NODES: u64 = 50_000_000;
/// Entries in `world.maps`.
pub const MAPS: usize = 256;
/// Triangles in one mesh of a world that is written for Gazebo.
pub const MESH_TRIANGLES: usize = 2_000_000;
