//! Kinodynamic A* through space and time, which weaves through a crowd without stopping.
//!
//! Each step adds a control point to a uniform cubic B-spline, so the limits hold by construction. See Ding, Gao,
//! Wang and Shen, "An Efficient B-Spline-Based Kinodynamic Replanning Framework for Quadrotors", 2019,
//! <https://arxiv.org/abs/1906.09785>. A step's curve is checked only when it is taken from the queue.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::guide::{Bearing, Guide};
use crate::flight::draft::Job;
use crate::path::Airspace;
use crate::trajectory::MAX_SAMPLE_STEP;
use crate::trajectory::course::Course;
use crate::trajectory::motion::{Cubic, Motion};
use crate::trajectory::route::Dynamics;
use crate::trajectory::sweep::first_refusal;
use crate::trajectory::traffic::Traffic;
use crate::{Aabb, Result, Vec3};

/// One go at the search. Its effort varies widely, so several with other settings beat one long one.
#[derive(Clone, Copy)]
struct Attempt {
    /// The most that one step moves the vehicle off its line, as a share of the width of what is in its way.
    swerve: f64,
    /// The weight of the heuristic.
    weight: f64,
    /// The steps' worth of time that is charged for each earlier visit to a cell, which leads out of dead ends.
    revisit: f64,
    /// The attempt that arrives after the fewest expansions wins, with these added. So threads change no answer.
    handicap: usize,
    /// How many it may make, beyond some for each step that the flight needs.
    expansions: usize,
}

/// The first gives the quickest flights, the second gets through a crowd soonest, and the last threads narrow places.
const ATTEMPTS: [Attempt; 3] = [
    Attempt { swerve: 0.65, weight: 1.6, revisit: 2.0, handicap: 0, expansions: 1300 },
    Attempt { swerve: 1.0, weight: 4.5, revisit: 10.0, handicap: 1300, expansions: 5000 },
    Attempt { swerve: 0.7, weight: 4.0, revisit: 10.0, handicap: 1500, expansions: 4000 },
];

/// A cell's side in swerves, and how often it is entered at most.
const CELL: f64 = 0.7;
const MOST_VISITS: u32 = 24;

/// A leg is tested against the vehicles near it at these shares of its length, before it is ranked.
const PROBES: [f64; 2] = [0.5, 1.0];

/// In steps at top speed: how far ahead on the guide the vehicle aims, and from where it makes straight for a stop.
const LOOK_AHEAD: f64 = 4.0;
const LAST_STRETCH: f64 = 2.0;

/// While the goal is not yet free, nearing it counts this much.
const EAGERNESS: f64 = 0.2;

/// What is tried at each step: ahead, to the right and up, in shares of the speed that the guide calls for.
const MOVES: [[f64; 3]; 16] = [
    [1.0, 0.0, 0.0],
    [1.0, 0.25, 0.0],
    [1.0, -0.25, 0.0],
    [1.0, 0.7, 0.0],
    [1.0, -0.7, 0.0],
    [1.0, 0.0, 0.4],
    [1.0, 0.0, -0.4],
    [0.8, 0.45, 0.45],
    [0.8, -0.45, 0.45],
    [0.8, 0.45, -0.45],
    [0.8, -0.45, -0.45],
    [0.5, 0.0, 0.0],
    [0.15, 0.6, 0.0],
    [0.15, -0.6, 0.0],
    [-0.5, 0.0, 0.0],
    [0.0, 0.0, 0.0],
];

/// A curve keeps this much more room than the validator asks, which cuts it into other chords.
const SPARE: f64 = 2e-5;

/// The spline up to a control point.
#[derive(Clone, Copy)]
struct Node {
    point: Vec3,
    /// Of the last two legs of the control polygon, the newer last.
    velocities: [Vec3; 2],
    /// When the curve so far ends, which is a step before it would pass `point`.
    time: f64,
    /// The number of the stop that it makes for.
    stop: usize,
    bearing: Bearing,
    parent: usize,
    /// What its visits are counted by.
    cell: [i32; 5],
}

