//! A first course for a fixed-wing: a search along the path in legs long enough for gentle turns.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::{FRAC_PI_2, TAU};

use rustc_hash::FxHashSet;

use super::draft::Job;
use crate::trajectory::Editor;
use crate::trajectory::course::Course;
use crate::trajectory::motion::Motion;
use crate::trajectory::route::{Corner, Dynamics};
use crate::{Error, Result, Vec3};

const MAX_EXPANSIONS: usize = 60_000;
const GREED: f64 = 1.5;

/// How many waypoints of the path are looked at as the next to steer for.
const SIGHTINGS: usize = 12;

/// A speed and a largest turn at which corners a step apart can always be flown.
#[derive(Clone, Copy)]
pub(super) struct Gait {
    pub speed: f64,
    pub turn: f64,
    pub step: f64,
    /// The steepest angle of climb or descent.
    pub pitch: f64,
}

impl Gait {
    /// Turns of up to `turn` radians, at `speed` or as little more as a fixed-wing needs for them.
    pub fn new(dynamics: &Dynamics, speed: f64, turn: f64) -> Self {
        let vehicle = &dynamics.vehicle;
        let turn = turn.min(1.6 * (vehicle.min_speed / vehicle.max_speed).acos());
        let speed = speed.max(1.000_001 * vehicle.min_speed / (0.5 * turn).cos()).min(vehicle.max_speed);
        let sharpest = Corner { bend: 2.0 * (0.5 * turn).sin(), ..Corner::at(Vec3::zeros()) };
        let pitch = (0.999 * vehicle.max_climb_rate / speed).min(1.0).asin();
        Self { speed, turn, step: 2.002 * dynamics.turn_reach(&sharpest, speed), pitch }
    }

    /// The direction nearest to `wanted` that one turn from `heading` reaches, within the pitch.
    pub fn steer(&self, heading: Vec3, wanted: Vec3) -> Vec3 {
        let (yaw, pitch) = angles(heading);
        let (wanted_yaw, wanted_pitch) = angles(wanted);
        let swing = (wanted_yaw - yaw + 1.5 * TAU).rem_euclid(TAU) - 0.5 * TAU;
        let rise = wanted_pitch.clamp(-self.pitch, self.pitch) - pitch;
        let share = (0.999 * self.turn / swing.hypot(rise)).min(1.0);
        direction(yaw + swing * share, pitch + rise * share)
    }

    pub fn within_pitch(&self, wanted: Vec3) -> Vec3 {
        let (yaw, pitch) = angles(wanted);
        direction(yaw, pitch.clamp(-self.pitch, self.pitch))
    }

    pub fn allows(&self, heading: Vec3, next: Vec3) -> bool {
        heading.dot(&next) >= self.turn.cos() && next.z.abs() <= self.pitch.sin() + 1e-9
    }
}

fn angles(direction: Vec3) -> (f64, f64) {
    (direction.y.atan2(direction.x), direction.z.atan2(direction.xy().norm()))
}

pub(super) fn direction(yaw: f64, pitch: f64) -> Vec3 {
    Vec3::new(yaw.cos() * pitch.cos(), yaw.sin() * pitch.cos(), pitch.sin())
}

/// A course from the end of `opening` through the pinned corners of `path`, which guides the search.
pub(super) fn course(job: &Job, opening: Motion, path: &[Corner]) -> Result<Course> {
    let guide = Course::new(Motion::resting(opening.last().position), path.iter().copied()).corners;
    if guide.len() == 1 {
        return Err(Error::Infeasible(
            "a fixed-wing cannot stay where it is: give it a goal elsewhere, or via points".into(),
        ));
    }
    let mut editor = job.editor();
    let mut straight = Course::new(opening.clone(), guide.iter().copied());
    if guide.len() == 2 && editor.resettle(&mut straight) {
        return Ok(straight);
    }
    let gait = Gait::new(&editor.dynamics, 0.0, TAU / 12.0);
    let mut search = Search {
        editor: &editor,
        gait,
        guide: &guide,
        nodes: Vec::new(),
        queue: BinaryHeap::new(),
        seen: FxHashSet::default(),
    };
    search.set_off(opening.last().velocity);
    for _ in 0..MAX_EXPANSIONS {
        job.clock.check()?;
        let Some(Reverse((_, _, index))) = search.queue.pop() else { break };
        if search.nodes[index].target == guide.len() {
            let mut course = Course::new(opening, search.corners(index));
            course.corners[0].speed = course.lead().map_or(gait.speed, |lead| lead.norm());
            return Ok(course);
        }
        search.expand(index);
    }
    let vehicle = &job.flight.vehicle;
    Err(Error::Infeasible(format!(
        "there is a path, but in steps of {:.1} m no way was found that keeps the fixed-wing's min_speed of {} m/s, min_turn_radius of {} m and climb rate",
        gait.step, vehicle.min_speed, vehicle.min_turn_radius
    )))
}

#[derive(Clone, Copy)]
struct Node {
    point: Vec3,
    /// Of the leg that arrives here.
    heading: Vec3,
    /// The pinned corner of the guide that is to be reached next.
    target: usize,
    pinned: bool,
    flown: f64,
    parent: Option<usize>,
}

struct Search<'a> {
    editor: &'a Editor<'a>,
    gait: Gait,
    guide: &'a [Corner],
    nodes: Vec<Node>,
    /// Nodes with fewer corners of the guide still ahead come first, then those of least rank.
    queue: BinaryHeap<Reverse<(usize, u64, usize)>>,
    seen: FxHashSet<([i64; 6], usize)>,
}

