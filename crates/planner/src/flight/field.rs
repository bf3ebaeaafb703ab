//! The RSCDWOA paper's planner: a vehicle follows an artificial potential field, and an optimiser
//! searches for an added steering force that takes it past the field's traps.
//!
//! The field is Khatib's, from Real-time obstacle avoidance for manipulators and mobile robots (1986).

use std::f64::consts::TAU;
use std::ops::Range;
use std::time::Instant;

use bubblenet_whale::{Fitness, Search, Snapshot};

use super::gait::Gait;
use super::job::{Draft, Job};
use crate::geometry::show;
use crate::geometry::sideways;
use crate::path::{Path, PathRequest, SearchStep};
use crate::trajectory::course::Course;
use crate::trajectory::motion::Motion;
use crate::trajectory::route::Corner;
use crate::trajectory::smooth::smooth;
use crate::trajectory::{Editor, MovingObstacle};
use crate::{Error, Result, Vec3};

/// The steering force is linear between this many knots, each with a part to the right and one upwards.
const KNOTS: usize = 6;

/// The largest steering force sideways and upwards. The goal pulls with a force of 1.
const STEERING: [f64; 2] = [2.0, 0.5];

/// About this many steps span the straight line, and a flight may take `PATIENCE` times as many.
const STEPS: f64 = 50.0;
const PATIENCE: f64 = 2.5;

/// Obstacles repel from this many steps away, with a force of 1 at half that distance.
const INFLUENCE: f64 = 4.0;

/// Each evaluation is a whole flight, so the search is small: a first pod and forty more.
const WHALES: usize = 20;
const EVALUATIONS: u64 = 820;

/// The sharpest turn in one step. A fixed-wing's is gentler, since its steps grow with the room that a turn takes.
const MULTICOPTER_TURN: f64 = TAU / 8.0;
const FIXED_WING_TURN: f64 = TAU / 12.0;

/// Steps beyond `PATIENCE`: two circles of a fixed-wing, which even a short flight may need to line up.
const SPARE_STEPS: usize = 24;

/// The leg to the goal, in steps: long enough for the last turn, and too short to skip the field.
const LAST_LEG: Range<f64> = 0.5..3.0;

/// The share of the straight distance that a squared radian of turning costs, so that smooth ways win.
const TURNING_WEIGHT: f64 = 0.1;

/// The other forces fade within this many times `INFLUENCE` of the goal, so that they are weak beside it.
const FADE: f64 = 2.0;

/// The vehicle levels out over this many steps from a floor or ceiling, since it cannot turn at once.
const LEVELLING: f64 = 3.0;

/// The gradient of a gap is measured over this share of a step, which is too short to see another surface.
const PROBE: f64 = 0.01;

/// The gain that gives a force of 1 at half of `INFLUENCE`.
const REPULSION: f64 = 0.25;

/// The flight through the field, from stop to stop of `request`.
pub(crate) fn draft(job: &Job, opening: Motion, request: &PathRequest) -> Result<Draft> {
    if job.flight.vehicle.is_fixed_wing() && job.flight.goal_yaw.is_some() {
        return Err(Error::invalid(
            "the potential field cannot give a fixed-wing a yaw at its goal; the guided planner can",
        ));
    }
    let began = Instant::now();
    let stops: Vec<_> = request.via.iter().copied().chain([request.goal]).collect();
    for (index, &stop) in [request.start].iter().chain(&stops).enumerate() {
        check_stop(job, stop, index == 0)?;
    }
    let editor = job.editor();
    let mut corners = vec![Corner::at(request.start)];
    let lead = opening.last().velocity.try_normalize(0.0);
    let (mut heading, mut time, mut evaluations) = (lead, opening.duration(), 0);
    for (index, &goal) in stops.iter().enumerate() {
        let start = corners[corners.len() - 1].point;
        if start == goal {
            continue;
        }
        let field = Field::new(
            job,
            &editor,
            [start, goal],
            heading.filter(|_| editor.dynamics.vehicle.is_fixed_wing()),
            time,
        );
        let (way, spent) = field.solve(job)?;
        evaluations += spent;
        time += way.windows(2).map(|leg| (leg[1] - leg[0]).norm()).sum::<f64>() / field.gait.speed;
        heading = Some((goal - way[way.len() - 2]).normalize());
        corners.extend(way[1..way.len() - 1].iter().map(|&point| Corner::at(point)));
        corners.push(Corner { halt: job.makes_room && index + 2 == stops.len(), ..Corner::pinned(goal) });
    }
    let mut path = Path::certify(job.world, request, corners.iter().map(|corner| corner.point).collect())?;
    path.evaluations = evaluations;
    let mut course = Course::new(opening, corners);
    let path_time = began.elapsed();
    if !editor.dynamics.vehicle.is_fixed_wing() {
        // The field's steps are too short to turn in at speed. A fixed-wing's are made long enough.
        smooth(&mut job.editor(), &mut course, &job.options.path, job.clock);
    } else if !job.editor().resettle(&mut course) {
        return Err(Error::Infeasible(
            "the way through the potential field cannot be flown within the fixed-wing's limits".into(),
        ));
    }
    Ok(Draft { course, path, leeway: job.leeway, path_time, trajectory_time: began.elapsed() - path_time })
}

