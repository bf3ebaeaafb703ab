//! Prioritised planning: each vehicle is fitted among those before it, and one that cannot be goes first instead.
//!
//! Erdmann and Lozano-Pérez, "On multiple moving objects", 1987, <https://doi.org/10.1007/BF01840371>. That those
//! still waiting keep their starts is from Čáp and others, 2015, <https://doi.org/10.1109/TASE.2015.2445780>.

use std::collections::VecDeque;
use std::sync::Arc;

use super::FlightPlan;
use super::member::{Fleet, Member};
use super::shared_goal::spacing;
use crate::avoidance::{Effort, ReservationTable, fit};
use crate::trajectory::MovingObstacle;
use crate::trajectory::motion::Motion;
use crate::trajectory::traffic::Traffic;
use crate::{Error, Result};

/// How often one vehicle may go before those in its way until it is given up.
const MAX_PROMOTIONS: u32 = 5;

/// So many others may be replanned for one vehicle without a thought.
const FEW: usize = 2;

/// The share of the separation that a vehicle gives up of its own way, for one that it has gone before.
const GIVEN_WAY: f64 = 0.55;

/// A vehicle that is waiting keeps its start this many times as long as it needs to move off, as in a crowd it must
/// also find a gap.
const TIME_TO_SPARE: f64 = 1.5;

/// How vehicles that are not yet planned are allowed for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Waiting {
    /// Those in a close formation may stay there for ever, unless that is where this one must go.
    StayInFormation,
    /// They all get the time to move off.
    MoveOff,
}

/// Leaves each member in `queue` with a plan or an error. Fails only when it is cancelled.
pub(super) fn take_turns(fleet: Fleet, members: &mut [Member], queue: VecDeque<usize>) -> Result<()> {
    let standing = members.iter().map(|member| member.unplanned(fleet.options.separation));
    // Messages call an obstacle with no name by its place in the caller's list.
    let numbered = |(obstacle, number): (&MovingObstacle, usize)| match obstacle.name() {
        None if !obstacle.is_vehicle() => obstacle.clone().named(&number.to_string()),
        _ => obstacle.clone(),
    };
    let table = fleet.table(members, standing.chain(fleet.obstacles.iter().zip(1..).map(numbered)));
    let durations =
        members.iter().filter(|member| member.draft.is_ok()).map(|member| member.alone.duration());
    let longest = durations.fold(0.0, f64::max);
    let mut turns = Turns { fleet, members, queue, table, longest };
    while let Some(index) = turns.queue.pop_front() {
        fleet.clock.check_cancelled()?;
        match turns.plan(index) {
            Ok(plan) => turns.accept(index, plan),
            Err(error) => turns.promote_or_give_up(index, error),
        }
    }
    Ok(())
}

struct Turns<'a> {
    fleet: Fleet<'a>,
    members: &'a mut [Member],
    queue: VecDeque<usize>,
    /// The members, and then the obstacles.
    table: ReservationTable,
    /// Of the flights alone, in seconds.
    longest: f64,
}

