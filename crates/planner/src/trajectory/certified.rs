//! The validator, and the type that only it constructs.

use std::sync::Arc;

use super::motion::{Cubic, Motion, Piece};
use super::sweep::{Chord, OUTLINE_TOLERANCE, ROUNDING, first_refusal};
use super::traffic::Traffic;
use super::yaw::{Headings, Yaw};
use super::{Leeway, MAX_DURATION, MAX_SAMPLE_STEP, MovingObstacle, Sample, Vehicle, limits};
use crate::airspace::Airspace;
use crate::geometry::{Segment, show};
use crate::world::World;
use crate::{Aabb, Error, Result, Vec3};

/// An integral takes a sample at least this often, in seconds, which follows any change of speed, up to so many in all.
const LONGEST_STEP: f64 = 0.2;
const MOST_SAMPLES: f64 = 20_000.0;

/// In seconds. It bounds the number of samples that a caller can ask for.
const SHORTEST_STEP: f64 = 1e-3;

/// A conflict's cause is sought these seconds ahead and metres beyond the radius, since it is found before it touches.
const CAUSE_AHEAD: f64 = 2e-3;
const CAUSE_REACH: f64 = 0.05;

/// A waypoint this near to the line between its neighbours is dropped, which moves the line by less than rounding.
const IN_LINE: f64 = 0.02 * ROUNDING;

/// A joint this near to a via point is on it: rounding adds up over the pieces before it.
const SAME_POINT: f64 = 10.0 * ROUNDING;

/// A flight that is continuous in acceleration, within its vehicle's limits and clear of everything
/// it was planned among, at every instant. Its clock starts at zero.
#[derive(Clone, Debug)]
pub struct Trajectory {
    pub(super) motion: Arc<Motion>,
    yaw: Yaw,
    vehicle: Vehicle,
    waypoints: Vec<Vec3>,
    via_times: Vec<f64>,
    leeway: Leeway,
    bounds: Aabb,
}

/// What a motion must satisfy to become a [`Trajectory`].
#[derive(Clone, Copy)]
pub(crate) struct Rules<'a> {
    pub airspace: Airspace<'a>,
    pub vehicle: &'a Vehicle,
    pub traffic: Traffic<'a>,
    /// Points to pass through, in order.
    pub via: &'a [Vec3],
    pub leeway: Leeway,
    pub headings: Headings,
}

/// Where a trajectory stops being safe.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Conflict {
    /// On the trajectory's clock. It may lie after the end, where the vehicle hovers.
    pub time: f64,
    /// Where the vehicle is then.
    pub position: Vec3,
    /// What the vehicle comes too near, such as "a solid obstacle".
    pub cause: String,
}

impl std::fmt::Display for Conflict {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "it comes too near {} at {}, {:.2} s into the flight",
            self.cause,
            show(self.position),
            self.time
        )
    }
}

impl Trajectory {
    pub(crate) fn certify(mut motion: Motion, rules: &Rules) -> Result<Self> {
        let Rules { airspace, vehicle, leeway, .. } = *rules;
        let refuse =
            |cause: String| Error::Infeasible(format!("the trajectory cannot be certified: {cause}"));
        let yaw = Yaw::along(&motion, rules.headings, vehicle.max_yaw_rate);
        let mut traffic = rules.traffic;
        if rules.headings.goal.is_some() {
            let turning = (yaw.settles_at() - motion.duration()).max(0.0);
            motion.coast(turning);
            traffic.hold = traffic.hold.map(|hold| (hold - turning).max(0.0));
        }
        if !(0.0..=MAX_DURATION).contains(&motion.duration()) {
            return Err(Error::Infeasible(format!(
                "at the vehicle's limits the flight takes {:.0} s, and the longest allowed is {MAX_DURATION} s",
                motion.duration()
            )));
        }
        if let Some((limit, time)) = limits::first_broken(&motion, vehicle) {
            return Err(refuse(format!("it does not keep {limit}, {time:.2} s into the flight")));
        }
        let via_times =
            via_times(&motion, rules.via).map_err(|via| refuse(format!("it misses {}", show(via))))?;
        let mut outline = Outline { points: vec![motion.first().position], open: false };
        let conflict = static_conflict(&motion, airspace, leeway, &mut |piece, chord| {
            outline.open &= chord.start > 0.0 || !via_times.contains(&piece.start);
            outline.add(chord);
        });
        if let Some(conflict) = conflict.or_else(|| moving_conflict(&motion, &traffic)) {
            return Err(refuse(conflict.to_string()));
        }
        let bounds = *airspace.world.bounds();
        let waypoints = outline.finish(motion.last().position, rules.via, &bounds);
        Ok(Self { motion: Arc::new(motion), yaw, vehicle: *vehicle, waypoints, via_times, leeway, bounds })
    }

