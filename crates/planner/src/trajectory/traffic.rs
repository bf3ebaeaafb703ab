use super::MAX_DURATION;
use super::motion::Motion;
use super::moving::{Body, MovingObstacle};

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
        let body = Body::new(motion, self.radius);
        let mut first: Option<Encounter> = None;
        for (index, mover) in self.movers.iter().enumerate() {
            let end = self.watch_ends(mover, motion.duration());
            if let Some(time) = mover.first_breach(&body, 0.0, first.map_or(end, |first| first.time.min(end)))
            {
                first = Some(Encounter { time, mover: index });
            }
        }
        first
    }

    pub fn watch_ends(&self, mover: &MovingObstacle, arrival: f64) -> f64 {
        match self.hold {
            None => arrival,
            Some(_) if mover.is_vehicle() => arrival.max(MAX_DURATION),
            Some(hold) => arrival + hold,
        }
    }
}