impl Search<'_> {
    fn target_after(&self, index: usize) -> usize {
        (index + 1..self.guide.len()).find(|&next| self.guide[next].pinned).unwrap_or(self.guide.len())
    }

    fn admits(&self, from: Vec3, to: Vec3) -> bool {
        self.editor.airspace.admits(from, to)
    }

    fn set_off(&mut self, velocity: Vec3) {
        let (point, target) = (self.guide[0].point, self.target_after(0));
        let free = velocity == Vec3::zeros();
        let towards = self.gait.within_pitch(self.guide[0].direction);
        let around = (0..12).map(|index| direction(f64::from(index) * TAU / 12.0, 0.0));
        let headings: Vec<_> =
            if free { around.chain([towards]).collect() } else { vec![velocity.normalize()] };
        let slowing =
            if free { 0.0 } else { self.editor.dynamics.ramp.distance(velocity.norm(), self.gait.speed) };
        for heading in headings {
            self.nodes.push(Node { point, heading, target, pinned: true, flown: 0.0, parent: None });
            self.fly(self.nodes.len() - 1, heading, 1.001 * slowing + 0.5 * self.gait.step);
        }
    }

    /// The furthest waypoint of the guide in sight, or else the most promising, and the way left through it.
    fn landmark(&self, node: &Node) -> (Vec3, f64) {
        let first = (0..node.target).rfind(|&index| self.guide[index].pinned).unwrap_or(0) + 1;
        let distance = |index: usize| (self.guide[index].point - node.point).norm();
        let nearest =
            (first..=node.target).min_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or(first);
        let mut candidates = nearest..=node.target.min(nearest + SIGHTINGS);
        let index =
            candidates.rfind(|&index| self.admits(node.point, self.guide[index].point)).unwrap_or(nearest);
        let flown = |leg: &Corner| leg.length * (leg.direction.z.abs() / self.gait.pitch.sin()).max(1.0);
        let onwards: f64 = self.guide[index..node.target].iter().map(flown).sum();
        let point = self.guide[index].point;
        let climb = (point.z - node.point.z).abs() / self.gait.pitch.sin();
        let turn = node.heading.angle(&(point - node.point)) / self.gait.turn * self.gait.step;
        (point, distance(index).max(climb) + 0.3 * turn + onwards)
    }

    fn expand(&mut self, index: usize) {
        let (node, gait) = (self.nodes[index], self.gait);
        let to_target = self.guide[node.target].point - node.point;
        if to_target.norm() >= 0.5 * gait.step
            && gait.allows(node.heading, to_target.normalize())
            && let Some(reached) = self.reach(index, to_target.normalize(), self.guide[node.target].point)
        {
            let target = self.target_after(node.target);
            self.nodes.push(Node { target, pinned: true, ..reached });
            if target == self.guide.len() {
                self.queue.push(Reverse((0, 0, self.nodes.len() - 1)));
                return;
            }
            self.fly(self.nodes.len() - 1, reached.heading, 0.5 * gait.step);
        }
        let wanted = self.landmark(&node).0 - node.point;
        let towards = gait.steer(node.heading, wanted);
        self.fly(index, towards, gait.step);
        if 0.5 * wanted.norm() > gait.step {
            self.fly(index, towards, 0.5 * wanted.norm());
        }
        let (yaw, pitch) = angles(node.heading);
        let aimed = angles(wanted).1;
        for (swing, pitch) in [
            (0.0, pitch),
            (0.0, 0.0),
            (0.0, FRAC_PI_2),
            (0.0, -FRAC_PI_2),
            (1.0, aimed),
            (-1.0, aimed),
            (0.4, pitch),
            (-0.4, pitch),
        ] {
            let wanted = direction(yaw + swing * gait.turn, pitch.clamp(-1.0, 1.0));
            self.fly(index, gait.steer(node.heading, wanted), gait.step);
        }
    }

    /// The node at `point`, if the leg to it and the turn onto that leg are clear.
    fn reach(&self, parent: usize, heading: Vec3, point: Vec3) -> Option<Node> {
        let from = self.nodes[parent];
        let bend = (heading - from.heading).norm();
        let turn = Corner { speed: self.gait.speed, direction: heading, bend, ..Corner::at(from.point) };
        let flown = from.flown + (point - from.point).norm();
        (self.admits(from.point, point) && self.editor.turn_is_clear(from.heading, &turn)).then_some(Node {
            point,
            heading,
            target: from.target,
            pinned: false,
            flown,
            parent: Some(parent),
        })
    }

    fn fly(&mut self, parent: usize, heading: Vec3, length: f64) {
        let from = self.nodes[parent];
        let point = from.point + heading * length;
        let (cell, facing) = (point / (0.5 * self.gait.step), heading / (0.5 * self.gait.turn));
        let rise = 2.0 / self.gait.pitch.sin();
        let key = [cell.x, cell.y, cell.z * rise * 0.5, facing.x, facing.y, heading.z * rise]
            .map(|value| value.round() as i64);
        if !self.seen.contains(&(key, from.target))
            && let Some(node) = self.reach(parent, heading, point)
        {
            self.seen.insert((key, from.target));
            let rank = node.flown + GREED * self.landmark(&node).1;
            self.queue.push(Reverse((self.guide.len() - node.target, rank.to_bits(), self.nodes.len())));
            self.nodes.push(node);
        }
    }

    fn corners(&self, last: usize) -> Vec<Corner> {
        let nodes = std::iter::successors(Some(self.nodes[last]), |node| {
            node.parent.map(|parent| self.nodes[parent])
        });
        let speed = self.gait.speed;
        let mut corners: Vec<_> = nodes
            .map(|node| Corner { speed, cleared: speed, pinned: node.pinned, ..Corner::at(node.point) })
            .collect();
        corners.reverse();
        corners
    }
}
