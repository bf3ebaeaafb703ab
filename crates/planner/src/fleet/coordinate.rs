//! A fleet on one clock. Each vehicle is planned alone and put in order, and then they take turns.

use std::collections::VecDeque;
use std::sync::Arc;

use rayon::prelude::*;

use super::member::{Fleet, Member};
use super::priorities::take_turns;
use super::shared_goal::{self, spacing};
use super::{Flight, FlightOptions, FlightPlan, SharedGoal};
use crate::avoidance::ReservationTable;
use crate::flight::draft::Job;
use crate::flight::landing::approach;
use crate::flight::opening::{Departure, braked};
use crate::flight::start::clear_openings;
use crate::geometry::show;
use crate::objective::Objective;
use crate::path::Clock;
use crate::trajectory::MovingObstacle;
use crate::trajectory::motion::Motion;
use crate::world::World;
use crate::{Error, Result, Vec3};

/// A vehicle that starts within so many separations of two others is in a close formation.
const CLOSE: f64 = 1.1;

/// Trajectories that keep the options' separation at all times, also before a vehicle sets off and
/// after it arrives. There is one outcome for each flight, in order. A vehicle that cannot be planned
/// is taken to stay at its start, and the others keep clear of it there.
///
/// # Errors
/// The whole call fails only for bad options or when it is cancelled.
pub fn plan_fleet(
    world: &World,
    moving: &[MovingObstacle],
    flights: &[Flight],
    options: &FlightOptions,
) -> Result<Vec<Result<FlightPlan>>> {
    options.validate()?;
    let clock = Clock::start(options.path.budget, options.path.cancel.as_ref());
    let mut unobserved = options.clone();
    unobserved.path.observer = None;
    let fleet = Fleet { world, obstacles: moving, options: &unobserved, clock: &clock };
    let enlist = |(index, flight): (usize, &Flight)| {
        Fleet { options: if index == 0 { options } else { &unobserved }, ..fleet }
            .enlist(flight.clone(), false)
    };
    let mut members: Vec<_> = flights.par_iter().enumerate().map(enlist).collect();
    fleet.refuse_crowded_starts(&mut members);
    let followers = fleet.share_goals(&mut members);
    fleet.mark_formations(&mut members);
    let order = fleet.order(&members, &followers);
    // On the pool, the searches for one vehicle run side by side.
    rayon::scope(|_| take_turns(fleet, &mut members, order))?;
    clock.check_cancelled()?;
    Ok(members.into_iter().map(Member::outcome).collect())
}

