//! Fits a course among things that move: wait, slow down or go round.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::draft::{Draft, Job};
use super::hops;
use super::opening::sideways;
use crate::geometry::{Segment, show};
use crate::trajectory::course::Course;
use crate::trajectory::motion::Motion;
use crate::trajectory::route::Corner;
use crate::trajectory::traffic::{Encounter, Traffic};
use crate::trajectory::{Editor, MAX_DURATION};
use crate::{Error, Result, Vec3};

/// How many courses have their first encounter worked on: with an answer in hand, and without.
const POLISHING_EXPANSIONS: usize = 12;
const EXPANSIONS: usize = 60;

const MAX_DELAYS: usize = 200;

/// How many parked things a new path is planned round, one after another.
const MAX_REROUTES: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effort {
    /// Only variations of the course.
    Quick,
    /// New paths too, and a search of space and time.
    Full,
}

/// A course like the draft's that meets no traffic.
pub(super) fn fit(job: &Job, draft: &Draft, traffic: Traffic, effort: Effort) -> Result<Course> {
    let Some(first) = traffic.first_encounter(&draft.course.motion(&job.dynamics())) else {
        return Ok(draft.course.clone());
    };
    check_start(job, traffic)?;
    check_goal(job, traffic)?;
    let mut search = Search::new(job, traffic);
    if let Some(course) = search.vary(&draft.course)? {
        return Ok(course);
    }
    let obstacle = traffic.label(first);
    if effort == Effort::Quick || job.flight.vehicle.is_fixed_wing() {
        return Err(Error::Infeasible(format!(
            "no detour or change of pace was found that avoids {obstacle}"
        )));
    }
    let rerouted = reroute(job, draft, traffic)?;
    if let Some(course) = &rerouted
        && let Some(course) = search.vary(course)?
    {
        return Ok(course);
    }
    hops::search(job, rerouted.as_ref().unwrap_or(&draft.course), traffic, search.scale(first), &obstacle)
}

pub(super) fn check_start(job: &Job, traffic: Traffic) -> Result<()> {
    let start = job.flight.start;
    let Some(encounter) = traffic.first_between(&Motion::resting(start), 0.0, 0.0) else { return Ok(()) };
    let short = -traffic.movers[encounter.mover].gap(start, start, traffic.radius, 0.0);
    Err(Error::StartBlocked(format!(
        "the start {} is {short:.3} m too near {}",
        show(start),
        traffic.label(encounter)
    )))
}

/// Refuses a goal on which another vehicle parks, or an obstacle does before the hold can be over.
fn check_goal(job: &Job, traffic: Traffic) -> Result<()> {
    let (goal, Some(hold)) = (job.flight.goal, traffic.hold) else { return Ok(()) };
    let earliest = (goal - job.flight.start).norm() / job.flight.vehicle.max_speed;
    for (index, mover) in traffic.movers.iter().enumerate() {
        let time = if mover.is_vehicle() { MAX_DURATION } else { earliest + hold };
        let offset = mover.offset(time) - mover.offset(0.0);
        if mover.is_parked(time) && mover.gap(goal - offset, goal - offset, traffic.radius, 0.0) < -1e-6 {
            let label = mover.label(index);
            return Err(Error::GoalBlocked(format!(
                "the goal {} is too near where {label} stays",
                show(goal)
            )));
        }
    }
    Ok(())
}

/// A new path round whatever has come to rest on the draft's, if there is such a thing and such a path.
fn reroute(job: &Job, draft: &Draft, traffic: Traffic) -> Result<Option<Course>> {
    let (mut parked, mut course) = (Vec::<Encounter>::new(), None);
    let ends = [draft.course.corners[0].point, job.flight.goal];
    let gap =
        |met: &Encounter, a: Vec3, b: Vec3| traffic.movers[met.mover].gap(a, b, traffic.radius, met.time);
    for _ in 0..MAX_REROUTES {
        let motion = course.as_ref().unwrap_or(&draft.course).motion(&job.dynamics());
        let known = parked.len();
        let blocks = |met: &Encounter| {
            traffic.movers[met.mover].is_parked(met.time) && ends.iter().all(|&end| gap(met, end, end) > 0.0)
        };
        let met: Vec<_> = traffic
            .encounters(&motion)
            .filter(blocks)
            .filter(|met| parked.iter().all(|old| old.mover != met.mover))
            .collect();
        parked.extend(met);
        if parked.len() == known {
            break;
        }
        // Smoothing knows nothing of the constraint, so the path keeps some room where the ends allow.
        let room = |met: &Encounter| {
            ends.iter().fold(traffic.radius, |room, &end| room.min(0.5 * gap(met, end, end)))
        };
        let rooms: Vec<_> = parked.iter().map(room).collect();
        let keeps_off = |a: Vec3, b: Vec3| {
            parked.iter().zip(&rooms).all(|(met, room)| gap(met, a, b) >= *room)
                && job.options.constraint.is_none_or(|rule| rule.allows(a, b))
        };
        match job.draft_within(draft.course.opening.clone(), Some(&keeps_off)) {
            Ok(draft) => course = Some(draft.course),
            Err(error @ (Error::Cancelled | Error::Timeout(_))) => return Err(error),
            Err(_) => break,
        }
    }
    Ok(course)
}