/// Borrows the path planner's account of a blocked start or goal.
fn check_stop(job: &Job, point: Vec3, is_start: bool) -> Result<()> {
    let radius = job.flight.vehicle.radius;
    if job.world.admits(point, point, radius) {
        return Ok(());
    }
    let start = if is_start { point } else { job.flight.start };
    crate::path::plan(job.world, &PathRequest::new(start, point, radius), &job.path_options()).map(drop)
}

struct Field<'a> {
    editor: &'a Editor<'a>,
    moving: &'a [MovingObstacle],
    start: Vec3,
    goal: Vec3,
    heading: Option<Vec3>,
    start_time: f64,
    gait: Gait,
}

impl<'a> Field<'a> {
    fn new(
        job: &Job<'a>,
        editor: &'a Editor<'a>,
        [start, goal]: [Vec3; 2],
        heading: Option<Vec3>,
        start_time: f64,
    ) -> Self {
        let (dynamics, step) = (&editor.dynamics, (goal - start).norm() / STEPS);
        let speed = dynamics.vehicle.max_speed;
        let gait = if dynamics.vehicle.is_fixed_wing() {
            let gait = Gait::new(dynamics, FIXED_WING_TURN);
            Gait { step: gait.step.max(step), ..gait }
        } else {
            Gait { speed, turn: MULTICOPTER_TURN, step, pitch: TAU / 4.0 }
        };
        Self { editor, moving: job.obstacles, start, goal, heading, start_time, gait }
    }

    /// The best way found, and how many flights were tried.
    fn solve(&self, job: &Job) -> Result<(Vec<Vec3>, u64)> {
        let (mut way, mut steering, mut evaluations) = (Vec::new(), vec![0.0; 2 * KNOTS], 1);
        if let Some(optimizer) = job.options.path.optimizer {
            let upper = STEERING.repeat(KNOTS);
            let lower: Vec<_> = upper.iter().map(|bound| -bound).collect();
            let mut search =
                Search::new(optimizer, &lower, &upper).seed(job.options.path.seed).whales(WHALES);
            search = search.evaluations(EVALUATIONS).deadline(job.clock.deadline);
            if let Some(cancel) = job.clock.cancel {
                search = search.cancel(cancel);
            }
            let mut observe = |snapshot: &Snapshot| {
                self.report(job, snapshot.leader, snapshot.iteration as usize, snapshot.evaluations)
            };
            search = search.observe(&mut observe);
            let best = search
                .minimize(|x: &[f64]| self.follow(x, &mut way))
                .map_err(|error| Error::invalid(error.to_string()))?;
            (steering, evaluations) = (best.x, best.evaluations);
        } else {
            self.report(job, &steering, 0, 1);
        }
        job.clock.check_cancelled()?;
        if self.follow(&steering, &mut way).is_feasible() {
            return Ok((way, evaluations));
        }
        job.clock.check()?;
        let nearest = way
            .iter()
            .copied()
            .min_by(|a, b| (a - self.goal).norm().total_cmp(&(b - self.goal).norm()))
            .unwrap_or(self.start);
        Err(Error::Infeasible(format!(
            "the potential field is stuck near {}, {:.1} m from the goal; the guided planner may find a way",
            show(nearest),
            (nearest - self.goal).norm()
        )))
    }

    /// The cost that the observer sees is infinite while the flight falls short.
    fn report(&self, job: &Job, steering: &[f64], iteration: usize, evaluations: u64) {
        if let Some(observer) = job.options.path.observer {
            let mut way = Vec::new();
            let fitness = self.follow(steering, &mut way);
            let cost = if fitness.is_feasible() { fitness.value } else { f64::INFINITY };
            observer(&SearchStep { iteration, evaluations, best: &way, cost, whales: &[] });
        }
    }