impl Node {
    fn is_at_rest(&self) -> bool {
        self.velocities == [Vec3::zeros(); 2]
    }
}

/// A step that has yet to be checked.
struct Offer {
    node: Node,
    /// How often its cell had been entered when it was ranked.
    visits: u32,
}

struct Search<'a> {
    airspace: Airspace<'a>,
    dynamics: Dynamics,
    traffic: Traffic<'a>,
    guide: &'a Guide,
    /// Seconds between control points, and the most that the velocity may change from one leg to the next.
    step: f64,
    change: f64,
    cell: f64,
    /// The vehicle cannot stay at the goal before this time.
    goal_free: f64,
    nodes: Vec<Node>,
    offers: Vec<Offer>,
    queue: BinaryHeap<Reverse<(u64, usize)>>,
    visits: FxHashMap<[i32; 5], u32>,
    near: Vec<usize>,
    /// The vehicles near the last node, at each of the probes.
    balls: [Vec<(Vec3, f64)>; 2],
    attempt: Attempt,
    random: Xoshiro256PlusPlus,
}

/// A course that meets no traffic, if an attempt finds one. `scale` is about the width of what is in the way.
pub(super) fn search(
    job: &Job,
    course: &Course,
    traffic: Traffic,
    scale: f64,
    is_crowd: bool,
) -> Result<Option<Course>> {
    let mut opening = course.opening.clone();
    opening.coast(course.corners[0].wait);
    if traffic.first_between(&opening, 0.0, opening.duration()).is_some() {
        return Ok(None);
    }
    let (guide, fewest) = (Guide::new(job, course, traffic, scale), AtomicUsize::new(usize::MAX));
    let go =
        |&attempt| Search::new(job, &guide, traffic, scale, attempt).run(job, &opening, &fewest).transpose();
    let attempts = &ATTEMPTS[usize::from(is_crowd)..];
    // Off the pool, a replacement must not wait for it.
    let found: Result<Vec<_>> = match rayon::current_thread_index() {
        Some(_) => attempts.par_iter().filter_map(go).collect(),
        None => attempts.iter().filter_map(go).collect(),
    };
    Ok(found?.into_iter().min_by_key(|found| found.0).map(|found| Course::new(found.1, [])))
}

impl<'a> Search<'a> {
    fn new(job: &'a Job, guide: &'a Guide, traffic: Traffic<'a>, scale: f64, attempt: Attempt) -> Self {
        let (dynamics, swerve) = (job.dynamics(), attempt.swerve * scale);
        let vehicle = dynamics.vehicle;
        let step = (swerve / vehicle.max_acceleration).sqrt().max((2.0 * swerve / vehicle.max_jerk).cbrt());
        let step = step.max(swerve / vehicle.max_speed).max(MAX_SAMPLE_STEP);
        Self {
            airspace: job.editor().airspace,
            dynamics,
            traffic,
            guide,
            step,
            // From one extreme of acceleration to the other in one step is then within the limit on jerk.
            change: vehicle.max_acceleration.min(0.5 * vehicle.max_jerk * step) * step,
            cell: CELL * swerve,
            goal_free: 0.0,
            nodes: Vec::new(),
            offers: Vec::new(),
            queue: BinaryHeap::new(),
            visits: FxHashMap::default(),
            near: Vec::new(),
            balls: Default::default(),
            attempt,
            random: Xoshiro256PlusPlus::seed_from_u64(job.options.path.seed),
        }
    }

