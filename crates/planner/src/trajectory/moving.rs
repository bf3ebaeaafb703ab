//! Things that move, and the continuous-time check against them.

use std::sync::Arc;

use super::envelope::Envelope;
use super::motion::{Cubic, Motion};
use super::sweep::{ROUNDING, first_refusal};
use super::within_a_day;
use crate::geometry::in_range;
use crate::world::Shape;
use crate::{Aabb, Error, Result, Vec3};

/// An obstacle or another vehicle, with a predicted motion. It moves without turning, and its
/// time zero is the start of the trajectory being planned.
#[derive(Clone, Debug)]
pub struct MovingObstacle {
    name: Option<Arc<str>>,
    shape: Shape,
    shape_bounds: Aabb,
    /// How far the shape has moved from where it is given.
    motion: Arc<Motion>,
    envelope: Arc<Envelope>,
    speed_bound: f64,
    /// The time on the clock of `motion` at time zero.
    age: f64,
    margin: f64,
    margin_growth: f64,
    /// The least distance from a vehicle's centre, whatever its radius.
    separation: f64,
    /// When it leaves the airspace, on the clock of `motion`.
    gone: f64,
    is_vehicle: bool,
}

impl MovingObstacle {
    /// `shape` is where the obstacle is at time zero.
    pub fn with_velocity(shape: Shape, velocity: Vec3) -> Result<Self> {
        shape.validate()?;
        if !in_range(&velocity) {
            return Err(Error::invalid("its velocity is not finite, or is beyond 20,000 km/s"));
        }
        Ok(Self::new(shape, Arc::new(Motion::starting(Cubic::coasting(Vec3::zeros(), velocity)))))
    }

    /// The shape's centre passes through `track`, pairs of time and position, in straight lines, and
    /// stays at the last. Unless the track starts at time zero or before, it sets off from where `shape` is.
    pub fn on_track(shape: Shape, track: &[(f64, Vec3)]) -> Result<Self> {
        shape.validate()?;
        let Some(&(first_time, first_position)) = track.first() else {
            return Err(Error::invalid("its track is empty"));
        };
        let center = shape.bounds().center();
        let age = (-first_time).max(0.0);
        let begun = first_time <= 0.0;
        let mut motion = Motion::resting(if begun { first_position - center } else { Vec3::zeros() });
        for (index, &(time, position)) in track.iter().enumerate() {
            let refuse = |cause| Err(Error::invalid(format!("point {} of its track {cause}", index + 1)));
            if !in_range(&position) || !in_range([&time]) {
                return refuse("is not finite, or is too far away");
            }
            if index == 0 && begun {
                continue;
            }
            let (from, span) = (motion.last().position, time + age - motion.duration());
            if span < 1e-9 {
                return refuse("is not later than the one before");
            }
            motion.anchor(from, (position - center - from) / span);
            motion.coast(span);
            motion.anchor(position - center, Vec3::zeros());
        }
        Ok(Self { age, ..Self::new(shape, Arc::new(motion)) })
    }

    /// Keeps vehicles a further `margin + growth * t` away, for a prediction that grows less sure.
    pub fn with_margin(self, margin: f64, growth: f64) -> Result<Self> {
        if !in_range([&margin, &growth]) || margin < 0.0 || growth < 0.0 {
            return Err(Error::invalid(format!(
                "its margin, {margin}, and the margin's growth, {growth}, must be finite and not negative"
            )));
        }
        Ok(Self { margin: self.margin + margin, margin_growth: growth, ..self })
    }

    /// Names it in messages.
    pub fn named(self, name: &str) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// The same prediction on a clock that starts `seconds` later.
    pub fn advanced(&self, seconds: f64) -> Self {
        Self { age: self.age + within_a_day(seconds), ..self.clone() }
    }

    /// What [`Self::named`] gave it.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The shape as given. [`Self::offset`] moves it to where it is.
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// How far the shape has moved from where it is given, at time `t`.
    pub fn offset(&self, t: f64) -> Vec3 {
        self.motion.at(t + self.age).position
    }