    /// Flies the field into `way`. The cost is its length and turning; falling short is a violation.
    fn follow(&self, steering: &[f64], way: &mut Vec<Vec3>) -> Fitness {
        let (gait, bounds) = (self.gait, self.editor.airspace.world.bounds());
        let distance = (self.goal - self.start).norm();
        let (right, up) = sideways((self.goal - self.start) / distance);
        let (mut point, mut heading, mut turning, mut nearest) = (self.start, self.heading, 0.0, distance);
        way.clear();
        way.push(point);
        for step in 0..(PATIENCE * distance / gait.step) as usize + SPARE_STEPS {
            let flown = step as f64 * gait.step;
            let time = self.start_time + flown / gait.speed;
            let left = (self.goal - point).norm();
            let homing = (self.goal - point) / left;
            let may_turn = step > 0 || self.heading.is_none();
            let lined_up = gait.allows(heading.unwrap_or(homing), homing) && may_turn;
            if lined_up
                && (LAST_LEG.start * gait.step..LAST_LEG.end * gait.step).contains(&left)
                && self.can_fly(point, heading, self.goal, time)
            {
                way.push(self.goal);
                let turning = turning + (homing - heading.unwrap_or(homing)).norm_squared();
                return Fitness::new(flown + left + TURNING_WEIGHT * turning * distance, 0.0);
            }
            let [across, lift] = interpolated(steering, flown / distance);
            // Both fade near the goal, or an obstacle beside it would make it unreachable.
            let fade = (left / (FADE * INFLUENCE * gait.step)).min(1.0).powi(2);
            let force = homing + (self.repulsion(point, time) + right * across + up * lift) * fade;
            let mut wanted = force.try_normalize(1e-12).unwrap_or(homing);
            // Held off the floor and ceiling of the bounds, towards which it levels out.
            let room = |limit: f64| ((limit - point.z) / (LEVELLING * gait.step)).clamp(-1.0, 1.0);
            wanted.z = wanted.z.clamp(room(bounds.min.z), room(bounds.max.z));
            let next = heading.filter(|_| !may_turn).unwrap_or_else(|| {
                heading.map_or(gait.within_pitch(wanted), |heading| gait.steer(heading, wanted))
            });
            if !self.can_fly(point, heading, point + next * gait.step, time) {
                break;
            }
            turning += (next - heading.unwrap_or(next)).norm_squared();
            (point, heading) = (point + next * gait.step, Some(next));
            nearest = nearest.min((self.goal - point).norm());
            way.push(point);
        }
        Fitness::new(0.0, 1e-9 + nearest / distance)
    }

    /// Khatib's repulsion from the nearest thing that stands still, and from each that moves.
    fn repulsion(&self, point: Vec3, time: f64) -> Vec3 {
        let (radius, influence) = (self.editor.dynamics.vehicle.radius, INFLUENCE * self.gait.step);
        let push = |gap_at: &dyn Fn(Vec3) -> f64| {
            let gap = gap_at(point);
            if gap >= influence {
                return Vec3::zeros();
            }
            let probe = PROBE * self.gait.step;
            let away = Vec3::from_fn(|axis, _| gap_at(point + Vec3::ith(axis, probe)) - gap) / probe;
            let nearness = influence / gap.max(probe);
            away * (REPULSION * (nearness - 1.0) * nearness * nearness)
        };
        let standing = push(&|at| {
            self.editor.airspace.world.clearance(at, at, (1.0 + PROBE) * influence + radius) - radius
        });
        self.moving.iter().fold(standing, |sum, mover| sum + push(&|at| mover.gap(at, at, radius, time)))
    }

    fn can_fly(&self, from: Vec3, heading: Option<Vec3>, to: Vec3, time: f64) -> bool {
        let (radius, length) = (self.editor.dynamics.vehicle.radius, (to - from).norm());
        let direction = (to - from) / length;
        // A fixed-wing cannot slow down for a turn, so it keeps room for the way the turn cuts inside.
        let turn_fits = |heading: Vec3| {
            let turn = Corner {
                speed: self.gait.speed,
                direction,
                bend: (direction - heading).norm(),
                ..Corner::at(from)
            };
            self.editor.airspace.world.is_clear(from, from, radius + self.gait.step)
                || self.editor.turn_is_clear(heading, &turn)
        };
        let taken = length / self.gait.speed;
        self.editor.airspace.admits(from, to)
            && heading.filter(|_| self.editor.dynamics.vehicle.is_fixed_wing()).is_none_or(turn_fits)
            && self.moving.iter().all(|mover| {
                mover.gap(from, to - (mover.offset(time + taken) - mover.offset(time)), radius, time) > 0.0
            })
    }
}

/// The steering force after flying this share of the straight distance.
fn interpolated(steering: &[f64], progress: f64) -> [f64; 2] {
    let place = progress.min(1.0) * (KNOTS - 1) as f64;
    let knot = (place as usize).min(KNOTS - 2);
    let share = place - knot as f64;
    [0, 1].map(|part| steering[2 * knot + part] * (1.0 - share) + steering[2 * knot + 2 + part] * share)
}
