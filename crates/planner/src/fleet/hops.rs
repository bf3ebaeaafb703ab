//! The last resort among traffic: a search of space and time, in straight hops between places to wait.
//! It finds what no variation of one course does, such as backing into a niche to let another pass.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::draft::Job;
use super::places::{Graph, Scatter, leg};
use crate::trajectory::course::Course;
use crate::trajectory::motion::Motion;
use crate::trajectory::route::{Corner, Dynamics};
use crate::trajectory::traffic::Traffic;
use crate::trajectory::{MAX_DURATION, MAX_SAMPLE_STEP};
use crate::{Error, Result};

/// How many places are drawn in each round, and how many hops may be checked among them.
const ROUNDS: [(usize, usize); 3] = [(60, 5_000), (200, 20_000), (600, 80_000)];

/// The pull towards the goal, which gives up a little time of flight for much less searching.
const GREED: f64 = 0.6;

/// `scale` is about the width of what is in the way, and `obstacle` its name.
pub(super) fn search(
    job: &Job,
    course: &Course,
    traffic: Traffic,
    scale: f64,
    obstacle: &str,
) -> Result<Course> {
    let dynamics = job.dynamics();
    let mut opening = course.opening.clone();
    if course.lead().is_some() {
        opening = super::opening::braked(&opening, &dynamics);
    }
    let start = Corner::pinned(opening.last().position);
    let pinned = course.corners[1..].iter().filter(|corner| corner.pinned);
    let mut stops: Vec<_> = [start]
        .iter()
        .chain(pinned)
        .map(|corner| Corner { halt: corner.halt, ..Corner::pinned(corner.point) })
        .collect();
    if stops.len() == 1 {
        stops.push(start);
    }
    let mut random = Xoshiro256PlusPlus::seed_from_u64(job.options.path.seed);
    let (mut exhausted, mut places) = (false, 0);
    let step = 0.5 * scale / dynamics.vehicle.max_speed;
    let earliest = (job.flight.goal - start.point).norm() / dynamics.vehicle.max_speed;
    let goal_free = traffic.free_from(job.flight.goal, earliest, step);
    for (round, (count, checks)) in ROUNDS.into_iter().enumerate() {
        let scatter = Scatter {
            count,
            spread: scale * f64::from(3 << round),
            spacing: 0.6 * scale / f64::from(1 << round),
            grown: if round == 0 { 0 } else { count / 3 },
        };
        let graph = Graph::new(job, course, &stops, scatter, &mut random)?;
        let mut search = Search {
            job,
            dynamics,
            traffic,
            graph: &graph,
            step,
            goal_free,
            visits: Vec::new(),
            queue: BinaryHeap::new(),
            rests: vec![Vec::new(); graph.places.len() * stops.len()],
        };
        if let Some(goal) = search.run(&opening, checks)? {
            let course = Course::new(opening, search.corners(goal, &stops));
            return Ok(hastened(job, course, traffic));
        }
        (exhausted, places) = (search.queue.is_empty(), graph.places.len());
    }
    let threat = traffic.first_between(&opening, 0.0, course.motion(&dynamics).duration());
    let threat = threat.map(|met| {
        format!("; {} reaches the vehicle after {:.2} s if it stays", traffic.label(met), met.time)
    });
    let outcome = if exhausted { "was exhausted" } else { "found nothing" };
    Err(Error::NoPath(format!(
        "no way past {obstacle}: a search in space and time over {places} places to wait {outcome}{}",
        threat.unwrap_or_default()
    )))
}

/// A stay at a place.
#[derive(Clone, Copy)]
struct Visit {
    place: usize,
    /// The stop that is to be reached next.
    next_stop: usize,
    arrival: f64,
    /// When traffic reaches the place.
    safe_until: f64,
    /// The visit before, and when the vehicle left it.
    from: Option<(usize, f64)>,
}

/// A hop that has yet to be checked: its rank, the visit it leaves, which of its hops, and when.
/// Times are bits, which order as the times do.
type Offer = Reverse<(u64, usize, usize, u64)>;

struct Search<'a> {
    job: &'a Job<'a>,
    dynamics: Dynamics,
    traffic: Traffic<'a>,
    graph: &'a Graph,
    /// Between the departures that are tried.
    step: f64,
    /// The vehicle cannot stay at the goal before this time.
    goal_free: f64,
    visits: Vec<Visit>,
    queue: BinaryHeap<Offer>,
    /// For each next stop and place, the spans of time in which it has been reached.
    rests: Vec<Vec<(f64, f64)>>,
}