impl Fleet<'_> {
    fn enlist(&self, mut flight: Flight, makes_room: bool) -> Member {
        flight.vehicle = Objective::new(self.world, &flight.path_request()).vehicle;
        let planned = flight.validate().and_then(|()| approach(self.world, &flight, self.options));
        let flight = planned.clone().unwrap_or(flight);
        let job = self.job(&flight, makes_room);
        let mut standby = Motion::resting(flight.start);
        let draft = planned.and_then(|_| {
            let departure = Departure::of(&flight, &job.dynamics());
            standby = braked(&departure.openings(&job.dynamics())[0], &job.dynamics());
            let (clearance, mut openings) = clear_openings(&job, &departure, job.traffic(self.obstacles))?;
            let opening = openings.swap_remove(0);
            standby = braked(&opening, &job.dynamics());
            Job { leeway: job.leeway_for(clearance, opening.duration()), ..job }.draft(opening)
        });
        let standby = Arc::new(standby);
        let alone =
            draft.as_ref().map_or(standby.clone(), |draft| Arc::new(draft.course.motion(&job.dynamics())));
        let leaves = flight.vehicle.is_fixed_wing();
        Member {
            flight,
            draft,
            alone,
            standby,
            plan: None,
            makes_room,
            leaves,
            is_hemmed_in: false,
            promotions: 0,
        }
    }

    fn refuse_crowded_starts(&self, members: &mut [Member]) {
        for index in 0..members.len() {
            let own = &members[index].flight;
            let crowding =
                members.iter().enumerate().filter(|&(other, _)| other != index).find_map(|(_, other)| {
                    let (apart, needed) = (
                        (other.flight.start - own.start).norm(),
                        spacing(own, &other.flight, self.options.separation),
                    );
                    (apart < needed - 1e-7).then(|| format!(
                    "the start {} is {apart:.3} m from the start of {}, and they must keep {needed} m apart",
                    show(own.start),
                    other.flight.name
                ))
                });
            if let Some(message) = crowding.filter(|_| members[index].draft.is_ok()) {
                members[index].draft = Err(Error::StartBlocked(message));
            }
        }
    }

    fn mark_formations(&self, members: &mut [Member]) {
        for index in 0..members.len() {
            let own = &members[index].flight;
            let is_close = |other: &&Member| {
                (other.flight.start - own.start).norm()
                    < CLOSE * spacing(own, &other.flight, self.options.separation)
            };
            // It counts itself.
            members[index].is_hemmed_in = members.iter().filter(is_close).nth(2).is_some();
        }
    }

    /// Arranges for vehicles to clear a goal that others need. Returns who follows whom there.
    fn share_goals(&self, members: &mut [Member]) -> Vec<Vec<usize>> {
        let flights: Vec<_> = members.iter().map(|member| &member.flight).collect();
        let durations: Vec<_> =
            members.iter().map(|member| member.draft.is_ok().then(|| member.alone.duration())).collect();
        let followers = shared_goal::followers(&flights, &durations, self.options.separation);
        let widest = flights
            .iter()
            .zip(&durations)
            .filter(|(_, duration)| duration.is_some())
            .map(|(flight, _)| 2.0 * flight.vehicle.radius);
        let distance = widest.fold(self.options.separation, f64::max);
        let mut taken: Vec<_> = members
            .iter()
            .map(|member| if member.draft.is_ok() { member.flight.goal } else { member.flight.start })
            .collect();
        // Later arrivals choose first and take the near places, so that none has to get past another.
        let mut sharing: Vec<_> = (0..members.len()).filter(|&index| !followers[index].is_empty()).collect();
        sharing.sort_by_key(|&index| followers[index].len());
        let approach = |member: &Member| {
            member.draft.as_ref().ok().and_then(|draft| draft.path.waypoints().iter().nth_back(1).copied())
        };
        let approaches: Vec<_> = members.iter().map(approach).collect();
        for index in sharing {
            if self.options.shared_goal == SharedGoal::Land {
                members[index].leaves = true;
                continue;
            }
            let ways_in: Vec<Vec3> = followers[index].iter().filter_map(|&next| approaches[next]).collect();
            let mut flight = members[index].flight.clone();
            let aside = shared_goal::place_aside(
                self.job(&flight, false).airspace(),
                &flight,
                &ways_in,
                &taken,
                distance,
            );
            // A vehicle that has landed cannot make room.
            let Some(aside) = aside.filter(|_| flight.descent.is_none()) else {
                let message =
                    format!("the goal {} is shared, and has no room beside it to wait in", show(flight.goal));
                members[index].draft = Err(Error::GoalBlocked(message));
                continue;
            };
            taken.push(aside);
            flight.via.push(std::mem::replace(&mut flight.goal, aside));
            members[index] = self.enlist(flight, true);
        }
        followers
    }

    /// Short flights first, so that they need not wait for long ones to pass their goals. But a vehicle goes before those whose way it starts on, and after those
    /// whose way it ends on.
    fn order(&self, members: &[Member], followers: &[Vec<usize>]) -> VecDeque<usize> {
        let mut left: Vec<_> = (0..members.len()).filter(|&index| members[index].draft.is_ok()).collect();
        let parked = |place: fn(&Flight) -> Vec3| {
            let mover = |&index: &usize| {
                members[index].as_mover(
                    &Arc::new(Motion::resting(place(&members[index].flight))),
                    self.options.separation,
                )
            };
            self.table(members, left.iter().map(mover))
        };
        let (starts, goals) = (parked(|flight| flight.start), parked(|flight| flight.goal));
        let mut before = Vec::new();
        for &own in &left {
            let met = |table: &ReservationTable| {
                table
                    .traffic(members[own].flight.vehicle.radius, None)
                    .encounters(&members[own].alone)
                    .map(|met| left[met.mover])
                    .filter(|&other| other != own)
                    .collect::<Vec<_>>()
            };
            before.extend(met(&starts).into_iter().map(|other| (other, own, 1)));
            before.extend(
                met(&goals).into_iter().filter(|&other| !members[other].leaves).map(|other| (own, other, 1)),
            );
            before.extend(followers[own].iter().map(|&next| (own, next, 4 * members.len())));
        }
        let (mut waits_for, mut releases) = (vec![0; members.len()], vec![Vec::new(); members.len()]);
        for (first, next, weight) in before {
            waits_for[next] += weight;
            releases[first].push((next, weight));
        }
        left.sort_by(|&a, &b| members[a].alone.duration().total_cmp(&members[b].alone.duration()));
        let mut order = VecDeque::new();
        while let Some(position) = (0..left.len()).min_by_key(|&position| waits_for[left[position]]) {
            let index = left.remove(position);
            releases[index].iter().for_each(|&(next, weight)| waits_for[next] -= weight);
            order.push_back(index);
        }
        order
    }
}