struct Candidate {
    course: Course,
    motion: Motion,
    first: Option<Encounter>,
    /// The duration, and a charge for each mover still met.
    rank: f64,
}

struct Search<'a> {
    job: &'a Job<'a>,
    traffic: Traffic<'a>,
    editor: Editor<'a>,
    random: Xoshiro256PlusPlus,
}

impl<'a> Search<'a> {
    fn new(job: &'a Job<'a>, traffic: Traffic<'a>) -> Self {
        Self {
            job,
            traffic,
            editor: job.editor(),
            random: Xoshiro256PlusPlus::seed_from_u64(job.options.path.seed),
        }
    }

    /// About how far aside a course must go to miss the mover.
    fn scale(&self, encounter: Encounter) -> f64 {
        let mover = &self.traffic.movers[encounter.mover];
        let size = mover.shape().bounds().size();
        mover.reach(self.traffic.radius, encounter.time)
            + 0.5 * size.x.max(size.y).min(size.z.max(size.x.min(size.y)))
    }

    /// About how long a mover takes to clear the way.
    fn beat(&self, encounter: Encounter) -> f64 {
        self.scale(encounter) / self.editor.dynamics.vehicle.max_speed
    }

    fn judge(&self, course: Course) -> Candidate {
        let motion = course.motion(&self.editor.dynamics);
        let (mut first, mut rank) = (None::<Encounter>, motion.duration());
        for encounter in self.traffic.encounters(&motion) {
            rank += self.beat(encounter);
            first = first.filter(|first| first.time <= encounter.time).or(Some(encounter));
        }
        Candidate { course, motion, first, rank }
    }

    /// Best-first search over changes, each aimed at a course's first encounter.
    fn vary(&mut self, course: &Course) -> Result<Option<Course>> {
        let mut best = self.delayed(course.clone())?;
        let mut open = vec![self.judge(course.clone())];
        for expansion in 0..EXPANSIONS {
            let bound = best.as_ref().map_or(f64::INFINITY, |best| best.motion.duration());
            open.retain(|candidate| candidate.motion.duration() < bound);
            let next = (0..open.len()).min_by(|&a, &b| open[a].rank.total_cmp(&open[b].rank));
            let Some(next) = next.filter(|_| best.is_none() || expansion < POLISHING_EXPANSIONS) else {
                break;
            };
            let parent = open.swap_remove(next);
            let Some(encounter) = parent.first else { return Ok(Some(parent.course)) };
            if best.is_some()
                && (!self.job.clock.is_running() || parent.rank > bound + self.beat(encounter) * 0.7)
            {
                break;
            }
            self.job.clock.check()?;
            for child in self.changes(&parent, encounter) {
                let child = self.judge(child);
                if child.first.is_some() {
                    open.push(child);
                } else if best.as_ref().is_none_or(|best| child.rank < best.rank) {
                    best = Some(child);
                }
            }
            if best.is_none() && expansion % 4 == 3 {
                best = self.delayed(parent.course)?;
            }
        }
        self.job.clock.check_cancelled()?;
        Ok(best.map(|best| best.course))
    }

    /// The course with the shortest wait that clears it, at its first chance to stop.
    fn delayed(&mut self, mut course: Course) -> Result<Option<Candidate>> {
        let index = usize::from(course.lead().is_some());
        if self.editor.dynamics.vehicle.is_fixed_wing() || index > 0 && index + 1 >= course.corners.len() {
            return Ok(None);
        }
        course.corners[index].halt = true;
        if index > 0 && !self.editor.resettle(&mut course) {
            return Ok(None);
        }
        for _ in 0..MAX_DELAYS {
            self.job.clock.check_cancelled()?;
            let motion = course.motion(&self.editor.dynamics);
            let Some(encounter) = self.traffic.encounters(&motion).next() else {
                return Ok(Some(self.judge(course)));
            };
            let state = motion.at(encounter.time);
            let is_waiting =
                encounter.time < motion.duration() && state.position == course.corners[index].point;
            if is_waiting
                || encounter.time > MAX_DURATION
                || self.traffic.movers[encounter.mover].is_parked(encounter.time)
            {
                break;
            }
            let wait = &mut course.corners[index].wait;
            *wait += (0.4 * self.beat(encounter)).max(0.03 * *wait).max(encounter.time - motion.duration());
        }
        Ok(None)
    }

