//! The last resort among traffic: a search of space and time, in straight hops between places to wait.
//! It finds what no variation of one course does, such as backing into a niche to let another pass.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::draft::Job;
use crate::trajectory::course::Course;
use crate::trajectory::motion::Motion;
use crate::trajectory::route::{Corner, Dynamics};
use crate::trajectory::traffic::Traffic;
use crate::trajectory::{MAX_DURATION, MAX_SAMPLE_STEP};
use crate::{Error, Result, Vec3};

/// How many places are drawn in each round, and how many hops may be checked among them.
const ROUNDS: [(usize, usize); 3] = [(48, 4_000), (160, 16_000), (500, 64_000)];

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
    let (mut exhausted, mut count) = (false, 0);
    let step = 0.5 * scale / dynamics.vehicle.max_speed;
    let earliest = (job.flight.goal - start.point).norm() / dynamics.vehicle.max_speed;
    let goal_free = traffic.free_from(job.flight.goal, earliest, step);
    for (round, (draws, checks)) in ROUNDS.into_iter().enumerate() {
        let mut places: Vec<_> = stops
            .iter()
            .chain(course.corners.iter().filter(|corner| !corner.pinned))
            .map(|corner| corner.point)
            .collect();
        places.extend(scatter(job, course, scale * f64::from(3 << round), &mut random).take(draws));
        let graph = Graph::new(job, places, stops.len())?;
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
        (exhausted, count) = (search.queue.is_empty(), graph.places.len());
    }
    let threat = traffic.first_between(&opening, 0.0, course.motion(&dynamics).duration());
    let threat = threat.map(|met| {
        format!("; {} reaches the vehicle after {:.2} s if it stays", traffic.label(met), met.time)
    });
    let outcome = if exhausted { "was exhausted" } else { "found nothing" };
    Err(Error::NoPath(format!(
        "no way past {obstacle}: a search in space and time over {count} places to wait {outcome}{}",
        threat.unwrap_or_default()
    )))
}

/// Places with room for the vehicle, near the course and most of all near its ends.
fn scatter(
    job: &Job,
    course: &Course,
    spread: f64,
    random: &mut Xoshiro256PlusPlus,
) -> impl Iterator<Item = Vec3> {
    let corners = &course.corners;
    let total: f64 = corners.iter().map(|corner| corner.length).sum();
    let draw = move |_| {
        let mut along = total * random.random_range(-0.3..1.15_f64).clamp(0.0, 1.0);
        let leg = corners
            .iter()
            .find(|corner| {
                along -= corner.length;
                along <= 0.0
            })
            .unwrap_or(&corners[corners.len() - 1]);
        let base = leg.point + leg.direction * (leg.length + along.min(0.0));
        let mut offset =
            Vec3::from_fn(|_, _| random.random_range(-1.0..1.0)) * (spread * 0.1_f64.powf(random.random()));
        if random.random() {
            offset.z = 0.0;
        }
        let point = job.world.bounds().clamp(base + offset);
        job.airspace().admits(point, point).then_some(point)
    };
    (0..20_000).filter_map(draw)
}

/// Places, the stops first, and the hops between them that the world allows.
struct Graph {
    places: Vec<Vec3>,
    /// From each place: where to, and how long it takes.
    hops: Vec<Vec<(usize, f64)>>,
    /// For each next stop and each place, the least time to the goal without traffic.
    to_go: Vec<Vec<f64>>,
}

impl Graph {
    fn new(job: &Job, places: Vec<Vec3>, stops: usize) -> Result<Self> {
        let dynamics = job.dynamics();
        let mut hops = vec![Vec::new(); places.len()];
        for (from, &a) in places.iter().enumerate() {
            job.clock.check()?;
            for (to, &b) in places[..from].iter().enumerate().filter(|(_, b)| job.airspace().admits(a, **b)) {
                let time = match leg(a, b) {
                    Some([first, last]) => dynamics.leg_time(&first, &last) + MAX_SAMPLE_STEP,
                    None => 0.0,
                };
                hops[from].push((to, time));
                hops[to].push((from, time));
            }
        }
        let mut to_go = vec![Vec::new(); stops];
        for stop in (1..stops).rev() {
            let mut times = vec![f64::INFINITY; places.len()];
            let onwards = to_go.get(stop + 1).map_or(0.0, |later: &Vec<f64>| later[stop]);
            let mut queue = BinaryHeap::from([Reverse((onwards.to_bits(), stop))]);
            while let Some(Reverse((bits, place))) = queue.pop() {
                let time = f64::from_bits(bits);
                if time < times[place] {
                    times[place] = time;
                    let later = hops[place].iter().filter(|hop| times[hop.0].is_infinite());
                    queue.extend(later.map(|&(to, hop)| Reverse(((time + hop).to_bits(), to))));
                }
            }
            to_go[stop] = times;
        }
        Ok(Self { places, hops, to_go })
    }
}

fn leg(from: Vec3, to: Vec3) -> Option<[Corner; 2]> {
    Course::new(Motion::resting(from), [Corner::at(to)]).corners.try_into().ok()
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