    /// In seconds.
    pub fn duration(&self) -> f64 {
        self.motion.duration()
    }

    /// The one whose limits it keeps.
    pub fn vehicle(&self) -> &Vehicle {
        &self.vehicle
    }

    /// The state at time `t`. Before the start and after the end it is the first and the last.
    pub fn at(&self, t: f64) -> Sample {
        let within = t.max(0.0).min(self.duration());
        let Cubic { position, velocity, acceleration, .. } = self.motion.at(within);
        let (yaw, yaw_rate) = self.yaw.at(within);
        let yaw_rate = if t < self.duration() { yaw_rate } else { 0.0 };
        Sample { t, position: unrounded(position, &self.bounds), velocity, acceleration, yaw, yaw_rate }
    }

    /// Evenly spaced samples from the start to the very end, less than [`MAX_SAMPLE_STEP`] apart.
    pub fn samples(&self) -> impl ExactSizeIterator<Item = Sample> + '_ {
        let steps = (self.duration() / MAX_SAMPLE_STEP * (1.0 + 1e-6)).ceil();
        (0..steps as usize + 1).map(move |index| self.at(self.duration() * (index as f64 / steps.max(1.0))))
    }

    /// Samples at the multiples of `step` (1 ms at least), so that a fleet's fall on the same instants.
    /// The last is at or just after the end; a fixed-wing's is at the end, where its flight stops.
    pub fn samples_every(&self, step: f64) -> impl ExactSizeIterator<Item = Sample> + '_ {
        let step = if step > SHORTEST_STEP { step.min(MAX_DURATION) } else { SHORTEST_STEP };
        let last = if self.vehicle.is_fixed_wing() { self.duration() } else { f64::INFINITY };
        let steps = (self.duration() / step).ceil() as usize;
        (0..steps + 1).map(move |index| self.at((index as f64 * step).min(last)))
    }

    /// A polyline within a centimetre of the way flown, and itself clear of everything that stands still.
    pub fn waypoints(&self) -> &[Vec3] {
        &self.waypoints
    }

    /// The length of [`Self::waypoints`].
    pub fn length(&self) -> f64 {
        self.waypoints.windows(2).map(|leg| (leg[1] - leg[0]).norm()).sum()
    }

    /// The watt-hours that it takes, by its vehicle's power model. That is of a multicopter, so a fixed-wing has none.
    pub fn energy_wh(&self) -> Option<f64> {
        let watts = |_, velocity: Vec3| self.vehicle.power.watts(velocity - self.vehicle.wind);
        (!self.vehicle.is_fixed_wing()).then(|| self.integral(f64::INFINITY, watts) / 3600.0)
    }

    /// When each via point is passed.
    pub fn via_times(&self) -> &[f64] {
        &self.via_times
    }

    /// The clearance that it is certified to at time `t`: the radius, but for a squeeze past something that
    /// came too near. See [`crate::fleet::FlightOptions::least_share`]. Escapes and landings do not count.
    pub fn certified_clearance(&self, t: f64) -> f64 {
        self.leeway.clearance_at(t, self.vehicle.radius)
    }

    /// Whether it ends with a descent to a surface.
    pub fn lands(&self) -> bool {
        self.leeway
            .descent
            .is_some_and(|descent| (descent.touchdown - self.motion.last().position).norm() < 1e-6)
    }

    /// The least distance from the way flown between two times to what stands still, up to `cap`.
    /// It errs low, by a centimetre at most.
    pub fn clearance(&self, world: &World, from: f64, to: f64, cap: f64) -> f64 {
        let [from, to] = [from, to].map(|time| time.max(0.0).min(self.duration()));
        let part = self.motion.between(from, to);
        let mut least = world.clearance(part.last().position, part.last().position, cap);
        for piece in part.pieces() {
            first_refusal(&piece.cubic, piece.span, &mut |chord| {
                let is_fine = chord.stray <= OUTLINE_TOLERANCE;
                if is_fine {
                    least =
                        least.min(world.clearance(chord.from, chord.to, least + chord.stray) - chord.stray);
                }
                is_fine
            });
        }
        least.max(0.0)
    }

    /// Checks what is left after time `now` against a new world and new obstacles, whose time zero is
    /// `now`. A vehicle that hovers at the end is checked there for `hold` seconds more.
    pub fn first_conflict(
        &self,
        world: &World,
        moving: &[MovingObstacle],
        now: f64,
        hold: f64,
    ) -> Option<Conflict> {
        let now = now.max(0.0);
        let rest = self.motion.between(now.min(self.duration()), self.duration());
        let radius = self.vehicle.radius;
        let hold = (!self.vehicle.is_fixed_wing()).then_some(super::within_a_day(hold));
        let airspace = Airspace::new(world, radius, None);
        let standing = static_conflict(&rest, airspace, self.leeway.advanced(now), &mut |_, _| ());
        let passing = moving_conflict(&rest, &Traffic::new(moving, radius, hold));
        let first = standing.into_iter().chain(passing).min_by(|a, b| a.time.total_cmp(&b.time))?;
        Some(Conflict { time: first.time + now, ..first })
    }

    /// A rate summed over a flight by the midpoint rule, at points no more than `spacing` metres or [`LONGEST_STEP`] apart.
    pub(crate) fn integral(&self, spacing: f64, rate: impl Fn(Vec3, Vec3) -> f64) -> f64 {
        let (duration, step) = (self.duration(), (spacing / self.vehicle().max_speed).min(LONGEST_STEP));
        let count = (duration / step).ceil().clamp(1.0, MOST_SAMPLES);
        let states =
            (0..count as u32).map(|index| self.motion().at(duration * (f64::from(index) + 0.5) / count));
        states.map(|state| rate(state.position, state.velocity)).sum::<f64>() * duration / count
    }

    pub(crate) fn motion(&self) -> &Arc<Motion> {
        &self.motion
    }

    pub(crate) fn leeway(&self) -> Leeway {
        self.leeway
    }
}

