//! When each place of a network is taken by a vehicle, and when each hop must not be begun.
//! It errs towards closing them.

use std::sync::Arc;

use super::network::Network;
use crate::fleet::places::{Hop, flown};
use crate::geometry::{Bvh, Segment, Sweep};
use crate::trajectory::MovingObstacle;
use crate::trajectory::motion::Motion;
use crate::trajectory::route::Dynamics;
use crate::{Aabb, Vec3};

/// A hop's progress is kept at this many equal steps of time.
const STEPS: usize = 16;

/// A vehicle is followed in slices of time in which it flies at most this share of its separation.
const SLICE: f64 = 0.15;

/// From, until, and the number of the motion that is the cause. Lists are in order of their first time.
#[derive(Clone, Copy)]
struct Closure(f32, f32, u32);

pub(super) struct Timetable {
    link_index: Bvh,
    place_index: Bvh,
    /// For each link, the time that it takes, and the share flown after each step.
    progress: Vec<(f64, [f32; STEPS + 1])>,
    hops: Vec<Vec<Closure>>,
    places: Vec<Vec<Closure>>,
    /// Every motion that has been entered. Holding one keeps its address its own.
    motions: Vec<Arc<Motion>>,
}

impl Timetable {
    pub fn new(network: &Network, dynamics: &Dynamics) -> Self {
        let progress = |link: &Segment| {
            let motion = flown(dynamics, link.start, link.end(), 0.0);
            let time = motion.duration();
            (
                time,
                std::array::from_fn(|step| {
                    link.project(motion.at(time * step as f64 / STEPS as f64).position) as f32
                }),
            )
        };
        Self {
            link_index: Bvh::new(network.links.iter().map(Segment::bounds)),
            place_index: Bvh::new(network.graph.places.iter().map(|&place| Aabb::new(place, place))),
            progress: network.links.iter().map(progress).collect(),
            hops: vec![Vec::new(); 2 * network.links.len()],
            places: vec![Vec::new(); network.graph.places.len()],
            motions: Vec::new(),
        }
    }

    /// What `vehicles` close to one of this radius.
    pub fn closures(&mut self, network: &Network, vehicles: &[MovingObstacle], radius: f64) -> Closures<'_> {
        let mut gone = Vec::new();
        for vehicle in vehicles {
            let known = self.motions.iter().position(|motion| Arc::ptr_eq(motion, vehicle.motion()));
            let number =
                known.unwrap_or_else(|| self.enter(network, vehicle.motion(), vehicle.reach(radius, 0.0)));
            gone.resize(self.motions.len(), f64::NEG_INFINITY);
            gone[number] = vehicle.gone();
        }
        gone.resize(self.motions.len(), f64::NEG_INFINITY);
        Closures { timetable: self, gone }
    }

    fn enter(&mut self, network: &Network, motion: &Arc<Motion>, reach: f64) -> usize {
        self.motions.push(motion.clone());
        let mut t = 0.0;
        while t < motion.duration() {
            let (state, end) = motion.locate(t);
            let rests = [state.velocity, state.acceleration, state.jerk] == [Vec3::zeros(); 3];
            let span = if rests { end - t } else { SLICE * reach / motion.speed_bound() };
            let held =
                if rests { Aabb::new(state.position, state.position) } else { motion.bounds(t, t + span) };
            self.close(network, held.center(), reach + 0.5 * held.size().norm(), [t, t + span]);
            t = if rests { end } else { t + span };
        }
        self.close(network, motion.last().position, reach, [motion.duration(), f64::INFINITY]);
        self.motions.len() - 1
    }

    /// Closes what passes through a ball between two times.
    fn close(&mut self, network: &Network, center: Vec3, radius: f64, [from, until]: [f64; 2]) {
        let (cause, radius) = (self.motions.len() as u32 - 1, radius - 1e-7);
        let mut sweep = Sweep::region(&Aabb::new(center, center).grown(radius));
        self.place_index.any(&mut sweep, &mut |place, _, _| {
            if (network.graph.places[place] - center).norm() < radius {
                insert(&mut self.places[place], from, until, cause);
            }
            false
        });
        self.link_index.any(&mut sweep, &mut |number, _, _| {
            if let Some([enters, leaves]) = shares_within(&network.links[number], center, radius) {
                let (time, progress) = &self.progress[number];
                for (hop, [enters, leaves]) in
                    [(2 * number, [enters, leaves]), (2 * number + 1, [1.0 - leaves, 1.0 - enters])]
                {
                    let first =
                        progress.partition_point(|&share| f64::from(share) < enters).saturating_sub(1);
                    let last = progress.partition_point(|&share| f64::from(share) <= leaves).min(STEPS);
                    let step = time / STEPS as f64;
                    insert(
                        &mut self.hops[hop],
                        from - step * last as f64,
                        until - step * first as f64,
                        cause,
                    );
                }
            }
            false
        });
    }
}

/// The shares of a link at which it enters and leaves a ball.
fn shares_within(link: &Segment, center: Vec3, radius: f64) -> Option<[f64; 2]> {
    let (towards, squared) = (center - link.start, link.step.norm_squared());
    let nearest = towards.dot(&link.step) / squared;
    let inside = radius * radius - (towards - link.step * nearest).norm_squared();
    let half = (inside > 0.0).then(|| (inside / squared).sqrt())?;
    (nearest + half > 0.0 && nearest - half < 1.0).then_some([nearest - half, nearest + half])
}

fn insert(closures: &mut Vec<Closure>, from: f64, until: f64, cause: u32) {
    let (from, until) = ((from as f32).next_down(), (until as f32).next_up());
    let index = closures.partition_point(|closure| closure.0 <= from);
    match closures[..index].iter_mut().rfind(|closure| closure.2 == cause) {
        Some(closure) if closure.1 >= from => closure.1 = closure.1.max(until),
        _ => closures.insert(index, Closure(from, until, cause)),
    }
}

/// A timetable as one search sees it.
pub(crate) struct Closures<'a> {
    timetable: &'a Timetable,
    /// When each motion stops counting.
    gone: Vec<f64>,
}

impl Closures<'_> {
    /// The first time from `earliest` on at which the hop may be begun. It may be infinite.
    pub fn departure(&self, hop: &Hop, mut earliest: f64) -> f64 {
        for (from, until) in self.spans(&self.timetable.hops[hop.number]) {
            if from > earliest {
                break;
            }
            earliest = earliest.max(until);
        }
        earliest
    }

    /// Until when a vehicle that arrives at a place may stay.
    pub fn safe_until(&self, place: usize, arrival: f64) -> f64 {
        let mut spans = self.spans(&self.timetable.places[place]);
        spans.find(|&(_, until)| until > arrival).map_or(f64::INFINITY, |(from, _)| from.max(arrival))
    }

    fn spans(&self, closures: &[Closure]) -> impl Iterator<Item = (f64, f64)> {
        let span = |&Closure(from, until, cause): &Closure| {
            (f64::from(from), f64::from(until).min(self.gone[cause as usize]))
        };
        closures.iter().map(span).filter(|(from, until)| from < until)
    }
}
