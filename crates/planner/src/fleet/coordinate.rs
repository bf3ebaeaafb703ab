//! A fleet on one clock. Each vehicle is planned alone, then fitted among those before it. One
//! that cannot be fitted takes priority over those in its way.

use std::collections::VecDeque;
use std::sync::Arc;

use rayon::prelude::*;

use super::avoid::Effort;
use super::draft::{Draft, Job};
use super::opening::{Departure, braked};
use super::shared_goal::{self, spacing};
use super::single::{clear_openings, fit};
use super::{Flight, FlightOptions, FlightPlan, SharedGoal};
use crate::geometry::{in_range, show};
use crate::path::Clock;
use crate::trajectory::MovingObstacle;
use crate::trajectory::motion::Motion;
use crate::trajectory::traffic::Traffic;
use crate::world::World;
use crate::{Error, Result, Vec3};

/// How often one vehicle may take priority before it is given up.
const MAX_PROMOTIONS: u32 = 3;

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
    let mut queue = fleet.order(&members, &followers);
    while let Some(index) = queue.pop_front() {
        clock.check_cancelled()?;
        fleet.take_turn(&mut members, index, &mut queue);
    }
    clock.check_cancelled()?;
    Ok(members.into_iter().map(Member::outcome).collect())
}

struct Member {
    flight: Flight,
    draft: Result<Draft>,
    /// The draft's motion, or `standby` without one.
    alone: Arc<Motion>,
    /// What the vehicle does if it gets no plan.
    standby: Arc<Motion>,
    /// How the others see it once it is planned.
    planned: Option<(FlightPlan, MovingObstacle)>,
    makes_room: bool,
    /// It leaves the airspace on arrival.
    leaves: bool,
    promotions: u32,
}

impl Member {
    fn outcome(self) -> Result<FlightPlan> {
        match self.planned {
            Some((plan, _)) => Ok(plan),
            None => Err(self.draft.err().unwrap_or(Error::Cancelled).about(&self.flight.name)),
        }
    }

    fn as_mover(&self, motion: &Arc<Motion>, separation: f64) -> MovingObstacle {
        MovingObstacle::flying(motion.clone(), self.flight.vehicle.radius, separation)
            .named(&self.flight.name)
    }

    /// False for one whose start is nowhere, and for a fixed-wing that gets no flight.
    fn is_present(&self) -> bool {
        let Flight { start, vehicle, .. } = &self.flight;
        self.draft.is_ok() || in_range(start) && in_range([&vehicle.radius]) && !vehicle.is_fixed_wing()
    }
}

#[derive(Clone, Copy)]
struct Fleet<'a> {
    world: &'a World,
    obstacles: &'a [MovingObstacle],
    options: &'a FlightOptions<'a>,
    clock: &'a Clock<'a>,
}

/// How vehicles that are not yet planned are allowed for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Waiting {
    /// They may stay where they are for ever, unless that is where this one must go.
    Stay,
    /// They get the time to move off.
    MoveOff,
    /// They play no part, and nor do those that are planned.
    Ignored,
}