impl MovingObstacle {
    /// Another vehicle, whose centre must stay `separation` away, or both radii if that is more.
    pub fn vehicle(trajectory: &Trajectory, separation: f64) -> Self {
        let vehicle = trajectory.vehicle();
        let gone = if vehicle.is_fixed_wing() { trajectory.duration() } else { f64::INFINITY };
        Self::flying(trajectory.motion.clone(), vehicle.radius, separation).gone_at(gone)
    }
}

/// Whether the motion would pass the validator's check against what stands still.
pub(crate) fn is_clear(motion: &Motion, airspace: Airspace, leeway: Leeway) -> bool {
    static_conflict(motion, airspace, leeway, &mut |_, _| ()).is_none()
}

/// Via points lie on the joints between pieces. Fails with the first that does not.
pub(crate) fn via_times(motion: &Motion, via: &[Vec3]) -> Result<Vec<f64>, Vec3> {
    let starts = motion.pieces().iter().map(|piece| (piece.start, piece.cubic.position));
    let mut joints = starts.chain([(motion.duration(), motion.last().position)]).peekable();
    let mut time_of = |point: Vec3| {
        while joints.next_if(|joint| (joint.1 - point).norm() > SAME_POINT).is_some() {}
        joints.peek().map(|joint| joint.0).ok_or(point)
    };
    via.iter().map(|&point| time_of(point)).collect()
}