    fn changes(&mut self, parent: &Candidate, encounter: Encounter) -> Vec<Course> {
        let course = &parent.course;
        if course.corners.len() < 2 || encounter.time < course.opening.duration() {
            return Vec::new();
        }
        let mut changes = self.detours(parent, encounter);
        let leg = course.leg_at(&self.editor.dynamics, encounter.time);
        let overdue = (encounter.time - parent.motion.duration()).max(0.0);
        let hovers = !self.editor.dynamics.vehicle.is_fixed_wing();
        if hovers && course.lead().is_none() {
            for beats in [0.7, 2.5] {
                let mut later = course.clone();
                later.corners[0].wait +=
                    overdue + beats * self.beat(encounter) * self.random.random_range(0.6..1.4);
                changes.push(later);
            }
        }
        changes.extend(self.slowed(course, leg));
        if hovers {
            changes.extend(self.paused(parent, encounter, overdue));
        }
        changes
    }

    /// Ways past on each side, by a new corner or by moving the nearest.
    fn detours(&mut self, parent: &Candidate, encounter: Encounter) -> Vec<Course> {
        let (course, scale) = (&parent.course, self.scale(encounter));
        let closing = parent.motion.at(encounter.time).velocity
            - self.traffic.movers[encounter.mover].velocity(encounter.time);
        let abreast = encounter.time + (0.8 * scale / closing.norm()).min(3.0 * self.beat(encounter));
        let leg = course.leg_at(&self.editor.dynamics, abreast);
        let (from, to) = (course.corners[leg], course.corners[leg + 1]);
        let line = Segment::new(from.point, to.point);
        let share = line.project(parent.motion.at(abreast).position);
        let nearest = if share < 0.5 { leg } else { leg + 1 };
        let (right, up) = sideways(from.direction);
        let mut detours = Vec::new();
        for side in [right, -right, up, -up] {
            for size in [0.6, 1.4] {
                let offset = side * (scale * size * self.random.random_range(0.8..1.6));
                let point = line.at(share.clamp(0.1, 0.9)) + offset;
                if (self.job.world.bounds().clamp(point) - point).norm() > 0.7 * offset.norm() {
                    continue;
                }
                let (corner, bulge) =
                    (course.corners[nearest], Corner { pace: from.pace, ..Corner::at(point) });
                let is_near = !corner.pinned && (corner.point - line.at(share)).norm() < 2.0 * scale;
                let mut detour = course.clone();
                let moved = Corner { point: corner.point + offset, cap: f64::INFINITY, ..corner };
                if is_near && self.editor.force(&mut detour, nearest..nearest + 1, &[moved])
                    || self.insert(&mut detour, leg, bulge)
                {
                    detours.push(detour);
                }
            }
        }
        detours
    }

    /// Adds a corner to a leg. A leg that must start straight gets a short straight first.
    fn insert(&mut self, course: &mut Course, leg: usize, corner: Corner) -> bool {
        let from = course.corners[leg];
        if !(from.pinned && from.speed > 0.0 && (leg > 0 || course.lead().is_some())) {
            return self.editor.force(course, leg + 1..leg + 1, &[corner]);
        }
        let ahead = (corner.point - from.point).dot(&from.direction);
        [0.25, 0.5].into_iter().any(|share| {
            let lead = Corner::at(from.point + from.direction * (ahead * share));
            self.editor.force(course, leg + 1..leg + 1, &[lead, corner])
        })
    }

    fn slowed(&mut self, course: &Course, leg: usize) -> Option<Course> {
        let (mut slower, dynamics) = (course.clone(), self.editor.dynamics);
        let share = self.random.random_range(0.6..0.9);
        let entry = course.lead().map_or(0.0, |lead| lead.norm());
        for (index, corner) in slower.corners[..=leg].iter_mut().enumerate() {
            let least = (1.1 * dynamics.vehicle.min_speed).max(if index == 0 { entry } else { 0.0 });
            corner.pace = (dynamics.top_speed(corner) * share).max(least);
        }
        self.editor.resettle(&mut slower).then_some(slower)
    }

    /// A stop short of the encounter, until the mover may have passed.
    fn paused(&mut self, parent: &Candidate, encounter: Encounter, overdue: f64) -> Option<Course> {
        let beat = self.beat(encounter);
        let time = encounter.time - overdue - beat * self.random.random_range(1.0..4.0);
        let wait = overdue + beat * 8.0_f64.powf(self.random.random());
        let leg = parent.course.leg_at(&self.editor.dynamics, time);
        let mut course = parent.course.clone();
        let from = course.corners[leg];
        let line = Segment::new(from.point, course.corners[leg + 1].point);
        let point = line.at(line.project(parent.motion.at(time.max(0.0)).position).clamp(0.05, 0.95));
        let pause = Corner { wait, pace: from.pace, ..Corner::at(point) };
        self.editor.force(&mut course, leg + 1..leg + 1, &[pause]).then_some(course)
    }
}
