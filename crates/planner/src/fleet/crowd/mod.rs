//! Hops through a crowd. Many like vehicles in little airspace share one network of places, and a
//! timetable of when each hop is closed, so that a search of space and time looks its answers up.

mod network;
mod timetable;

use std::cell::RefCell;

use super::coordinate::Fleet;
use super::draft::Job;
use super::hops::{self, Search};
use super::member::Member;
use crate::Result;
use crate::trajectory::Vehicle;
use crate::trajectory::course::Course;
use crate::trajectory::traffic::Traffic;
use network::Network;
pub(super) use timetable::Closures;
use timetable::Timetable;

/// In a smaller fleet the timetable costs more than it saves.
const SMALLEST_FLEET: usize = 8;

/// Each kind of vehicle needs a timetable of its own, so it must be at least one in this many of the fleet.
const MOST_KINDS: usize = 5;

/// How many hops one search may take up.
const CHECKS: usize = 200_000;

pub(super) struct Crowd {
    vehicle: Vehicle,
    network: Network,
    timetable: RefCell<Timetable>,
}

impl Crowd {
    /// One for each kind of vehicle that makes a crowd.
    pub fn find(fleet: Fleet, members: &[Member]) -> Vec<Self> {
        let drafted = members.iter().filter_map(|member| Some((member, &member.draft.as_ref().ok()?.course)));
        let mut left: Vec<_> = drafted.filter(|(member, _)| !member.flight.vehicle.is_fixed_wing()).collect();
        let (size, mut crowds) = (left.len(), Vec::new());
        while let Some(&(first, _)) = left.first().filter(|_| size >= SMALLEST_FLEET) {
            let (vehicle, job) = (first.flight.vehicle, fleet.job(&first.flight, false));
            let alike = left.extract_if(.., |(member, _)| member.flight.vehicle == vehicle);
            let courses: Vec<_> = alike.map(|(_, course)| course).collect();
            if courses.len() * MOST_KINDS >= size
                && let Some(network) = Network::new(&job, &courses, size)
            {
                let timetable = RefCell::new(Timetable::new(&network, &job.dynamics()));
                crowds.push(Self { vehicle, network, timetable });
            }
        }
        crowds
    }

    pub fn includes(&self, member: &Member) -> bool {
        member.flight.vehicle == self.vehicle
    }

    /// `traffic` holds the job's obstacles, then the other vehicles.
    pub fn search(&self, job: &Job, course: &Course, traffic: Traffic) -> Result<Option<Course>> {
        let (opening, stops) = hops::itinerary(job, course);
        let graph = &self.network.graph;
        let places = stops.iter().map(|stop| graph.places.iter().position(|&place| place == stop.point));
        let Some(places) = places.collect::<Option<Vec<_>>>() else { return Ok(None) };
        let (obstacles, vehicles) = traffic.movers.split_at(job.obstacles.len());
        let mut timetable = self.timetable.borrow_mut();
        let step = 0.5 * network::spacing(job) / self.vehicle.max_speed;
        let mut search = Search::new(job, traffic, graph, places, step);
        search.look_up(timetable.closures(&self.network, vehicles, traffic.radius), obstacles);
        // The timetable only guides the search. The exact check has the last word.
        let is_clear = |course: &Course| traffic.first_encounter(&course.motion(&job.dynamics())).is_none();
        let found = search.run(opening, &stops, CHECKS)?.filter(is_clear);
        Ok(found.map(|course| hops::hastened(job, course, traffic)))
    }
}