/// Reports each chord that it certifies to `certified`, in order.
fn static_conflict(
    motion: &Motion,
    airspace: Airspace,
    leeway: Leeway,
    certified: &mut dyn FnMut(&Piece, &Chord),
) -> Option<Conflict> {
    let Airspace { world, radius, .. } = airspace;
    let mut way_out = leeway.way_out;
    let end = Piece { start: motion.duration(), span: 0.0, cubic: *motion.last() };
    let time = motion.pieces().iter().chain([&end]).find_map(|piece| {
        let forgiving = Airspace { radius: leeway.clearance_at(piece.start, radius) - ROUNDING, ..airspace };
        let refusal = first_refusal(&piece.cubic, piece.span, &mut |chord| {
            way_out = way_out.filter(|way| way.holds(chord));
            let fits = match (leeway.descent.filter(|descent| descent.holds(chord)), way_out) {
                (Some(descent), _) => descent.is_clear(world, chord, radius),
                (None, Some(way)) if way.is_clear(world, chord, radius) => true,
                _ => chord.stray <= OUTLINE_TOLERANCE && chord.fits(&forgiving),
            };
            if fits {
                certified(piece, chord);
            }
            fits
        });
        refusal.map(|after| piece.start + after)
    })?;
    let (position, ahead) = (motion.at(time).position, motion.at(time + CAUSE_AHEAD).position);
    let cause = match world.nearest(position, ahead, radius + CAUSE_REACH) {
        Some(contact) => contact.obstruction.to_string(),
        None if airspace.constraint.is_some() => "the edge of what its constraint allows".into(),
        None => "the edge of the bounds or the altitude band".into(),
    };
    Some(Conflict { time, position, cause })
}

fn moving_conflict(motion: &Motion, traffic: &Traffic) -> Option<Conflict> {
    let encounter = traffic.first_encounter(motion)?;
    let cause = traffic.label(encounter);
    Some(Conflict { time: encounter.time, position: motion.at(encounter.time).position, cause })
}

/// The certified chords, with those along one line joined.
struct Outline {
    points: Vec<Vec3>,
    /// Whether the last point may be dropped.
    open: bool,
}

impl Outline {
    fn add(&mut self, chord: &Chord) {
        if chord.from == chord.to {
            return;
        }
        if let [.., before, last] = self.points[..]
            && self.open
            && Segment::new(before, chord.to).distance_to_point(last) < IN_LINE
        {
            self.points.pop();
        }
        self.points.push(chord.to);
        self.open = true;
    }

    /// Gives the via points and the end their exact coordinates.
    fn finish(mut self, end: Vec3, via: &[Vec3], bounds: &Aabb) -> Vec<Vec3> {
        self.points.truncate((self.points.len() - 1).max(1));
        let mut via = via.iter().peekable();
        for point in &mut self.points[1..] {
            *point = unrounded(*point, bounds);
            while let Some(exact) = via.next_if(|via| (*via - *point).norm() <= SAME_POINT) {
                *point = *exact;
            }
        }
        self.points.push(end);
        self.points
    }
}

