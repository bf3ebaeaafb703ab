//! Fits each vehicle among those before it. One that cannot be fitted takes priority over those in its way.

use std::collections::VecDeque;

use super::FlightPlan;
use super::avoid::Effort;
use super::coordinate::Fleet;
use super::crowd::Crowd;
use super::member::Member;
use super::shared_goal::spacing;
use super::single::fit;
use crate::trajectory::MovingObstacle;
use crate::trajectory::motion::Motion;
use crate::trajectory::traffic::{Encounter, Traffic};
use crate::{Error, Result};

/// How often one vehicle may take priority over all in its way before it is given up.
const MAX_PROMOTIONS: u32 = 3;

/// How often one vehicle of a crowd may take priority over a few instead.
const MAX_SQUEEZES: u32 = 6;

/// Fewer than these say little about how crowded the airspace is.
const MANY_HARD_TURNS: usize = 8;
const MANY_FAILED_TURNS: usize = 2;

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

/// Leaves each member in `queue` with a plan or an error. Fails only when it is cancelled.
pub(super) fn take_turns(fleet: Fleet, members: &mut [Member], queue: VecDeque<usize>) -> Result<()> {
    let mut turns = Turns { fleet, members, queue, tally: Tally::default() };
    let mut crowds = None;
    while let Some(index) = turns.queue.pop_front() {
        fleet.clock.check_cancelled()?;
        if crowds.is_none() && turns.tally.is_bogged_down() {
            crowds = Some(Crowd::find(fleet, turns.members));
        }
        let crowd = crowds.iter().flatten().find(|crowd| crowd.includes(&turns.members[index]));
        turns.take(index, crowd);
    }
    Ok(())
}

struct Turns<'a> {
    fleet: Fleet<'a>,
    members: &'a mut [Member],
    queue: VecDeque<usize>,
    tally: Tally,
}

/// How the turns have gone so far.
#[derive(Default)]
struct Tally {
    turns: usize,
    /// Those that took full effort, and those of them that failed all the same.
    hard: usize,
    failed: usize,
}

impl Tally {
    /// A crowd's network gives longer flights, so it is kept for when the search without it is losing.
    fn is_bogged_down(&self) -> bool {
        self.hard >= MANY_HARD_TURNS && 2 * self.hard > self.turns || self.failed >= MANY_FAILED_TURNS
    }
}

impl Turns<'_> {
    fn take(&mut self, index: usize, crowd: Option<&Crowd>) {
        let outcome = match crowd {
            None => self.attempt(index, Waiting::Stay, Effort::Quick),
            Some(crowd) => self
                .attempt(index, Waiting::Stay, Effort::InCrowd(crowd))
                .or_else(|_| self.attempt(index, Waiting::MoveOff, Effort::InCrowd(crowd)))
                .or_else(|error| self.squeeze_in(index, crowd).ok_or(error)),
        };
        self.tally.turns += 1;
        self.tally.hard += usize::from(outcome.is_err());
        match outcome.or_else(|_| self.attempt(index, Waiting::MoveOff, Effort::Full)) {
            Ok(plan) => self.members[index].accept(plan, self.fleet.options.separation),
            Err(error) => self.promote_or_give_up(index, error),
        }
    }

    /// A plan that takes priority over few vehicles, where [`Self::promote_or_give_up`] would undo dozens:
    /// over those that drive it from its start, then over ever more of those parked before its goal.
    fn squeeze_in(&mut self, index: usize, crowd: &Crowd) -> Option<FlightPlan> {
        let own = &self.members[index];
        if own.squeezes == MAX_SQUEEZES || !self.fleet.clock.is_running() {
            return None;
        }
        let at_start = self.planned_near(index, &own.standby);
        let mut parked = self.parked_near(index);
        parked.sort_by(|a, b| b.time.total_cmp(&a.time));
        let mut counts = vec![parked.len().min(2), parked.len()];
        counts.dedup();
        counts.into_iter().find_map(|count| {
            let others = at_start.iter().chain(&parked[..count]).map(|met| met.mover);
            self.plan_before(index, others.collect(), crowd)
        })
    }

    /// Plans as if `others` had no plans yet. Those of them that the new plan meets go back in the queue.
    fn plan_before(&mut self, index: usize, others: Vec<usize>, crowd: &Crowd) -> Option<FlightPlan> {
        let set_aside: Vec<_> = others
            .into_iter()
            .filter_map(|other| Some((other, self.members[other].planned.take()?)))
            .collect();
        let plan = self.attempt(index, Waiting::MoveOff, Effort::InCrowd(crowd));
        for (other, planned) in set_aside {
            self.members[other].planned = Some(planned);
        }
        let plan = plan.ok()?;
        self.members[index].squeezes += 1;
        self.displace(self.planned_near(index, plan.trajectory.motion()));
        Some(plan)
    }

    fn promote_or_give_up(&mut self, index: usize, error: Error) {
        self.tally.failed += 1;
        let own = &self.members[index];
        let hopeless = self.attempt(index, Waiting::Ignored, Effort::Full).err();
        let mut displaced = self.planned_near(index, &own.standby);
        if hopeless.is_none() && own.promotions < MAX_PROMOTIONS && self.fleet.clock.is_running() {
            displaced.extend(self.planned_near(index, &own.alone));
            self.displace(displaced);
            self.members[index].promotions += 1;
            self.queue.push_front(index);
        } else {
            self.members[index].draft = Err(self.blame(index, hopeless.unwrap_or(error)));
            self.displace(displaced);
        }
    }

    fn displace(&mut self, others: Vec<Encounter>) {
        for Encounter { mover, .. } in others {
            if self.members[mover].planned.take().is_some() {
                self.queue.push_front(mover);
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
    fn planned_near(&self, index: usize, motion: &Motion) -> Vec<Encounter> {
        self.met(index, motion, |mover| mover.clone())
    }

    /// The planned members that end on the way of the one at `index`.
    fn parked_near(&self, index: usize) -> Vec<Encounter> {
        self.met(index, &self.members[index].alone, |mover| mover.advanced(mover.motion().duration()))
    }

    fn met(
        &self,
        index: usize,
        motion: &Motion,
        seen: fn(&MovingObstacle) -> MovingObstacle,
    ) -> Vec<Encounter> {
        let members = self.members.iter().enumerate();
        let planned = members.filter_map(|(other, member)| Some((other, seen(&member.planned.as_ref()?.1))));
        let (indices, movers): (Vec<_>, Vec<_>) = planned.unzip();
        let traffic =
            Traffic { movers: &movers, radius: self.members[index].flight.vehicle.radius, hold: Some(0.0) };
        traffic.encounters(motion).map(|met| Encounter { mover: indices[met.mover], ..met }).collect()
    }

    fn attempt(&self, index: usize, waiting: Waiting, effort: Effort) -> Result<FlightPlan> {
        let own = &self.members[index];
        let job = self.fleet.job(&own.flight, own.makes_room);
        let others =
            self.members.iter().enumerate().filter(|&(other, member)| other != index && member.is_present());
        let movers: Vec<_> = self
            .fleet
            .obstacles
            .iter()
            .cloned()
            .chain(others.filter_map(|(_, other)| self.seen_by(own, other, waiting)))
            .collect();
        // A goal is held against obstacles until the whole fleet could be home, and then for the hold.
        let longest = self
            .members
            .iter()
            .filter(|member| member.draft.is_ok())
            .map(|member| member.alone.duration())
            .fold(0.0, f64::max);
        let hold = (!own.leaves).then(|| self.fleet.options.hold + longest - own.alone.duration());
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
        let separation = self.fleet.options.separation;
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