impl<'a> Fleet<'a> {
    fn job(&self, flight: &'a Flight, makes_room: bool) -> Job<'a> {
        let Self { world, obstacles, options, clock } = *self;
        Job { world, obstacles, flight, options, clock, makes_room, way_out: None }
    }

    fn enlist(&self, flight: Flight, makes_room: bool) -> Member {
        let job = self.job(&flight, makes_room);
        let mut standby = Motion::resting(flight.start);
        let draft = flight.validate().and_then(|()| {
            let departure = Departure::of(&flight, &job.dynamics());
            standby = braked(&departure.openings(&job.dynamics())[0], &job.dynamics());
            let opening = clear_openings(&job, &departure, job.traffic(self.obstacles))?.swap_remove(0);
            standby = braked(&opening, &job.dynamics());
            job.draft(opening)
        });
        let standby = Arc::new(standby);
        let alone =
            draft.as_ref().map_or(standby.clone(), |draft| Arc::new(draft.course.motion(&job.dynamics())));
        let leaves = flight.vehicle.is_fixed_wing();
        Member { flight, draft, alone, standby, planned: None, makes_room, leaves, promotions: 0 }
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
            let Some(aside) = shared_goal::place_aside(self.world, &flight, &ways_in, &taken, distance)
            else {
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

    /// Long flights first, but a vehicle goes before those whose way it starts on, and after those
    /// whose way it ends on.
    fn order(&self, members: &[Member], followers: &[Vec<usize>]) -> VecDeque<usize> {
        let mut left: Vec<_> = (0..members.len()).filter(|&index| members[index].draft.is_ok()).collect();
        let parked = |place: fn(&Flight) -> Vec3| -> Vec<_> {
            let mover = |&index: &usize| {
                members[index].as_mover(
                    &Arc::new(Motion::resting(place(&members[index].flight))),
                    self.options.separation,
                )
            };
            left.iter().map(mover).collect()
        };
        let (starts, goals) = (parked(|flight| flight.start), parked(|flight| flight.goal));
        let mut before = Vec::new();
        for &own in &left {
            let met = |movers| {
                let traffic = Traffic { movers, radius: members[own].flight.vehicle.radius, hold: None };
                traffic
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
        left.sort_by(|&a, &b| members[b].alone.duration().total_cmp(&members[a].alone.duration()));
        let mut order = VecDeque::new();
        while let Some(position) = (0..left.len()).min_by_key(|&position| waits_for[left[position]]) {
            let index = left.remove(position);
            releases[index].iter().for_each(|&(next, weight)| waits_for[next] -= weight);
            order.push_back(index);
        }
        order
    }

    fn take_turn(&self, members: &mut [Member], index: usize, queue: &mut VecDeque<usize>) {
        let attempt = |waiting, effort| self.attempt(members, index, waiting, effort);
        let error = match attempt(Waiting::Stay, Effort::Quick)
            .or_else(|_| attempt(Waiting::MoveOff, Effort::Full))
        {
            Ok(plan) => {
                let member = &mut members[index];
                let gone = if member.leaves { plan.trajectory.duration() } else { f64::INFINITY };
                let mover = member.as_mover(plan.trajectory.motion(), self.options.separation).gone_at(gone);
                member.planned = Some((plan, mover));
                return;
            }
            Err(error) => error,
        };
        let in_the_way = self.planned_near(members, index, &members[index].alone);
        let hopeless = attempt(Waiting::Ignored, Effort::Full).err();
        let promoted =
            hopeless.is_none() && members[index].promotions < MAX_PROMOTIONS && self.clock.is_running();
        let mut displaced = self.planned_near(members, index, &members[index].standby);
        if promoted {
            members[index].promotions += 1;
            displaced.extend(in_the_way);
        } else {
            members[index].draft = Err(self.blame(members, index, hopeless.unwrap_or(error)));
        }
        for other in displaced {
            if members[other].planned.take().is_some() {
                queue.push_front(other);
            }
        }
        if promoted {
            queue.push_front(index);
        }
    }

    /// A goal is not bad input when it is blocked only by a vehicle for which no way was found.
    fn blame(&self, members: &[Member], index: usize, error: Error) -> Error {
        let own = &members[index].flight;
        let is_stranded_there = |other: &Member| {
            matches!(other.draft, Err(Error::NoPath(_) | Error::Infeasible(_) | Error::Timeout(_)))
                && (other.standby.last().position - own.goal).norm()
                    < spacing(own, &other.flight, self.options.separation)
        };
        match error {
            Error::GoalBlocked(cause) if members.iter().any(is_stranded_there) => Error::NoPath(cause),
            error => error,
        }
    }

    /// The planned vehicles that come too near if the one at `index` moves like this.
    fn planned_near(&self, members: &[Member], index: usize, motion: &Motion) -> Vec<usize> {
        let planned = members
            .iter()
            .enumerate()
            .filter_map(|(other, member)| Some((other, member.planned.as_ref()?.1.clone())));
        let (indices, movers): (Vec<_>, Vec<_>) = planned.unzip();
        let traffic =
            Traffic { movers: &movers, radius: members[index].flight.vehicle.radius, hold: Some(0.0) };
        traffic.encounters(motion).map(|met| indices[met.mover]).collect()
    }

    fn attempt(
        &self,
        members: &[Member],
        index: usize,
        waiting: Waiting,
        effort: Effort,
    ) -> Result<FlightPlan> {
        let own = &members[index];
        let job = self.job(&own.flight, own.makes_room);
        let others =
            members.iter().enumerate().filter(|&(other, member)| other != index && member.is_present());
        let movers: Vec<_> = self
            .obstacles
            .iter()
            .cloned()
            .chain(others.filter_map(|(_, other)| self.seen_by(own, other, waiting)))
            .collect();
        // A goal is held against obstacles until the whole fleet could be home, and then for the hold.
        let longest = members
            .iter()
            .filter(|member| member.draft.is_ok())
            .map(|member| member.alone.duration())
            .fold(0.0, f64::max);
        let hold = (!own.leaves).then(|| self.options.hold + longest - own.alone.duration());
        let mut draft = own.draft.clone()?;
        // When taking priority alone has not helped, it leaves the others time to get out of its way.
        if own.promotions > 1
            && waiting != Waiting::Ignored
            && draft.course.lead().is_none()
            && !own.flight.vehicle.is_fixed_wing()
        {
            draft.course.corners[0].wait += f64::from(own.promotions - 1) * longest;
        }
        fit(&job, &draft, Traffic { hold, ..job.traffic(&movers) }, effort)
    }

    fn seen_by(&self, own: &Member, other: &Member, waiting: Waiting) -> Option<MovingObstacle> {
        let separation = self.options.separation;
        if other.draft.is_err() {
            return Some(other.as_mover(&other.standby, separation));
        }
        if waiting == Waiting::Ignored {
            return None;
        }
        if let Some((_, mover)) = &other.planned {
            return Some(mover.clone());
        }
        let (distance, vehicle) = (spacing(&own.flight, &other.flight, separation), &other.flight.vehicle);
        let to_move_off =
            2.0 * distance / vehicle.max_speed + 2.0 * (distance / vehicle.max_acceleration).sqrt();
        if vehicle.is_fixed_wing() {
            return Some(
                other.as_mover(&other.alone, separation).gone_at(to_move_off.min(other.alone.duration())),
            );
        }
        let rest = other.standby.last().position;
        let is_needed =
            own.flight.via.iter().chain([&own.flight.goal]).any(|stop| (stop - rest).norm() < distance);
        let stays = waiting == Waiting::Stay && !is_needed;
        let gone = if stays { f64::INFINITY } else { other.standby.duration() + to_move_off };
        Some(other.as_mover(&other.standby, separation).gone_at(gone))
    }
}