impl Search<'_> {
    /// The visit that ends the flight.
    fn run(&mut self, opening: &Motion, mut checks: usize) -> Result<Option<usize>> {
        if self.traffic.first_between(opening, 0.0, opening.duration()).is_some() {
            return Ok(None);
        }
        self.visit(0, 1, opening.duration(), None);
        let goal = self.graph.to_go.len() - 1;
        while let Some(Reverse((_, visit, hop, departure))) = self.queue.pop().filter(|_| checks > 0) {
            let (from, departure) = (self.visits[visit], f64::from_bits(departure));
            let (to, time) = self.graph.hops[from.place][hop];
            let next_stop = if to == from.next_stop { (to + 1).min(goal) } else { from.next_stop };
            let rests = &self.rests[next_stop * self.graph.places.len() + to];
            let is_last = to == goal && from.next_stop == goal;
            if let Some(rest) = rests.iter().find(|rest| (rest.0..=rest.1).contains(&(departure + time))) {
                self.offer(visit, hop, rest.1 - time + self.step);
                continue;
            }
            self.job.clock.check()?;
            checks -= 1;
            let mut motion = Motion::resting(self.graph.places[from.place]);
            motion.coast(departure);
            if let Some(leg) = leg(self.graph.places[from.place], self.graph.places[to]) {
                self.dynamics.fly(&mut motion, &leg, |_| ());
                motion.coast(MAX_SAMPLE_STEP);
            }
            match self.traffic.first_between(&motion, departure, motion.duration()) {
                Some(met) if self.traffic.movers[met.mover].is_parked(met.time) => {}
                Some(_) => {
                    self.offer(visit, hop, departure + self.step.max(0.15 * (departure - from.arrival)))
                }
                None => {
                    self.visit(to, next_stop, motion.duration(), Some((visit, departure)));
                    if is_last && self.traffic.can_stay(&motion) {
                        return Ok(Some(self.visits.len() - 1));
                    }
                }
            }
        }
        Ok(None)
    }

    fn visit(&mut self, place: usize, next_stop: usize, arrival: f64, from: Option<(usize, f64)>) {
        let resting = Motion::resting(self.graph.places[place]);
        let met = self.traffic.first_between(&resting, arrival, MAX_DURATION);
        let safe_until = met.map_or(f64::INFINITY, |met| met.time);
        self.rests[next_stop * self.graph.places.len() + place].push((arrival, safe_until));
        self.visits.push(Visit { place, next_stop, arrival, safe_until, from });
        for hop in 0..self.graph.hops[place].len() {
            self.offer(self.visits.len() - 1, hop, arrival);
        }
    }

    fn offer(&mut self, visit: usize, hop: usize, departure: f64) {
        let from = self.visits[visit];
        let (to, time) = self.graph.hops[from.place][hop];
        let (to_go, goal) = (self.graph.to_go[from.next_stop][to], self.graph.to_go.len() - 1);
        let is_last = to == goal && from.next_stop == goal;
        let departure = if is_last { departure.max(self.goal_free - time) } else { departure };
        let rank =
            (departure + time + to_go).max(self.goal_free) + GREED * (to_go + 0.3 * (departure + time));
        if departure <= from.safe_until && rank < MAX_DURATION {
            self.queue.push(Reverse((rank.to_bits(), visit, hop, departure.to_bits())));
        }
    }

    fn corners(&self, last: usize, stops: &[Corner]) -> Vec<Corner> {
        let (mut corners, mut next) = (Vec::new(), Some((last, self.visits[last].arrival)));
        while let Some((index, departure)) = next {
            let visit = self.visits[index];
            let is_stop = visit.from.is_some_and(|from| self.visits[from.0].next_stop == visit.place);
            let corner =
                if is_stop { stops[visit.place] } else { Corner::at(self.graph.places[visit.place]) };
            let hopped = visit.from.is_some_and(|from| from.1 < visit.arrival);
            let pause = if hopped { MAX_SAMPLE_STEP } else { 0.0 };
            corners.push(Corner { wait: departure - visit.arrival + pause, ..corner });
            next = visit.from;
        }
        corners.reverse();
        corners
    }
}

/// Flies on through each place where the traffic does not call for a stop.
fn hastened(job: &Job, mut course: Course, traffic: Traffic) -> Course {
    let mut editor = job.editor();
    for index in (1..course.corners.len() - 1).rev() {
        let corner = Corner { wait: 0.0, ..course.corners[index] };
        let mut quicker = course.clone();
        if editor.improve(&mut quicker, index..index + 1, &[corner])
            && traffic.first_encounter(&quicker.motion(&editor.dynamics)).is_none()
        {
            course = quicker;
        }
    }
    course
}
