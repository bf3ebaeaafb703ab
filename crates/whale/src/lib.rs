//! Whale optimisers, baselines, test problems and statistics under one driver.
//!
//! A [`Search`] minimises a closure over a box. The closure returns a value, or a [`Fitness`]
//! when there are constraints:
//!
//! ```
//! use bubblenet_whale::{Fitness, Optimizer, Search};
//!
//! // The point of the unit disc that is nearest to (2, 0).
//! let best = Search::new(Optimizer::HUMPBACK, &[-3.0, -3.0], &[3.0, 3.0]).seed(7).minimize(|x| {
//!     let distance = (x[0] - 2.0).hypot(x[1]);
//!     Fitness::constrained(distance, [x[0].hypot(x[1]) - 1.0])
//! })?;
//! assert!(best.fitness.is_feasible() && (best.fitness.value - 1.0).abs() < 1e-6);
//! # Ok::<(), bubblenet_whale::Error>(())
//! ```

mod algorithms;
mod driver;
mod error;
mod fitness;
mod math;
mod optimizer;
mod problems;
mod random;
mod search;
mod simd;
pub mod stats;

pub use driver::{Cancel, Snapshot, Stop, Workspace};
pub use error::Error;
pub use fitness::Fitness;
pub use optimizer::Optimizer;
pub use problems::Problem;
pub use search::{Search, Solution};

/// Runs the manual's example as a test.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/algorithms.md")]
struct Manual;
