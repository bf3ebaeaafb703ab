//! Takes real vehicles from one set of posts to the next, making each new link before it breaks the old.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::forecast::walked;
use super::{Sighting, Tracker, Update};
use crate::fleet::Flight;
use crate::radio::{Care, Station};
use crate::relay::certify::{Proposal, observe, remeasure};
use crate::relay::problem::Problem;
use crate::relay::request::Uav;
use crate::relay::{Count, Link, Network, RelayRequest, Transit, assignment, topology};
use crate::trajectory::MovingObstacle;
use crate::world::{Shape, World};
use crate::{Result, Status, Vec3};

/// The share of the longest link that a relay must have time to fly.
const SHARE_FLOWN: f64 = 0.4;

/// Further ahead than this many seconds, nobody knows where a node will be.
const FURTHEST_AHEAD: f64 = 30.0;

/// Moments at which a change of posts is rehearsed.
const MOMENTS: usize = 10;

/// This power crowds them into the start, of which the forecast is surest.
const MOMENT_SPREAD: f64 = 1.5;

/// Posts go to vehicles by where those are headed, so that none turns back for a small gain. Where they are counts
/// this much.
const POSITION_WEIGHT: f64 = 0.2;

/// A vehicle that is sent this near to a post, in metres, is sent to it.
const SAME_PLACE: f64 = 0.05;

/// A post that a vehicle cannot get to costs so many squared diagonals of the world: more than any flight.
const BARRED_WEIGHT: f64 = 4.0;

/// In metres. A shape needs a size, even where the clearance and the error already keep the separation.
const LEAST_RADIUS: f64 = 0.01;

/// A vehicle that may serve as a relay, as it is now.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Flyer {
    /// It starts where the vehicle is, and its goal is where the vehicle will come to rest if it is left alone.
    pub flight: Flight,
    /// Whether it is in the air as a relay, at a post or not.
    pub is_relaying: bool,
    /// Whether it may be given a post. Posts keep clear of one that may not.
    pub is_free: bool,
}

impl Flyer {
    /// One that is parked, and free.
    pub fn new(flight: Flight) -> Self {
        Self { flight, is_relaying: false, is_free: true }
    }
}

/// What a fleet is to do next. Vehicles are indices into the flyers that were given.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Steering {
    /// The posts. Its lost links are those of `live`, if that is cut.
    pub update: Update,
    /// The vehicle of each post, in the order of the posts.
    pub crew: Vec<usize>,
    /// The posts whose vehicles are to set out now. The others are on their way or there, or must wait.
    pub due: Vec<usize>,
    /// Vehicles that relay, have no post, and are not needed until the crew arrives either.
    pub dismissed: Vec<usize>,
    /// The network that the vehicles make where they are. One with no post goes by its own name.
    pub live: Network,
    /// Links between the last posts that fail now, whether or not vehicles had got there.
    pub outdated_links: Vec<Link>,
}

impl Tracker {
    /// [`Tracker::update`] for relays that take time to fly. It looks further ahead by that time, and
    /// places no more relays than there are free flyers.
    ///
    /// # Errors
    /// Those of an update.
    pub fn steer(&mut self, world: &World, sightings: &[Sighting], flyers: &[Flyer]) -> Result<Steering> {
        let free: Vec<_> = (0..flyers.len()).filter(|&flyer| flyers[flyer].is_free).collect();
        let longest = self.network.links.iter().map(|link| link.distance).fold(0.0, f64::max);
        let time = |flyer: &Flyer| {
            Transit::straight(
                world,
                &flyer.flight.vehicle,
                Vec3::zeros(),
                Vec3::x() * (SHARE_FLOWN * longest),
            )
            .seconds
        };
        let flying = flyers.iter().map(time).fold(0.0, f64::max).min(FURTHEST_AHEAD);
        let (request, horizon) =
            (self.request_for(world, sightings, flyers)?, self.settings.look_ahead.as_secs_f64() + flying);
        let mut update = self.advance(world, sightings, &request, horizon)?;
        let posts: Vec<_> = update.network.relays.iter().map(|relay| relay.position).collect();
        let problem = Problem::new(world, &request)?;
        let cost = |post: usize, flyer: usize| {
            let Flight { start, goal, .. } = flyers[free[flyer]].flight;
            (goal - posts[post]).norm_squared() + POSITION_WEIGHT * (start - posts[post]).norm_squared()
        };
        let penalty = BARRED_WEIGHT * world.bounds().size().norm_squared();
        let costs: Vec<Vec<_>> = (0..posts.len())
            .map(|post| {
                let is_bound =
                    |flyer: usize| (flyers[free[flyer]].flight.goal - posts[post]).norm() <= SAME_PLACE;
                let is_taken = (0..free.len()).any(is_bound);
                let is_barred = |flyer| !is_taken && !problem.access.suits(flyer, posts[post]);
                (0..free.len())
                    .map(|flyer| cost(post, flyer) + if is_barred(flyer) { penalty } else { 0.0 })
                    .collect()
            })
            .collect();
        let crew =
            assignment::cheapest(posts.len().min(free.len()), free.len(), |post, flyer| costs[post][flyer]);
        let mut crew: Vec<_> = crew.into_iter().map(|flyer| free[flyer]).collect();

        let problem = Problem { error: 0.0, ..problem };
        let rehearsal = Rehearsal::new(&problem, sightings, flyers, &posts, &crew, horizon);
        let (due, dismissed) = rehearsal.schedule(&mut crew);
        let named = |flyer: usize| {
            let post = crew.iter().position(|&it| it == flyer).map(|post| &update.network.relays[post].name);
            let Flyer { flight, is_relaying, .. } = &flyers[flyer];
            (*is_relaying || post.is_some()).then(|| (post.unwrap_or(&flight.name).clone(), flight.start))
        };
        let present = Proposal::at(&problem, &(0..flyers.len()).filter_map(named).collect::<Vec<_>>());
        let live = observe(&problem, &present);
        let was = self.live.replace(live.clone()).filter(|_| live.status() != Status::Ok);
        let lost = was.map(|was| remeasure(&problem, &present, &was)).unwrap_or_default();
        let outdated_links = std::mem::replace(&mut update.lost_links, lost);
        Ok(Steering { update, crew, due, dismissed, live, outdated_links })
    }