    /// The motion that it finds, with its count of expansions. It gives up when that would be more than `fewest`.
    fn run(mut self, job: &Job, opening: &Motion, fewest: &AtomicUsize) -> Result<Option<(usize, Motion)>> {
        let (Cubic { position, velocity, .. }, time) = (*opening.last(), opening.duration());
        let earliest = time + (job.flight.goal - position).norm() / self.dynamics.vehicle.max_speed;
        self.goal_free = self.traffic.free_from(job.flight.goal, earliest, 0.5 * self.step);
        let point = position + velocity * self.step;
        let bearing = self.bearing(point, 0, 0);
        self.expand(Node {
            point,
            velocities: [velocity; 2],
            time,
            stop: 0,
            bearing,
            parent: 0,
            cell: [0; 5],
        });
        let steps = (bearing.seconds.max(self.goal_free) / self.step) as usize;
        let budget = self.attempt.expansions + steps.saturating_mul(2).min(50 * self.attempt.expansions);
        while let Some(node) = self.next() {
            let count = self.attempt.handicap + self.nodes.len().saturating_sub(steps);
            if self.nodes.len() > budget || count > fewest.load(Relaxed) {
                break;
            }
            if !self.is_clear(&node) {
                continue;
            }
            if self.is_home(&node) && self.can_stay(&node) {
                fewest.fetch_min(count, Relaxed);
                return Ok(Some((count, self.motion(opening.clone(), &node))));
            }
            job.clock.check()?;
            self.expand(node);
        }
        Ok(None)
    }

    fn bearing(&self, point: Vec3, leg: usize, stop: usize) -> Bearing {
        let speed = self.dynamics.vehicle.max_speed;
        self.guide.bearing(point, leg, stop, LOOK_AHEAD * speed * self.step, speed)
    }

    fn stop_of(&self, node: &Node) -> Vec3 {
        self.guide.point(self.guide.stops[node.stop])
    }

    /// Before the goal is free, waiting in one cell is no sign of being stuck.
    fn cell_of(&self, node: &Node) -> [i32; 5] {
        let [x, y, z] =
            ((node.point - self.airspace.world.bounds().min) / self.cell).map(|along| along as i32).into();
        let is_early = node.time + node.bearing.seconds < self.goal_free;
        let has_halted = node.velocities[1] == Vec3::zeros() && node.point == self.stop_of(node);
        [
            x,
            y,
            z,
            2 * node.stop as i32 + i32::from(has_halted),
            if is_early { (node.time / (3.0 * self.step)) as i32 } else { -1 },
        ]
    }

    /// The best offer. One of rank zero is taken at once, and any other whose cell has been entered since it was ranked is ranked again.
    fn next(&mut self) -> Option<Node> {
        loop {
            let Reverse((rank, index)) = self.queue.pop()?;
            let visits = self.visits.get(&self.offers[index].node.cell).copied().unwrap_or(0);
            let offer = &mut self.offers[index];
            let more = visits - std::mem::replace(&mut offer.visits, visits);
            if more == 0 || rank == 0 {
                return Some(offer.node);
            }
            if visits > MOST_VISITS {
                continue;
            }
            let rank = f64::from_bits(rank) + self.attempt.revisit * self.step * f64::from(more);
            self.queue.push(Reverse((rank.to_bits(), index)));
        }
    }

    /// The piece of the curve that a node adds to its parent's, and its span.
    fn piece(&self, node: &Node) -> (Cubic, f64) {
        let (parent, step) = (&self.nodes[node.parent], self.step);
        let ([first, second], third) = (parent.velocities, node.velocities[1]);
        let cubic = Cubic {
            position: parent.point - second * step + (second - first) * (step / 6.0),
            velocity: (first + second) * 0.5,
            acceleration: (second - first) / step,
            jerk: (third - second * 2.0 + first) / (step * step),
        };
        (cubic, node.time - parent.time)
    }

    /// The new leg of the control polygon is checked too, as it shows a step early where the curve is bound.
    fn is_clear(&mut self, node: &Node) -> bool {
        let (parent, (cubic, span)) = (self.nodes[node.parent], self.piece(node));
        let leg = Cubic::coasting(parent.point, node.velocities[1]);
        (self.is_home(node) || self.traffic.spares(&leg, node.time, self.step, &mut self.near))
            && self.traffic.spares(&cubic, parent.time, span, &mut self.near)
            && self.fits(&cubic, span)
    }

    /// A curve that an eighth of it shows no room for is given up.
    fn fits(&self, cubic: &Cubic, span: f64) -> bool {
        let mut fits = true;
        first_refusal(cubic, span, &mut |chord| {
            let radius = self.airspace.radius + if chord.stray > 0.0 { SPARE } else { 0.0 };
            let passes = !fits || chord.fits(&Airspace { radius, ..self.airspace });
            fits &= passes || chord.span > span / 7.0;
            passes || !fits
        });
        fits
    }

