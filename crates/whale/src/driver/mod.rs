//! The one driver: it owns seed, budget, cancellation and observer, so that no algorithm does.

mod budget;
mod cancel;
mod search;
mod snapshot;
mod start;
mod swarm;
mod workspace;

pub use budget::Stop;
pub use cancel::Cancel;
pub use search::{Search, Solution};
pub use snapshot::Snapshot;
pub(crate) use start::Start;
pub(crate) use swarm::Swarm;
pub use workspace::Workspace;
pub(crate) use workspace::{Scratch, refill};