/// Puts a point that only rounding has taken out of the bounds back on them.
fn unrounded(point: Vec3, bounds: &Aabb) -> Vec3 {
    let inside = bounds.clamp(point);
    if (inside - point).amax() <= 2.0 * ROUNDING { inside } else { point }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Vec2;
    use crate::airspace::LegConstraint;
    use crate::trajectory::motion::Ramp;
    use crate::world::{Shape, Terrain, WorldSpec};

    /// A flight that is certified until a test changes one thing: 20 m east at a height of 10 m,
    /// with joints at x = 3 and 17. It is halfway after 6.5 s.
    struct Case {
        spec: WorldSpec,
        vehicle: Vehicle,
        via: Vec<Vec3>,
        movers: Vec<MovingObstacle>,
        constraint: Option<&'static dyn LegConstraint>,
        wait: f64,
    }

    fn at(x: f64, y: f64) -> Vec3 {
        Vec3::new(x, y, 10.0)
    }

    fn certify(change: impl FnOnce(&mut Case)) -> Result<Trajectory> {
        let bounds = Some(Aabb::new(Vec3::new(-5.0, -5.0, 0.0), Vec3::new(25.0, 5.0, 30.0)));
        let spec = WorldSpec { bounds, ..WorldSpec::default() };
        let mut case = Case {
            spec,
            vehicle: Vehicle::default(),
            via: vec![],
            movers: vec![],
            constraint: None,
            wait: 0.0,
        };
        change(&mut case);
        let (mut motion, ramp) = (Motion::resting(at(0.0, 0.0)), Ramp { acceleration: 1.0, jerk: 1.0 });
        motion.change_velocity(Vec3::x() * 2.0, ramp);
        motion.coast(7.0);
        motion.change_velocity(Vec3::zeros(), ramp);
        motion.coast(case.wait);
        let (world, radius) = (World::new(case.spec).unwrap(), case.vehicle.radius);
        let rules = Rules {
            airspace: Airspace::new(&world, radius, case.constraint),
            vehicle: &case.vehicle,
            traffic: Traffic::new(&case.movers, radius, Some(60.0)),
            via: &case.via,
            leeway: Leeway::default(),
            headings: Headings::default(),
        };
        Trajectory::certify(motion, &rules)
    }

    /// The flight is certified when `change` is given `good`, and rejected for `cause` with `bad`.
    #[track_caller]
    fn assert_rejects<T>(cause: &str, [good, bad]: [T; 2], change: impl Fn(&mut Case, T)) {
        certify(|case| change(case, good)).unwrap();
        let outcome = certify(|case| change(case, bad)).map(drop);
        assert!(matches!(&outcome, Err(Error::Infeasible(text)) if text.contains(cause)), "{outcome:?}");
    }

    #[test]
    fn a_broken_limit_is_rejected() {
        assert_rejects("does not keep max_speed", [2.01, 1.99], |case, speed| case.vehicle.max_speed = speed);
    }

    #[test]
    fn more_than_a_day_is_rejected() {
        assert_rejects("longest allowed", [-1.0, 1.0], |case, over| case.wait = MAX_DURATION - 13.0 + over);
    }

    #[test]
    fn a_via_point_that_is_missed_or_out_of_order_is_rejected() {
        assert_rejects("misses", [0.0, 1e-4], |case, y| case.via = vec![at(3.0, y)]);
        assert_rejects("misses", [[3.0, 17.0], [17.0, 3.0]], |case, xs| {
            case.via = xs.map(|x| at(x, 0.0)).into()
        });
    }

    #[test]
    fn a_solid_or_a_no_fly_zone_within_the_radius_is_rejected() {
        let ball = |y: f64| Shape::sphere(at(9.0, y), 1.0);
        assert_rejects("solid", [1.501, 1.499], |case, y| case.spec.obstacles.push(ball(y)));
        assert_rejects("no-fly", [1.501, 1.499], |case, y| case.spec.no_fly.push(ball(y)));
    }

    #[test]
    fn leaving_the_bounds_is_rejected() {
        assert_rejects("bounds", [20.001, 19.999], |case, x| case.spec.bounds.as_mut().unwrap().max.x = x);
    }

    #[test]
    fn leaving_the_band_over_a_hill_or_a_hollow_is_rejected() {
        for heights in [[1.9, 2.1], [-1.9, -2.1]] {
            assert_rejects("altitude band", heights, |case, height: f32| {
                let cells = (0..64).map(|cell| if cell % 8 == 3 { height } else { 0.0 }).collect();
                let terrain = Terrain::new(Vec2::new(-10.0, -20.0), Vec2::repeat(5.0), 8, cells).unwrap();
                (case.spec.terrain, case.spec.altitude_band) = (Some(Arc::new(terrain)), Some([8.0, 12.0]));
            });
        }
    }

    #[test]
    fn a_broken_constraint_is_rejected() {
        let rules: [&dyn LegConstraint; 2] =
            [&|_: Vec3, to: Vec3| to.x < 20.1, &|_: Vec3, to: Vec3| to.x < 19.9];
        assert_rejects("constraint", rules, |case, rule| case.constraint = Some(rule));
    }

    #[test]
    fn a_moving_obstacle_is_rejected_in_flight_and_during_the_hold() {
        for (x, times) in [(10.0, [9.0, 6.5]), (20.0, [75.0, 70.0])] {
            assert_rejects("the ball", times, |case, crosses: f64| {
                let mover =
                    MovingObstacle::with_velocity(Shape::sphere(at(x, -3.0 * crosses), 1.0), Vec3::y() * 3.0);
                case.movers.push(mover.unwrap().named("the ball"));
            });
        }
    }
}
