//! The open and closed sets of hybrid A*, one of each for every stage between two stops of a flight.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::TAU;

use rustc_hash::{FxHashMap, FxHashSet};

use super::pose::Pose;
use crate::flight::gait::angles;

/// What a node is charged for each one queued before it in a cube of one turn radius, in turn radii.
/// Where the guide cannot be flown, this spreads the search out before it tries every pose in the trap.
const CROWDING: f64 = 0.02;

/// A stage gets this many times the expansions of the one before, which looks for other ways to arrive.
const STAGE_SHARE: f64 = 4.0;

/// A stage first expands this many of its starts: the best may need a loop only at the stop after next.
const BEAM: f64 = 6.0;

/// Poses count as one within this many turn radii, and within one of so many headings.
pub(super) const CELL: f64 = 0.25;
pub(super) const HEADINGS: u32 = 24;

/// Pitches are told apart in so many steps from level to the steepest, since a climb limits the next turn.
const PITCHES: f64 = 2.0;

#[derive(Default)]
struct Stage {
    /// Ranks and nodes. Floats that are not negative sort as their bits do.
    open: BinaryHeap<Reverse<(u64, usize)>>,
    /// Those of `open` that are at the stop where the stage begins.
    starts: BinaryHeap<Reverse<(u64, usize)>>,
    closed: FxHashSet<[i64; 5]>,
    crowds: FxHashMap<[i64; 3], f64>,
    expansions: f64,
}

impl Stage {
    fn is_in_beam(&self) -> bool {
        self.expansions < BEAM && !self.starts.is_empty()
    }
}

pub(super) struct Frontier {
    stages: Vec<Stage>,
    radius: f64,
    slope: f64,
}

impl Frontier {
    /// The cells are sized by the turn radius, and by the sine of the steepest climb.
    pub fn new(stages: usize, radius: f64, slope: f64) -> Self {
        Self { stages: (0..stages).map(|_| Stage::default()).collect(), radius, slope }
    }

    pub fn push(&mut self, stage: usize, rank: f64, node: usize) {
        self.stages[stage].open.push(Reverse((rank.to_bits(), node)));
    }

    pub fn push_start(&mut self, stage: usize, rank: f64, node: usize) {
        self.push(stage, rank, node);
        self.stages[stage].starts.push(Reverse((rank.to_bits(), node)));
    }

    /// Counts one more node near `pose`, and returns what it is charged for those before it.
    pub fn crowd(&mut self, stage: usize, pose: &Pose) -> f64 {
        let cube = (pose.point / self.radius).map(|value| value.round() as i64);
        let crowd = self.stages[stage].crowds.entry(cube.into()).or_default();
        *crowd += 1.0;
        CROWDING * self.radius * (*crowd - 1.0)
    }

    /// The stage whose turn it is, unless all are exhausted.
    pub fn next_stage(&self) -> Option<usize> {
        let effort = |stage: usize| self.stages[stage].expansions.ln_1p() - stage as f64 * STAGE_SHARE.ln();
        let open = (0..self.stages.len()).filter(|&stage| !self.stages[stage].open.is_empty());
        let in_beam = self.stages.iter().position(Stage::is_in_beam);
        in_beam.or_else(|| open.min_by(|&a, &b| effort(a).total_cmp(&effort(b))))
    }

    pub fn pop(&mut self, stage: usize) -> Option<usize> {
        let stage = &mut self.stages[stage];
        let queue = if stage.is_in_beam() { &mut stage.starts } else { &mut stage.open };
        queue.pop().map(|Reverse((_, node))| node)
    }

    pub fn close(&mut self, stage: usize, pose: &Pose) {
        let cell = self.cell(pose);
        self.stages[stage].closed.insert(cell);
        self.stages[stage].expansions += 1.0;
    }

    pub fn is_closed(&self, stage: usize, pose: &Pose) -> bool {
        self.stages[stage].closed.contains(&self.cell(pose))
    }

    fn cell(&self, pose: &Pose) -> [i64; 5] {
        let (place, (yaw, _)) = (pose.point / (CELL * self.radius), angles(pose.heading));
        let facing = (yaw / TAU * f64::from(HEADINGS)).round().rem_euclid(HEADINGS.into());
        [place.x, place.y, place.z / self.slope, facing, PITCHES * pose.heading.z / self.slope]
            .map(|value| value.round() as i64)
    }
}