    fn is_home(&self, node: &Node) -> bool {
        node.is_at_rest() && node.stop + 1 == self.guide.stops.len() && node.point == self.stop_of(node)
    }

    fn can_stay(&self, node: &Node) -> bool {
        let mut resting = Motion::resting(node.point);
        resting.coast(node.time);
        self.traffic.can_stay(&resting)
    }

    fn expand(&mut self, mut node: Node) {
        *self.visits.entry(node.cell).or_default() += 1;
        let has_stopped = node.is_at_rest() && self.nodes.get(node.parent).is_some_and(|it| !it.is_at_rest());
        if node.is_at_rest() && node.point == self.stop_of(&node) && node.stop + 1 < self.guide.stops.len() {
            node.bearing = self.bearing(node.point, self.guide.stops[node.stop], node.stop + 1);
            node.stop += 1;
        }
        self.nodes.push(node);
        // Near a stop, the way straight there is followed to its end before any other is tried.
        let is_due =
            node.time + node.bearing.seconds >= self.goal_free || node.stop + 1 < self.guide.stops.len();
        let is_urgent = is_due
            && node.bearing.metres <= LAST_STRETCH * self.dynamics.vehicle.max_speed * self.step
            && (has_stopped || !node.is_at_rest() || node.point != self.stop_of(&node));
        if has_stopped {
            // A stop lasts until a sample has fallen on it, so that no line between samples cuts it.
            return self.offer(Vec3::zeros(), MAX_SAMPLE_STEP, is_urgent);
        }
        let (towards, speed) = (node.bearing.aim - node.point, self.dynamics.vehicle.max_speed);
        let ahead = towards.try_normalize(1e-9).unwrap_or(Vec3::x());
        let right = ahead.cross(&Vec3::z()).try_normalize(1e-6).unwrap_or(Vec3::y());
        let (up, wanted) = (right.cross(&ahead), speed.min(self.approach_speed(node.bearing.metres)));
        let aside = wanted.max(speed.min(self.change));
        // No two visits to a place try quite the same moves.
        let moves = MOVES.map(|[on, across, over]| {
            let [across, over] = [across, over].map(|share| share * self.random.random_range(0.4..1.5));
            ahead * (on * wanted) + (right * across + up * over) * aside
        });
        let (corner, near) = (self.guide.point(node.bearing.leg + 1) - node.point, 1.2 * speed * self.step);
        let close = self.guide.bearing(node.point, node.bearing.leg, node.stop, near, speed).aim - node.point;
        let guided = [
            close.cap_magnitude(wanted * self.step) / self.step,
            corner.try_normalize(1e-9).unwrap_or_default() * self.approach_speed(corner.norm()),
        ];
        let upright = [Vec3::z(), -Vec3::z()].map(|way| way * (0.5 * aside));
        let is_leaving = (node.point - self.guide.point(0)).norm() < 3.0 * self.cell;
        let leaving =
            Vec::from_iter(self.guide.ways_out.iter().filter(|_| is_leaving).map(|way| way * speed));
        let (first, bounds) = (self.offers.len(), *self.airspace.world.bounds());
        for (balls, share) in self.balls.iter_mut().zip(PROBES) {
            let middle = node.point + node.velocities[1] * (share * self.step);
            let region = Aabb::new(middle, middle).grown(share * self.step * self.change);
            self.traffic.balls(region, node.time + (1.0 + share) * self.step, &mut self.near, balls);
        }
        for (index, wish) in moves.into_iter().chain(guided).chain(upright).chain(leaving).enumerate() {
            let wish = (bounds.clamp(node.point + wish * self.step) - node.point) / self.step;
            let wish = wish
                .cap_magnitude(self.dynamics.top_speed_towards(wish.try_normalize(0.0).unwrap_or_default()));
            let velocity = match (wish - node.velocities[1]).norm() <= self.change * (1.0 + 1e-9) {
                true => wish,
                false => node.velocities[1] + (wish - node.velocities[1]).cap_magnitude(self.change),
            };
            let is_like = |other: &Offer| {
                let other = other.node.velocities[1];
                (other - velocity).norm() < 0.05 * self.change
                    && (other == velocity || velocity != Vec3::zeros())
            };
            // In a crowd most moves are blocked, and those that plainly are need not be ranked.
            let is_hit = |(balls, share): (&Vec<(Vec3, f64)>, f64)| {
                let point = node.point + velocity * (share * self.step);
                balls.iter().fold(false, |is_hit, (centre, squared)| {
                    is_hit | ((centre - point).norm_squared() < *squared)
                })
            };
            let is_blocked = velocity != Vec3::zeros() && self.balls.iter().zip(PROBES).any(is_hit);
            if !is_blocked
                && !self.offers[first..].iter().any(is_like)
                && self.airspace.admits(node.point, bounds.clamp(node.point + velocity * self.step))
            {
                self.offer(velocity, self.step, is_urgent && index == 0);
            }
        }
    }

