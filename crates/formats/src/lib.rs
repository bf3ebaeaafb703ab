//! Scenario, map and mission files for bubblenet.
//!
//! [`Scenario::read`] reads a scenario's keys, and [`Scenario::site`] loads its maps into a
//! [`Site`], which holds the planner's world and turns [`Position`]s into its coordinates.

mod error;
mod input;
pub mod limits;
pub mod map;
mod queries;
pub mod scenario;
mod site;

pub use error::{Error, Result};
pub use queries::read_queries;
pub use scenario::{Flight, Position, Scenario};
pub use site::Site;