    fn request_for(&self, world: &World, sightings: &[Sighting], flyers: &[Flyer]) -> Result<RelayRequest> {
        let mut request = self.request_of(world, sightings);
        let (free, others): (Vec<_>, Vec<_>) = flyers.iter().partition(|flyer| flyer.is_free);
        // Where a vehicle is going is as good a place to fly on from, and is nearer to its next post.
        let onward = |flyer: &&Flyer| Uav::new(&Flight { start: flyer.flight.goal, ..flyer.flight.clone() });
        let demand = &mut request.demand;
        (request.fleet, demand.max_count) =
            (free.iter().map(onward).collect(), demand.max_count.min(free.len()));
        if let Count::Exactly(count) = &mut demand.count {
            *count = free.len().min(*count);
        }
        let radius = (demand.separation - demand.clearance - demand.position_error).max(LEAST_RADIUS);
        for Flyer { flight, .. } in others {
            let body = MovingObstacle::with_velocity(Shape::sphere(flight.goal, radius), Vec3::zeros())?;
            request.moving.push(body.named(&flight.name));
        }
        Ok(request)
    }
}

/// Where a vehicle makes for: `Some` post, or its present goal.
type Course = Option<usize>;

/// A moment, and the index and course of two stations.
type Pair = (usize, [(usize, Course); 2]);

/// Plays through the next seconds, with nodes that walk on and vehicles that fly straight.
struct Rehearsal<'a> {
    problem: &'a Problem<'a>,
    flyers: &'a [Flyer],
    posts: &'a [Vec3],
    /// Each with the nodes as they are then.
    moments: Vec<(f64, Vec<Station>)>,
    /// Whether each pair has a link.
    known: RefCell<FxHashMap<Pair, bool>>,
}

impl<'a> Rehearsal<'a> {
    fn new(
        problem: &'a Problem,
        sightings: &[Sighting],
        flyers: &'a [Flyer],
        posts: &'a [Vec3],
        crew: &[usize],
        horizon: f64,
    ) -> Self {
        let flight = |(post, &flyer): (&Vec3, &usize)| {
            let Flight { vehicle, start, .. } = &flyers[flyer].flight;
            Transit::cautious(problem.world(), vehicle, *start, *post).seconds
        };
        let end = posts.iter().zip(crew).map(flight).fold(horizon, f64::max);
        let moment = |index: usize| {
            let time = end * (index as f64 / MOMENTS as f64).powf(MOMENT_SPREAD);
            let walk = |(node, seen): (&Station, &Sighting)| {
                walked(problem.world(), node, seen.velocity.xy() * time.min(horizon))
            };
            (time, problem.nodes.iter().zip(sightings).map(walk).collect())
        };
        Self {
            problem,
            flyers,
            posts,
            moments: (1..=MOMENTS).map(moment).collect(),
            known: RefCell::default(),
        }
    }

    fn station(&self, moment: usize, (index, course): (usize, Course)) -> Station {
        let (time, nodes) = &self.moments[moment];
        let Some(flyer) = index.checked_sub(nodes.len()) else { return nodes[index] };
        let Flight { vehicle, start, goal, .. } = &self.flyers[flyer].flight;
        let goal = course.map_or(*goal, |post| self.posts[post]);
        let whole = Transit::straight(self.problem.world(), vehicle, *start, goal).seconds;
        self.problem.relay_at(start.lerp(&goal, (time / whole.max(1e-9)).min(1.0)))
    }