    /// What vehicles keep from it at time `t`, beyond their radius.
    pub fn margin(&self, t: f64) -> f64 {
        self.margin + self.margin_growth * (t + self.age)
    }

    fn new(shape: Shape, motion: Arc<Motion>) -> Self {
        Self {
            name: None,
            shape_bounds: shape.bounds(),
            shape,
            envelope: Arc::new(Envelope::new(&motion, 0.0)),
            speed_bound: motion.speed_bound(),
            motion,
            age: 0.0,
            margin: 0.0,
            margin_growth: 0.0,
            separation: 0.0,
            gone: f64::INFINITY,
            is_vehicle: false,
        }
    }

    pub(crate) fn flying(motion: Arc<Motion>, radius: f64, separation: f64) -> Self {
        let point = Shape::sphere(Vec3::zeros(), 0.0);
        Self { margin: radius, separation, is_vehicle: true, ..Self::new(point, motion) }
    }

    pub(crate) fn gone_at(self, gone: f64) -> Self {
        Self { gone, ..self }
    }

    pub(crate) fn leave_at(&mut self, gone: f64) {
        self.gone = gone;
    }

    /// The box round its offset that a vehicle of this radius must keep out of, and the age of its motion at
    /// time zero. `None` if that box grows.
    pub(crate) fn room_taken(&self, radius: f64) -> Option<(Aabb, f64)> {
        (self.margin_growth == 0.0).then(|| (self.shape_bounds.grown(self.reach(radius, 0.0)), self.age))
    }

    /// False only if it never comes too near to a vehicle of this radius anywhere in the box.
    pub(crate) fn may_touch(&self, region: &Aabb, radius: f64) -> bool {
        let swept = self.envelope.whole.zip(self.room_taken(radius));
        swept.is_none_or(|(way, (room, _))| {
            Aabb::new(way.min + room.min, way.max + room.max).intersects(region)
        })
    }

    pub(crate) fn motion(&self) -> &Arc<Motion> {
        &self.motion
    }

    pub(crate) fn is_vehicle(&self) -> bool {
        self.is_vehicle
    }

    pub(crate) fn velocity(&self, t: f64) -> Vec3 {
        self.motion.at(t + self.age).velocity
    }

    /// Whether it stays where it is for ever after time `t`.
    pub(crate) fn is_parked(&self, t: f64) -> bool {
        self.gone == f64::INFINITY
            && t + self.age >= self.motion.duration()
            && self.motion.last().velocity == Vec3::zeros()
    }

    /// How much further than it must the segment keeps from the obstacle as it is at time `t`.
    pub(crate) fn gap(&self, a: Vec3, b: Vec3, radius: f64, t: f64) -> f64 {
        if t + self.age > self.gone {
            return f64::INFINITY;
        }
        let offset = self.offset(t);
        self.distance(a - offset, b - offset, f64::INFINITY) - self.reach(radius, t)
    }

    /// A vehicle's centre at time `t`, and the square of a distance within which another is surely too near.
    pub(crate) fn ball(&self, radius: f64, t: f64) -> Option<(Vec3, f64)> {
        (self.is_vehicle && t + self.age <= self.gone)
            .then(|| (self.offset(t), (self.reach(radius, t) - ROUNDING).powi(2)))
    }

    /// How messages refer to the obstacle at `index` of a list.
    pub(crate) fn label(&self, index: usize) -> String {
        match (&self.name, self.is_vehicle) {
            (Some(name), true) => format!("vehicle {name}"),
            (Some(name), false) => format!("moving obstacle {name}"),
            (None, true) => "another vehicle".into(),
            (None, false) => format!("moving obstacle {}", index + 1),
        }
    }

    /// How far the centre of a vehicle of this radius must stay from the shape.
    #[inline]
    pub(crate) fn reach(&self, radius: f64, t: f64) -> f64 {
        (radius + self.margin(t)).max(self.separation).max(2.0 * ROUNDING)
    }

