use super::MAX_DURATION;
use super::motion::{Cubic, Motion};
use super::moving::{Body, MovingObstacle};

use crate::{Aabb, Vec3};

const MAX_STEPS: usize = 2000;

/// Everything that moves, as one vehicle must avoid it.
#[derive(Clone, Copy)]
pub(crate) struct Traffic<'a> {
    pub movers: &'a [MovingObstacle],
    pub radius: f64,
    /// How long after its end a motion must stay clear of obstacles. It stays clear of vehicles for
    /// ever. `None` if it leaves the airspace at its end.
    pub hold: Option<f64>,
    /// Without one, every mover is checked.
    pub lookup: Option<&'a dyn Lookup>,
}

/// A spatial index of the movers. It puts in `near` the indices of all that may come too near between two times.
pub(crate) trait Lookup: Sync {
    fn near_motion(&self, motion: &Motion, from: f64, until: f64, near: &mut Vec<usize>);
    fn near_box(&self, held: Aabb, from: f64, until: f64, near: &mut Vec<usize>);
}

/// A time at which a motion is too near the mover at an index.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Encounter {
    pub time: f64,
    pub mover: usize,
}

impl<'a> Traffic<'a> {
    pub fn new(movers: &'a [MovingObstacle], radius: f64, hold: Option<f64>) -> Self {
        Self { movers, radius, hold, lookup: None }
    }

    fn near(
        &self,
        motion: &Motion,
        from: f64,
        until: f64,
    ) -> impl Iterator<Item = (usize, &'a MovingObstacle)> + use<'a> {
        let (mut near, movers) = (Vec::new(), self.movers);
        let all = self
            .lookup
            .map(|lookup| lookup.near_motion(motion, from, until, &mut near))
            .map_or(movers.len(), |()| 0);
        (0..all).chain(near).map(move |index| (index, &movers[index]))
    }

    /// Whether a piece that begins at `time` meets nothing. `near` is room to work in.
    pub fn spares(&self, cubic: &Cubic, time: f64, span: f64, near: &mut Vec<usize>) -> bool {
        let is_spared = |mover: &MovingObstacle| mover.spares(cubic, time, span, self.radius);
        let Some(lookup) = self.lookup else { return self.movers.iter().all(is_spared) };
        lookup.near_box(cubic.bounds(span), time, time + span, near);
        near.iter().all(|&index| is_spared(&self.movers[index]))
    }

    /// Puts in `balls` what the vehicles that may be near a region keep for themselves at a time: each one's centre, and
    /// the square of the distance. `near` is room to work in.
    pub fn balls(&self, region: Aabb, time: f64, near: &mut Vec<usize>, balls: &mut Vec<(Vec3, f64)>) {
        near.clear();
        self.lookup.inspect(|lookup| lookup.near_box(region, time, time, near));
        balls.clear();
        balls.extend(near.iter().filter_map(|&index| self.movers[index].ball(self.radius, time)));
    }

    /// The earliest encounter, in flight or at rest afterwards.
    pub fn first_encounter(&self, motion: &Motion) -> Option<Encounter> {
        self.encounters(motion).min_by(|a, b| a.time.total_cmp(&b.time))
    }

    /// The earliest encounter between two times, with margins that grow throughout.
    pub fn first_between(&self, motion: &Motion, from: f64, to: f64) -> Option<Encounter> {
        let body = Body { growth_ends: f64::INFINITY, ..Body::new(motion, self.radius, from) };
        self.near(motion, from, to).fold(None, |first: Option<Encounter>, (index, mover)| {
            let time = mover.first_breach(&body, from, first.map_or(to, |first| first.time));
            time.map(|time| Encounter { time, mover: index }).or(first)
        })
    }

    /// The first encounter with each mover that is met.
    pub fn encounters<'s>(&'s self, motion: &'s Motion) -> impl Iterator<Item = Encounter> + 's {
        let body = Body::new(motion, self.radius, 0.0);
        self.near(motion, 0.0, f64::INFINITY).filter_map(move |(index, mover)| {
            let time = mover.first_breach(&body, 0.0, self.watch_ends(mover, motion.duration()))?;
            Some(Encounter { time, mover: index })
        })
    }

    /// Whether the vehicle is left alone where the motion ends.
    pub fn can_stay(&self, motion: &Motion) -> bool {
        self.breaches_at_rest(motion).next().is_none()
    }

    /// About the first time, from `earliest` on and to within `step`, at which a vehicle could come to stay at a point.
    pub fn free_from(&self, point: Vec3, earliest: f64, step: f64) -> f64 {
        let mut motion = Motion::resting(point);
        motion.coast(earliest);
        for _ in 0..MAX_STEPS {
            let Some(breach) = self.breaches_at_rest(&motion).reduce(f64::max) else { break };
            motion = Motion::resting(point);
            motion.coast(breach + step);
        }
        (motion.duration() - step).max(0.0)
    }

    fn breaches_at_rest<'s>(&'s self, motion: &'s Motion) -> impl Iterator<Item = f64> + 's {
        let (body, arrival) = (Body::new(motion, self.radius, motion.duration()), motion.duration());
        self.near(motion, arrival, f64::INFINITY)
            .filter_map(move |(_, mover)| mover.first_breach(&body, arrival, self.watch_ends(mover, arrival)))
    }

    pub fn label(&self, encounter: Encounter) -> String {
        self.movers[encounter.mover].label(encounter.mover)
    }

    fn watch_ends(&self, mover: &MovingObstacle, arrival: f64) -> f64 {
        match self.hold {
            None => arrival,
            Some(_) if mover.is_vehicle() => arrival.max(MAX_DURATION),
            Some(hold) => arrival + hold,
        }
    }
}
