use super::MAX_DURATION;
use super::motion::Motion;
use super::moving::{Body, MovingObstacle};

use crate::Vec3;

const MAX_STEPS: usize = 2000;

/// Everything that moves, as one vehicle must avoid it.
#[derive(Clone, Copy)]
pub(crate) struct Traffic<'a> {
    pub movers: &'a [MovingObstacle],
    pub radius: f64,
    /// How long after its end a motion must stay clear of obstacles. It stays clear of vehicles for
    /// ever. `None` if it leaves the airspace at its end.
    pub hold: Option<f64>,
}

/// A time at which a motion is too near the mover at an index.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Encounter {
    pub time: f64,
    pub mover: usize,
}

impl Traffic<'_> {
    /// The earliest encounter, in flight or at rest afterwards.
    pub fn first_encounter(&self, motion: &Motion) -> Option<Encounter> {
        self.encounters(motion).min_by(|a, b| a.time.total_cmp(&b.time))
    }

    /// The earliest encounter between two times, with margins that grow throughout.
    pub fn first_between(&self, motion: &Motion, from: f64, to: f64) -> Option<Encounter> {
        let body = Body { growth_ends: f64::INFINITY, ..Body::new(motion, self.radius, from) };
        self.movers.iter().enumerate().fold(None, |first: Option<Encounter>, (index, mover)| {
            let time = mover.first_breach(&body, from, first.map_or(to, |first| first.time));
            time.map(|time| Encounter { time, mover: index }).or(first)
        })
    }

    /// The first encounter with each mover that is met.
    pub fn encounters<'s>(&'s self, motion: &'s Motion) -> impl Iterator<Item = Encounter> + 's {
        let body = Body::new(motion, self.radius, 0.0);
        self.movers.iter().enumerate().filter_map(move |(index, mover)| {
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
        self.movers
            .iter()
            .filter_map(move |mover| mover.first_breach(&body, arrival, self.watch_ends(mover, arrival)))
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