impl Turns<'_> {
    /// Going first is far cheaper than a search to exhaustion, so that is kept for one whom it has not helped.
    fn plan(&mut self, index: usize) -> Result<FlightPlan> {
        let is_waiting = |member: &Member| member.plan.is_none() && member.is_hemmed_in;
        let (has_formation, is_stuck) =
            (self.members.iter().any(is_waiting), self.members[index].promotions > 1);
        match self.attempt(index, Waiting::StayInFormation, Effort::Quick) {
            Err(_) if is_stuck => self.attempt(index, Waiting::MoveOff, Effort::Full),
            Err(_) if has_formation => self.attempt(index, Waiting::MoveOff, Effort::Quick),
            outcome => outcome,
        }
    }

    fn accept(&mut self, index: usize, plan: FlightPlan) {
        self.table.reserve(index, self.members[index].flying(&plan, self.fleet.options.separation));
        self.members[index].plan = Some(plan);
    }

    fn promote_or_give_up(&mut self, index: usize, error: Error) {
        tracing::debug!(vehicle = self.members[index].flight.name, %error, "does not fit in its turn");
        let own = &self.members[index];
        let (at_start, on_way) =
            (self.planned_near(index, &own.standby), self.planned_near(index, &own.alone));
        let hopeless = (own.promotions > 1).then(|| self.alone(index).err()).flatten();
        if hopeless.is_some() || own.promotions == MAX_PROMOTIONS || !self.fleet.clock.is_running() {
            self.members[index].draft = Err(self.blame(index, hopeless.unwrap_or(error)));
            self.table.reserve(index, self.members[index].unplanned(self.fleet.options.separation));
            return self.displace(&at_start);
        }
        // In a crowd, going before all that it would meet would undo dozens of plans. Those that drive it from its
        // start, and the last few that park on its way, are most likely the cause.
        let is_crowd = on_way.len() > FEW && own.promotions + 1 < MAX_PROMOTIONS;
        let passed = match is_crowd {
            true => [at_start, self.parked_on_way(index, FEW << own.promotions)].concat(),
            false => [at_start, on_way].concat(),
        };
        self.displace(&passed);
        self.members[index].promotions += 1;
        if is_crowd {
            return self.queue.push_front(index);
        }
        match self.giving_way(index, &passed) {
            Some(plan) => self.accept(index, plan),
            None => self.queue.push_front(index),
        }
    }

    /// A plan that leaves the others their own ways but for half the separation, which they then give in their turn.
    fn giving_way(&mut self, index: usize, others: &[usize]) -> Option<FlightPlan> {
        if self.members[index].promotions > 1 {
            return None;
        }
        let separation = self.fleet.options.separation;
        self.allow_for_waiting(index, Waiting::MoveOff);
        for &other in others {
            let (own, member) = (&self.members[index], &self.members[other]);
            let kept = GIVEN_WAY * spacing(&own.flight, &member.flight, separation);
            let ghost = MovingObstacle::flying(member.alone.clone(), 0.0, kept);
            self.table.reserve(other, ghost.gone_at(member.alone.duration()));
        }
        let plan = self.fit(index, &self.table, Effort::Quick).ok();
        others
            .iter()
            .for_each(|&other| drop(self.table.reserve(other, self.members[other].unplanned(separation))));
        // It must still leave them the time to move off.
        self.allow_for_waiting(index, Waiting::MoveOff);
        let traffic = self.table.traffic(self.members[index].flight.vehicle.radius, None);
        plan.filter(|plan| traffic.first_encounter(plan.trajectory.motion()).is_none())
    }

    fn displace(&mut self, others: &[usize]) {
        for &other in others {
            if self.members[other].plan.take().is_some() {
                self.table.reserve(other, self.members[other].unplanned(self.fleet.options.separation));
                self.queue.push_front(other);
            }
        }
    }

    /// A goal is not bad input when it is blocked only by a vehicle for which no way was found.
    fn blame(&self, index: usize, error: Error) -> Error {
        let own = &self.members[index].flight;
        let is_stranded_there = |other: &Member| {
            matches!(other.draft, Err(Error::NoPath(_) | Error::Infeasible(_) | Error::Timeout(_)))
                && (other.standby.last().position - own.goal).norm()
                    < spacing(own, &other.flight, self.fleet.options.separation)
        };
        match error {
            Error::GoalBlocked(cause) if self.members.iter().any(is_stranded_there) => Error::NoPath(cause),
            error => error,
        }
    }

    /// The planned members that come too near if the one at `index` moves like this.
    fn planned_near(&self, index: usize, motion: &Motion) -> Vec<usize> {
        let traffic = self.table.traffic(self.members[index].flight.vehicle.radius, Some(0.0));
        let is_planned = |other: &usize| self.members.get(*other).is_some_and(|member| member.plan.is_some());
        traffic.encounters(motion).map(|met| met.mover).filter(is_planned).collect()
    }

    /// At most so many of the planned members that end on the way of the one at `index`, from its goal backwards.
    fn parked_on_way(&self, index: usize, most: usize) -> Vec<usize> {
        let own = &self.members[index];
        let parked = |other: &Member| {
            other.as_mover(&Arc::new(Motion::resting(other.flight.goal)), self.fleet.options.separation)
        };
        let planned =
            self.members.iter().enumerate().filter(|(_, other)| other.plan.is_some() && !other.leaves);
        let (indices, movers): (Vec<_>, Vec<_>) = planned.map(|(at, other)| (at, parked(other))).unzip();
        let mut met: Vec<_> =
            Traffic::new(&movers, own.flight.vehicle.radius, None).encounters(&own.alone).collect();
        met.sort_by(|a, b| b.time.total_cmp(&a.time));
        met.iter().take(most).map(|met| indices[met.mover]).collect()
    }

    fn attempt(&mut self, index: usize, waiting: Waiting, effort: Effort) -> Result<FlightPlan> {
        self.allow_for_waiting(index, waiting);
        self.fit(index, &self.table, effort)
    }

    /// Among the obstacles and the vehicles that cannot fly.
    fn alone(&self, index: usize) -> Result<FlightPlan> {
        let stranded = self.members.iter().filter(|member| member.draft.is_err());
        let movers = stranded.map(|member| member.unplanned(self.fleet.options.separation));
        self.fit(
            index,
            &self.fleet.table(self.members, self.fleet.obstacles.iter().cloned().chain(movers)),
            Effort::Full,
        )
    }

    fn fit(&self, index: usize, table: &ReservationTable, effort: Effort) -> Result<FlightPlan> {
        let own = &self.members[index];
        // A goal is held against obstacles until the whole fleet could be home, and then for the hold.
        let hold = (!own.leaves).then(|| self.fleet.options.hold + self.longest - own.alone.duration());
        let mut draft = own.draft.clone()?;
        // When going first has not helped, it leaves the others time to get out of its way.
        if own.promotions > 3 && draft.course.lead().is_none() && !own.flight.vehicle.is_fixed_wing() {
            draft.course.corners[0].wait += f64::from(own.promotions - 3) * self.longest;
        }
        fit(&self.fleet.job(&own.flight, own.makes_room), &draft, table, hold, effort)
    }

    fn allow_for_waiting(&mut self, index: usize, waiting: Waiting) {
        let own = &self.members[index].flight;
        for (at, other) in
            self.members.iter().enumerate().filter(|(_, it)| it.plan.is_none() && it.draft.is_ok())
        {
            let (distance, vehicle) =
                (spacing(own, &other.flight, self.fleet.options.separation), &other.flight.vehicle);
            let to_move_off =
                2.0 * distance / vehicle.max_speed + 2.0 * (distance / vehicle.max_acceleration).sqrt();
            let rest = other.standby.last().position;
            let is_needed = || own.via.iter().chain([&own.goal]).any(|stop| (stop - rest).norm() < distance);
            let gone = match waiting {
                _ if at == index => f64::NEG_INFINITY,
                _ if vehicle.is_fixed_wing() => to_move_off.min(other.alone.duration()),
                Waiting::StayInFormation if other.is_hemmed_in && !is_needed() => f64::INFINITY,
                _ => other.standby.duration() + TIME_TO_SPARE * to_move_off,
            };
            self.table.release_at(at, gone);
        }
    }
}