    /// The highest speed from which whole steps of braking end exactly after so many metres.
    fn approach_speed(&self, metres: f64) -> f64 {
        let steps = metres / (self.change * self.step);
        let whole = (0.5 * ((1.0 + 8.0 * steps).sqrt() - 1.0)).floor();
        self.change * (steps / (whole + 1.0) + 0.5 * whole)
    }

    /// Queues a step from the last node.
    fn offer(&mut self, velocity: Vec3, span: f64, is_urgent: bool) {
        let (parent, vehicle) = (self.nodes.len() - 1, &self.dynamics.vehicle);
        let from = &self.nodes[parent];
        let (stop, reached) = (self.stop_of(from), from.point + velocity * self.step);
        let point = if (reached - stop).norm() < 1e-9 { stop } else { reached };
        let inside = self.airspace.world.bounds().clamp(point);
        if (inside - point).norm() > 1e-9 {
            return;
        }
        let bearing = self.bearing(inside, from.bearing.leg, from.stop);
        let velocities = [from.velocities[1], velocity];
        let node = Node {
            point: inside,
            velocities,
            time: from.time + span,
            stop: from.stop,
            bearing,
            parent,
            cell: [0; 5],
        };
        let node = Node { cell: self.cell_of(&node), ..node };
        // Seconds are lost in taking up the velocity that the guide calls for, and in each stop.
        let wanted = vehicle.max_speed.min(self.approach_speed(bearing.metres));
        let ideal = (bearing.aim - inside).try_normalize(1e-9).unwrap_or_default() * wanted;
        let excess = ((ideal - velocity).norm() - 0.5 * self.change).max(0.0);
        let braking = self.step * vehicle.max_speed / self.change;
        let lost = 0.5 * braking * ((excess / vehicle.max_speed).powi(2) + wanted / vehicle.max_speed);
        let settling = match (point == stop, velocities.map(|it| it == Vec3::zeros())) {
            (true, [true, true]) => 0.0,
            (true, [_, true]) => 1.0,
            _ => 2.0,
        };
        let stops = (self.guide.stops.len() - 1 - node.stop) as f64 * (braking + 3.0 * self.step);
        let left = bearing.seconds + lost + settling * self.step + stops;
        let rank = node.time + self.attempt.weight * left.max(self.goal_free - node.time) + EAGERNESS * left;
        self.queue.push(Reverse((if is_urgent { 0 } else { rank.to_bits() }, self.offers.len())));
        self.offers.push(Offer { node, visits: 0 });
    }

    fn motion(&self, mut motion: Motion, last: &Node) -> Motion {
        let earlier = |node: &&Node| (node.parent > 0).then(|| &self.nodes[node.parent]);
        let nodes: Vec<_> = std::iter::successors(Some(last), earlier).collect();
        for node in nodes.into_iter().rev() {
            let (cubic, span) = self.piece(node);
            motion.resume(cubic, span);
        }
        motion.anchor(last.point, Vec3::zeros());
        motion
    }
}