    /// The first time in `from..=to` at which `body` may be too near.
    pub(crate) fn first_breach(&self, body: &Body, from: f64, to: f64) -> Option<f64> {
        if body.envelope.whole.is_some_and(|region| !self.may_touch(&region, body.radius)) {
            return None;
        }
        let to = to.min(self.gone - self.age);
        let closing = body.speed_bound + self.speed_bound + self.margin_growth;
        let reach = |t: f64| self.reach(body.radius, t.min(body.growth_ends)) - ROUNDING;
        let mut t = from;
        while t <= to {
            let boxed = self.box_distance(body, t);
            let boxed = boxed.map(|(apart, end)| (apart - reach(end.min(to)) - 2.0 * ROUNDING, end));
            if let Some((gap, end)) = boxed.filter(|(gap, _)| *gap > 0.0) {
                t = end.max(t + 1e-10) + gap / closing;
            } else {
                let (own, own_end) = body.motion.locate(t);
                let (other, other_end) = self.motion.locate(t + self.age);
                let relative = own.relative_to(&other);
                let gap = self.distance(relative.position, relative.position, f64::INFINITY) - reach(t);
                if gap < 0.0 {
                    return Some(t);
                }
                // The floor steps over a boundary that the two clocks round differently.
                let end = own_end.min(other_end - self.age).max(t + 1e-10).min(to);
                let safe_until = t + gap / closing;
                if safe_until < end
                    && let Some(after) = first_refusal(&relative, end - t, &mut |chord| {
                        let needed = reach(t + chord.start + chord.span) + chord.width;
                        self.distance(chord.from, chord.to, needed) >= needed
                    })
                {
                    return Some(t + after);
                }
                t = safe_until.max(end);
            }
            if t >= to {
                break;
            }
        }
        None
    }

    /// Whether one piece of a vehicle's motion, which begins at `from`, keeps its distance. It may err towards no.
    pub(crate) fn spares(&self, cubic: &Cubic, from: f64, span: f64, radius: f64) -> bool {
        let (mut t, to) = (from, (from + span).min(self.gone - self.age));
        let reach = self.reach(radius, from + span) - 0.5 * ROUNDING;
        while t < to {
            let (other, end) = self.motion.locate(t + self.age);
            let (end, mut is_met) = ((end - self.age).max(t + 1e-10).min(to), false);
            let refusal = first_refusal(&cubic.after(t - from).relative_to(&other), end - t, &mut |chord| {
                let apart = self.distance(chord.from, chord.to, reach + chord.width);
                is_met |= apart + chord.stray < reach;
                is_met || apart >= reach + chord.width
            });
            if is_met || refusal.is_some() {
                return false;
            }
            t = end;
        }
        true
    }

    /// A distance that the body keeps from the shape, from `t` until the time returned.
    #[inline]
    fn box_distance(&self, body: &Body, t: f64) -> Option<(f64, f64)> {
        let ((own, own_end), (other, other_end)) = (body.envelope.at(t)?, self.envelope.at(t + self.age)?);
        let (low, high) = (other.min + self.shape_bounds.min, other.max + self.shape_bounds.max);
        let apart = (low - own.max).sup(&(own.min - high)).sup(&Vec3::zeros());
        Some((apart.norm(), own_end.min(other_end - self.age)))
    }

    #[inline]
    fn distance(&self, a: Vec3, b: Vec3, cap: f64) -> f64 {
        match self.shape {
            Shape::Sphere { center, radius } if a == b => (a - center).norm() - radius,
            _ => self.shape.distance(a, b, cap),
        }
    }
}

/// The vehicle under test.
pub(crate) struct Body<'a> {
    pub motion: &'a Motion,
    pub radius: f64,
    pub speed_bound: f64,
    pub envelope: Envelope,
    /// Margins stop growing here, or no place would be safe to stay at.
    pub growth_ends: f64,
}

impl<'a> Body<'a> {
    /// It is checked from the time `from` on.
    pub fn new(motion: &'a Motion, radius: f64, from: f64) -> Self {
        let (speed_bound, envelope) = (motion.speed_bound(), Envelope::new(motion, from));
        Self { motion, radius, speed_bound, envelope, growth_ends: motion.duration() }
    }
}
