//! A slight detour from the straight line, found without a lattice.
//!
//! This is A* on a lazy visibility graph of obstacle-based samples: where a leg is blocked, a ring of points is put
//! round the obstruction, and each is moved outwards until it is free. It proves nothing when it fails. When it
//! succeeds, the straight line bounds how much shorter any other way could be.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::FRAC_1_SQRT_2 as SLANT;
use std::ops::Range;

use crate::Vec3;
use crate::airspace::Airspace;
use crate::geometry::sideways;

/// A detour is at most this many times as long as the straight line. Longer ones often pass on the wrong side.
const LONGEST: f64 = 1.012;

/// After so many checks the lattice is the quicker way on.
const MOST_CHECKS: usize = 240;

/// The weight of the heuristic. Ways differ by so little that an exact search would try them all.
const WEIGHT: f64 = 1.02;

/// A ring begins at this share of the straight line from its middle, or at the radius, and grows by this factor.
const FIRST_OFFSET: f64 = 0.008;
const GROWTH: f64 = 1.6;

/// A sample is kept once a stretch of so many of its offsets is clear before and after it, so that legs can reach it.
const CLEAR_STRETCH: f64 = 3.0;

/// To the right of a leg and above it. The first two are level.
pub(super) const RING: [[f64; 2]; 8] = [
    [1.0, 0.0],
    [-1.0, 0.0],
    [0.0, 1.0],
    [0.0, -1.0],
    [SLANT, SLANT],
    [-SLANT, SLANT],
    [SLANT, -SLANT],
    [-SLANT, -SLANT],
];

const START: usize = 0;
const GOAL: usize = 1;

#[derive(Clone, Copy)]
enum State {
    /// On the ring with this index, and not yet known to be free.
    Loose(usize),
    Free,
    /// By a way of this length, from this sample.
    Reached(f64, usize),
}

#[derive(Clone, Copy)]
struct Sample {
    point: Vec3,
    state: State,
}

/// The samples round one obstruction.
struct Ring {
    middle: Vec3,
    ahead: Vec3,
    /// How far out its nearest free sample is, once there is one.
    radius: Option<f64>,
    samples: Range<usize>,
    /// The samples that it has been offered from.
    sources: Vec<usize>,
}

struct Search<'a> {
    airspace: &'a Airspace<'a>,
    directions: &'a [[f64; 2]],
    samples: Vec<Sample>,
    rings: Vec<Ring>,
    /// Legs that have yet to be checked: an `f32` key above the numbers of two samples.
    queue: BinaryHeap<Reverse<u64>>,
    longest: f64,
    first_offset: f64,
}

/// A way of clear legs that is little longer than the straight line, if one is found soon. Its rings have
/// these `directions`.
pub(super) fn find(
    airspace: &Airspace<'_>,
    [start, goal]: [Vec3; 2],
    directions: &[[f64; 2]],
) -> Option<Vec<Vec3>> {
    let straight = (goal - start).norm();
    let mut search = Search {
        airspace,
        directions,
        samples: Vec::with_capacity(128),
        rings: Vec::with_capacity(16),
        queue: BinaryHeap::with_capacity(128),
        longest: LONGEST * straight,
        first_offset: airspace.radius.max(FIRST_OFFSET * straight),
    };
    search.samples.push(Sample { point: start, state: State::Reached(0.0, START) });
    search.samples.push(Sample { point: goal, state: State::Free });
    search.offer(START, GOAL);
    for _ in 0..MOST_CHECKS {
        let Reverse(leg) = search.queue.pop()?;
        let (from, to) = (usize::from((leg >> 16) as u16), usize::from(leg as u16));
        match search.samples[to].state {
            // Its offer from another sample may have moved it out of the bounds.
            State::Loose(_) if !airspace.world.bounds().contains(search.samples[to].point) => {}
            State::Loose(ring) => search.try_place(from, to, ring),
            State::Free => search.try_leg(from, to),
            State::Reached(..) => {}
        }
        if matches!(search.samples[GOAL].state, State::Reached(..)) {
            return Some(search.waypoints());
        }
    }
    None
}

impl Search<'_> {
    #[inline]
    fn offer(&mut self, from: usize, to: usize) {
        let (source, target) = (&self.samples[from], &self.samples[to]);
        if let (State::Reached(length, _), State::Loose(_) | State::Free) = (source.state, target.state) {
            let length = length + (target.point - source.point).norm();
            let left = (self.samples[GOAL].point - target.point).norm();
            if length + left < self.longest && self.airspace.world.bounds().contains(target.point) {
                let key = ((length + WEIGHT * left) as f32).to_bits();
                self.queue.push(Reverse(u64::from(key) << 32 | (from << 16 | to) as u64));
            }
        }
    }

    /// Keeps a sample if a stretch along the leg through it is clear, and otherwise moves it outwards.
    fn try_place(&mut self, from: usize, to: usize, ring: usize) {
        let (ring, sample, bounds) =
            (&mut self.rings[ring], &mut self.samples[to], self.airspace.world.bounds());
        let outwards = sample.point - ring.middle;
        let along = ring.ahead * (CLEAR_STRETCH * outwards.norm());
        if self.airspace.admits(bounds.clamp(sample.point - along), bounds.clamp(sample.point + along)) {
            sample.state = State::Free;
            ring.radius.get_or_insert(outwards.norm());
            self.try_leg(from, to);
        } else {
            sample.point = ring.middle + outwards * GROWTH;
            self.offer(from, to);
        }
    }

    fn try_leg(&mut self, from: usize, to: usize) {
        let (source, target) = (self.samples[from], self.samples[to].point);
        let State::Reached(length, _) = source.state else { return };
        match self.airspace.world.obstruction(source.point, target, self.airspace.radius) {
            // Rounding may have put it outside bounds that have no height.
            Some(hit) => self.surround(
                from,
                self.airspace.world.bounds().clamp(hit),
                (target - source.point).normalize(),
            ),
            None => {
                self.samples[to].state = State::Reached(length + (target - source.point).norm(), from);
                self.offer(to, GOAL);
            }
        }
    }

    /// Offers the legs from a sample to the ring round what it has run into.
    fn surround(&mut self, from: usize, hit: Vec3, ahead: Vec3) {
        let holds = |ring: &Ring| {
            (ring.middle - hit).norm_squared() < ring.radius.unwrap_or(self.first_offset).powi(2)
                && !ring.samples.contains(&from)
        };
        let index = self.rings.iter().position(holds).unwrap_or(self.rings.len());
        if index == self.rings.len() {
            let ((right, up), first) = (sideways(ahead), self.samples.len());
            self.samples.extend(self.directions.iter().map(|[across, over]| Sample {
                point: hit + (right * *across + up * *over) * self.first_offset,
                state: State::Loose(index),
            }));
            self.rings.push(Ring {
                middle: hit,
                ahead,
                radius: None,
                samples: first..self.samples.len(),
                sources: Vec::new(),
            });
        }
        let ring = &mut self.rings[index];
        if !ring.sources.contains(&from) {
            ring.sources.push(from);
            ring.samples.clone().for_each(|to| self.offer(from, to));
        }
    }

    fn waypoints(&self) -> Vec<Vec3> {
        let earlier = |&at: &usize| match self.samples[at].state {
            State::Reached(_, from) if at != START => Some(from),
            _ => None,
        };
        let mut way: Vec<_> =
            std::iter::successors(Some(GOAL), earlier).map(|at| self.samples[at].point).collect();
        way.reverse();
        way
    }
}
