//! The world model and path planning, checked against geometry that shares no code with them.

mod clearance;
mod escape;
mod flat_maps;
mod gaps;
mod random_worlds;
mod requests;
mod scene;
mod voxels;
