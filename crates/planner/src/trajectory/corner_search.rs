//! The optimiser's work on the timed flight: it moves one or two corners, and the editor times and prices each offer.

use std::ops::Range;

use bubblenet_whale::{Fitness, Search, Workspace};

use super::Editor;
use super::course::Course;
use super::route::Corner;
use crate::Vec3;
use crate::search::{PathOptions, SearchStep};

/// The whales in one run, and the moves that it may have priced: for an objective that leaves out time, and for one
/// that prices it. Many short runs that re-centre gain more than a few long ones. Pricing takes nearly all the time,
/// so every optimiser gets about as long.
const RUN: (usize, usize) = (4, 9);
const PRICED_RUN: (usize, usize) = (7, 12);

/// A run's schedule has this many evaluations for every two moves, as some of its moves are too small to price.
const SCHEDULE: u64 = 5;

/// Those are under this share of the run's reach. The published whales are drawn to the origin, and make many.
const NO_MOVE: f64 = 0.01;

/// How far offsets reach, run after run, in lengths of the turn at top speed.
const SCALES: [f64; 5] = [0.5, 0.15, 1.0, 0.3, 0.07];

/// Offsets out of a corner's plane reach this share of those in it.
const ACROSS: f64 = 0.3;

pub(super) struct CornerSearch<'a> {
    options: &'a PathOptions<'a>,
    workspace: Workspace,
    runs: u64,
    pub evaluations: u64,
    reports: usize,
    /// The corners that were offered since the last report.
    whales: Vec<Vec3>,
}

impl<'a> CornerSearch<'a> {
    pub fn new(options: &'a PathOptions<'a>) -> Self {
        Self {
            options,
            workspace: Workspace::default(),
            runs: 0,
            evaluations: 0,
            reports: 0,
            whales: Vec::new(),
        }
    }

    /// One short run over the inner corners in `moving`, of which there are at most two. True if the course changed.
    pub fn round_corners(
        &mut self,
        editor: &mut Editor,
        course: &mut Course,
        moving: Range<usize>,
        reach: f64,
    ) -> bool {
        let Some(optimizer) = self.options.optimizer else { return false };
        let (first, last) = (course.corners[moving.start - 1], course.corners[moving.end - 1]);
        let size = reach.min(first.length.max(last.length)) * SCALES[self.runs as usize % SCALES.len()];
        let mut frames = [(Vec3::zeros(), [Vec3::zeros(); 3]); 2];
        for (frame, index) in frames.iter_mut().zip(moving.clone()) {
            *frame =
                (course.corners[index].point, directions(&course.corners[index - 1], &course.corners[index]));
        }
        let axes = if frames.iter().all(|(_, frame)| frame[2] == Vec3::zeros()) { 2 } else { 3 };
        let (dimensions, is_priced) = (axes * moving.len(), editor.price.is_some());
        let (whales, mut moves) = if is_priced { PRICED_RUN } else { RUN };
        // With more rounds to spend, squaring makes fine moves as likely as coarse ones.
        let amount = |offset: &f64| if is_priced { offset * offset.abs() } else { *offset };
        self.runs += 1;
        let search = Search::new(optimizer, &[-1.0; 6][..dimensions], &[1.0; 6][..dimensions])
            .seed(self.options.seed.wrapping_mul(0xd1b5_4a32_d192_ed03).wrapping_add(self.runs))
            .whales(whales)
            .evaluations(SCHEDULE * moves as u64 / 2)
            .starting_from(&[0.0; 6][..dimensions]);
        // An offer that gains is taken at once, so each is priced against the best so far.
        let mut gained = 0.0;
        _ = search.minimize_in(&mut self.workspace, |offsets: &[f64]| {
            if moves == 0 || offsets.iter().all(|offset| amount(offset).abs() < NO_MOVE) {
                return Fitness::new(0.0, 0.0);
            }
            moves -= 1;
            let mut offer = |size: f64| {
                let mut corners = [Corner::at(Vec3::zeros()); 2];
                for ((corner, (point, frame)), offset) in
                    corners.iter_mut().zip(&frames).zip(offsets.chunks_exact(axes))
                {
                    let amounts = offset.iter().map(amount);
                    corner.point =
                        point + amounts.zip(frame).map(|(amount, along)| along * amount).sum::<Vec3>() * size;
                }
                self.whales.extend(self.options.observer.map(|_| corners[0].point));
                self.evaluations += 1;
                let is_taken = editor.improve(course, moving.clone(), &corners[..moving.len()]);
                let cost = editor.last_change - gained;
                gained = if is_taken { -cost } else { gained };
                (cost, is_taken)
            };
            let (cost, is_taken) = offer(size);
            // Opposition-based learning (Tizhoosh, 2005): where a move loses, its opposite often gains.
            if is_priced && !is_taken {
                offer(-size);
            }
            if cost.is_finite() { Fitness::new(cost, 0.0) } else { Fitness::new(0.0, 1.0) }
        });
        gained > 0.0
    }

    /// Shows the observer the course. Without a price its cost is not the request's, and it is not shown.
    pub fn report(&mut self, editor: &Editor, course: &Course) {
        if let Some(observer) = self.options.observer.filter(|_| editor.price.is_some()) {
            let motion = course.motion(&editor.dynamics);
            let ends =
                motion.pieces().iter().map(|piece| piece.cubic.position).chain([motion.last().position]);
            self.reports += 1;
            observer(&SearchStep {
                iteration: self.reports,
                evaluations: self.evaluations,
                best: &ends.collect::<Vec<_>>(),
                cost: editor.cost(&course.corners),
                whales: &self.whales,
            });
        }
        self.whales.clear();
    }
}

/// Along each leg, which keeps that leg's line, and out of their plane unless the flight is level.
fn directions(before: &Corner, corner: &Corner) -> [Vec3; 3] {
    let (incoming, outgoing) = (before.direction, corner.direction);
    if before.pinned && before.speed > 0.0 {
        return [incoming, Vec3::zeros(), Vec3::zeros()];
    }
    let is_level = incoming.z == 0.0 && outgoing.z == 0.0;
    let normal = incoming.cross(&outgoing).try_normalize(1e-9).filter(|_| !is_level).unwrap_or_default();
    [incoming, outgoing, normal * ACROSS]
}