    /// How many nodes are cut off, summed over the moments, if these vehicles take these courses.
    fn outage(&self, courses: &[(usize, Course)]) -> usize {
        let (problem, nodes) = (self.problem, self.problem.nodes.len());
        let flying = courses.iter().map(|&(flyer, course)| (nodes + flyer, course));
        let all: Vec<_> = (0..nodes).map(|node| (node, None)).chain(flying).collect();
        let at = |moment: usize| {
            let stations: Vec<_> = all.iter().map(|&key| self.station(moment, key)).collect();
            let links = |&[a, b]: &[usize; 2]| {
                let (from, to) = (&stations[a], &stations[b]);
                (problem.forwards(a) || problem.forwards(b))
                    && problem.can_link(from, to)
                    && (from.position - to.position).xy().norm() <= problem.reach
                    && *(self.known.borrow_mut().entry((moment, [all[a], all[b]])))
                        .or_insert_with(|| problem.quality(from, to, Care::Screen).slack >= 0.0)
            };
            let pairs = (0..all.len()).flat_map(|b| (0..b).map(move |a| [a, b]));
            let joined =
                topology::main_part(problem, all.len(), &pairs.filter(links).collect::<Vec<_>>(), None);
            joined[..nodes].iter().filter(|&&joined| !joined).count()
        };
        (0..self.moments.len()).map(at).sum()
    }

    /// The courses of all that relay, if the crew of the `due` posts sets out.
    fn courses(&self, crew: &[usize], due: &[usize]) -> Vec<(usize, Course)> {
        let course = |flyer: usize| {
            let post = due.iter().copied().find(|&post| crew[post] == flyer);
            (post.is_some() || self.flyers[flyer].is_relaying).then_some((flyer, post))
        };
        (0..self.flyers.len()).filter_map(course).collect()
    }

    /// The posts that are due, and the vehicles that may leave. A vehicle whose move would cut someone
    /// off gives its post to a spare if that helps, and otherwise waits for the others to arrive.
    fn schedule(&self, crew: &mut [usize]) -> (Vec<usize>, Vec<usize>) {
        let is_off = |post: usize, flyer: usize| {
            (self.flyers[flyer].flight.goal - self.posts[post]).norm() > SAME_PLACE
        };
        let mut due: Vec<_> = (0..crew.len()).filter(|&post| is_off(post, crew[post])).collect();
        let is_spare = |crew: &[usize], flyer: usize| !crew.contains(&flyer);
        if due.is_empty()
            && !(0..self.flyers.len()).any(|it| self.flyers[it].is_relaying && is_spare(crew, it))
        {
            return (due, Vec::new());
        }
        let mut outage = self.outage(&self.courses(crew, &due));
        for post in due.clone() {
            if outage == 0 || !self.flyers[crew[post]].is_relaying {
                continue;
            }
            let distance = |flyer: usize| (self.flyers[flyer].flight.start - self.posts[post]).norm();
            let spares =
                (0..self.flyers.len()).filter(|&flyer| self.flyers[flyer].is_free && is_spare(crew, flyer));
            let relieved = spares.min_by(|&a, &b| distance(a).total_cmp(&distance(b))).map(|spare| {
                let mut crew = crew.to_vec();
                crew[post] = spare;
                (self.outage(&self.courses(&crew, &due)), spare)
            });
            let others: Vec<_> = due.iter().copied().filter(|&other| other != post).collect();
            let waiting = self.outage(&self.courses(crew, &others));
            match relieved {
                Some((less, spare)) if less < outage && less <= waiting => {
                    (outage, crew[post]) = (less, spare)
                }
                _ if waiting < outage => (outage, due) = (waiting, others),
                _ => {}
            }
        }
        let (mut courses, mut dismissed) = (self.courses(crew, &due), Vec::new());
        // Until every post is held, a link that the rehearsal counts on may not come about.
        let is_held = |(post, &flyer): (&Vec3, &usize)| {
            (self.flyers[flyer].flight.start - post).norm()
                <= self.problem.request.demand.position_error.max(1.0)
        };
        let is_settled = self.posts.iter().zip(&*crew).all(is_held);
        for flyer in
            (0..self.flyers.len()).filter(|&flyer| self.flyers[flyer].is_relaying && is_spare(crew, flyer))
        {
            let rest: Vec<_> = courses.iter().copied().filter(|course| course.0 != flyer).collect();
            if (is_settled || self.is_idle(&rest)) && self.outage(&rest) <= outage {
                courses = rest;
                dismissed.push(flyer);
            }
        }
        (due, dismissed)
    }

    /// Whether these vehicles join everyone already, where they are.
    fn is_idle(&self, courses: &[(usize, Course)]) -> bool {
        let place = |&(flyer, _): &(usize, Course)| (String::new(), self.flyers[flyer].flight.start);
        let problem = Problem { error: self.problem.request.demand.position_error, ..self.problem.clone() };
        observe(&problem, &Proposal::at(&problem, &courses.iter().map(place).collect::<Vec<_>>())).status()
            == Status::Ok
    }
}
