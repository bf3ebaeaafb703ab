//! The points of surfaces that a spline has come near.

use super::Spline;
use crate::Vec3;
use crate::airspace::Airspace;
use crate::geometry::Segment;
use crate::trajectory::motion::Motion;

/// Lengths here are in radii. The spline is looked at in chords this long, and for surfaces this far beyond its room.
const CHORD: f64 = 0.7;
const LOOK_OUT: f64 = 0.7;

/// How far one step may move it across its way. That is less than it looks out, so it passes through nothing.
const STRIDE: f64 = 0.6;

/// Kept beyond the radius, for the bulge of a curve over its chords and for what the penalties give.
const SPARE: f64 = 0.035;

/// A surface that is no nearer than this beyond the known points is not worth another.
const TOLERANCE: f64 = 0.02;

/// A flight that would need more chords than this is looked at in longer ones.
const MOST_CHORDS_A_PIECE: f64 = 16.0;

/// The first course is kept as this many legs, enough to tell what room it had at each surface.
const COURSE_LEGS: u32 = 200;

/// After a refusal the spline is looked at so many times as finely, and keeps so much more, so that a repair differs.
const CLOSER: f64 = 8.0;
const SPARE_GROWTH: f64 = 1.3;

/// The tolerance grows by this share of the distance beyond the room: far from a surface its shape matters less.
const FAR_TOLERANCE: f64 = 0.3;

/// The gradient of clearance is measured over this length. One much under 1 is between two surfaces, and of no use.
const NUDGE: f64 = 1e-3;
const LEAST_GRADIENT: f64 = 0.1;

pub(super) struct Contacts<'a> {
    airspace: Airspace<'a>,
    room: f64,
    origin: Vec3,
    /// The course that the spline began as.
    course: Vec<Segment>,
    /// Each with the distance to keep from it.
    points: Vec<(Vec3, f64)>,
    spare: f64,
}

/// A chord of one piece, by the weights of its ends, and a point that it could come too near.
pub(super) struct Near {
    pub piece: usize,
    pub ends: [[f64; 4]; 2],
    pub point: Vec3,
    pub distance: f64,
}

impl<'a> Contacts<'a> {
    pub fn new(airspace: Airspace<'a>, room: f64, course: &Motion, origin: Vec3) -> Self {
        let at = |step: u32| {
            course.at(course.duration() * f64::from(step) / f64::from(COURSE_LEGS)).position - origin
        };
        let course = (0..if room > airspace.radius { COURSE_LEGS } else { 0 })
            .map(|step| Segment::new(at(step), at(step + 1)))
            .collect();
        Self { airspace, room, origin, course, points: Vec::new(), spare: SPARE * airspace.radius }
    }

    pub fn stride(&self) -> f64 {
        STRIDE * self.airspace.radius
    }

    /// Finds the surfaces near the spline, and pairs its chords with the points that a step could bring too near.
    pub fn near(&mut self, spline: &Spline) -> Vec<Near> {
        let mut near = Vec::new();
        for (piece, ends) in self.chords(spline, CHORD) {
            let [from, to] = ends.map(|weights| spline.mix(piece, weights));
            self.look(to, LOOK_OUT, TOLERANCE);
            let (chord, reach) = (Segment::new(from, to), self.spare + 2.0 * self.stride());
            let within =
                self.points.iter().filter(|(point, kept)| chord.distance_to_point(*point) < kept + reach);
            near.extend(within.map(|&(point, kept)| Near {
                piece,
                ends,
                point,
                distance: kept + self.spare,
            }));
        }
        near
    }

    /// For a spline that touches something between the places where it was looked at.
    pub fn look_closer(&mut self, spline: &Spline) {
        for (piece, [_, end]) in self.chords(spline, CHORD / CLOSER) {
            self.look(spline.mix(piece, end), 2.0 * SPARE, TOLERANCE / CLOSER);
        }
        self.spare *= SPARE_GROWTH;
    }

    fn chords(&self, spline: &Spline, radii: f64) -> Vec<(usize, [[f64; 4]; 2])> {
        let of = |piece: usize| {
            let length = (spline.points[piece + 2] - spline.points[piece + 1]).norm();
            let count = (length / (radii * self.airspace.radius))
                .ceil()
                .clamp(1.0, MOST_CHORDS_A_PIECE * CHORD / radii);
            (0..count as u32)
                .map(move |step| (piece, [step, step + 1].map(|at| Spline::basis(f64::from(at) / count))))
        };
        (0..spline.pieces()).flat_map(of).collect()
    }

    /// Adds the surface point nearest to a place, unless a known one is about as near.
    fn look(&mut self, place: Vec3, beyond: f64, tolerance: f64) {
        let Airspace { world, radius, .. } = self.airspace;
        let known = self
            .points
            .iter()
            .map(|(point, _)| (point - place).norm_squared())
            .fold(f64::INFINITY, f64::min)
            .sqrt();
        let cap = (known - tolerance * radius - FAR_TOLERANCE * (known - self.room).max(0.0))
            .min(self.room + beyond * radius);
        let at = self.origin + place;
        if cap <= 0.0 || world.is_clear(at, at, cap) {
            return;
        }
        let (distance, nudge) = (world.clearance(at, at, cap), NUDGE * radius);
        let rise = |axis: usize| at + Vec3::ith(axis, nudge);
        let away = Vec3::from_fn(|axis, _| {
            world.clearance(rise(axis), rise(axis), distance + 2.0 * nudge) - distance
        });
        let Some(away) = away.try_normalize(LEAST_GRADIENT * nudge) else { return };
        let point = place - away * distance;
        let had = self.course.iter().map(|leg| leg.distance_to_point(point)).fold(self.room, f64::min);
        self.points.push((point, (had - self.spare).max(radius)));
    }
}
