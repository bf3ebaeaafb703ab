//! How the ground nodes move, from where they have been seen.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use bubblenet_planner::Vec3;
use bubblenet_planner::relay::Sighting;

use super::Sighted;

/// A velocity is that over about this many seconds.
const WINDOW: f64 = 1.5;

/// A step that is faster, in m/s, is a correction of the position and not a motion.
const FASTEST: f64 = 50.0;

/// What a node that reports is expected to do until it has been watched, in m/s.
const WALKING_SPEED: f64 = 1.5;

/// A node that has slowed down may go on as before. That expectation fades over this many seconds.
const MEMORY: f64 = 30.0;

/// Under this share of the speed that is expected, a node has stopped, and its direction is noise.
const STOPPED: f64 = 0.2;

#[derive(Clone, Default)]
pub(super) struct Motions(BTreeMap<String, Track>);

#[derive(Clone)]
struct Track {
    /// Times and positions, the latest last.
    fixes: VecDeque<(f64, Vec3)>,
    /// What it is expected to do, and when that was.
    velocity: (Vec3, f64),
}

impl Motions {
    /// Takes in all the nodes that there now are.
    pub fn sightings(&mut self, now: f64, nodes: Vec<Sighted>) -> Vec<Sighting> {
        let mut known = std::mem::take(&mut self.0);
        let sight = |Sighted { node, heard_at }: Sighted| {
            let Some(heard_at) = heard_at else { return Sighting::new(node, Duration::ZERO) };
            let fresh = || Track { fixes: VecDeque::new(), velocity: (Vec3::x() * WALKING_SPEED, now) };
            let mut track = known.remove(&node.name).unwrap_or_else(fresh);
            track.hear(now, heard_at, node.position);
            let mut sighting =
                Sighting::new(node, Duration::try_from_secs_f64(now - heard_at).unwrap_or_default());
            sighting.velocity = track.velocity.0;
            self.0.insert(sighting.node.name.clone(), track);
            sighting
        };
        nodes.into_iter().map(sight).collect()
    }
}

impl Track {
    fn hear(&mut self, now: f64, time: f64, position: Vec3) {
        if self
            .fixes
            .back()
            .is_some_and(|&(then, place)| time < then || (position - place).norm() > FASTEST * (time - then))
        {
            self.fixes.clear();
        }
        if self.fixes.back().is_none_or(|last| last.0 < time) {
            self.fixes.push_back((time, position));
        }
        while self.fixes.get(1).is_some_and(|second| time - second.0 >= WINDOW) {
            self.fixes.pop_front();
        }
        let faded = self.velocity.0 * ((self.velocity.1 - now).min(0.0) / MEMORY).exp();
        let (then, place) = self.fixes[0];
        let seen = Some((position - place) / (time - then))
            .filter(|it| it.norm() > STOPPED * faded.norm() && it.norm() <= FASTEST);
        let velocity = seen.map_or(faded, |seen| seen * (faded.norm() / seen.norm()).max(1.0));
        self.velocity = (velocity, now);
    }
}
