//! Checks that share no code with the planner's validator.

use bubblenet_planner::Vec3;
use bubblenet_planner::fleet::Flight;
use bubblenet_planner::trajectory::{Trajectory, Vehicle};
use bubblenet_planner::world::{Shape, World};

const TOLERANCE: f64 = 1e-5;

pub fn distance(shape: &Shape, point: Vec3) -> f64 {
    match *shape {
        Shape::Sphere { center, radius } => (point - center).norm() - radius,
        Shape::Box { center, size, .. } => {
            ((point - center).abs() - size / 2.0).map(|gap| gap.max(0.0)).norm()
        }
        Shape::Cylinder { center, radius, height, .. } => {
            let offset = point - center;
            (offset.xy().norm() - radius).max(0.0).hypot((offset.z.abs() - height / 2.0).max(0.0))
        }
        _ => panic!("the audit does not know {shape:?}"),
    }
}

/// Holds positions that are `step` apart to the vehicle's limits, by finite differences.
pub fn assert_within_limits(positions: &[Vec3], step: f64, vehicle: &Vehicle) {
    let derive =
        |values: &[Vec3]| values.windows(2).map(|pair| (pair[1] - pair[0]) / step).collect::<Vec<_>>();
    let velocities = derive(positions);
    let accelerations = derive(&velocities);
    let rounding = positions[0].amax() * 4e-16;
    let orders = [
        (&velocities, vehicle.max_speed),
        (&accelerations, vehicle.max_acceleration),
        (&derive(&accelerations), vehicle.max_jerk),
    ];
    for (order, (values, limit)) in (1..).zip(orders) {
        let most = values.iter().map(|value| value.norm()).fold(0.0, f64::max);
        assert!(
            most <= limit + rounding * (2.0 / step).powi(order),
            "derivative {order} is {most}, above {limit}"
        );
    }
    assert!(velocities.iter().all(|velocity| velocity.z.abs() <= vehicle.max_climb_rate + TOLERANCE));
    assert!(velocities.iter().all(|velocity| velocity.norm() >= vehicle.min_speed * (1.0 - 1e-4)));
    for (pair, acceleration) in
        velocities.windows(2).zip(&accelerations).filter(|_| vehicle.min_turn_radius > 0.0)
    {
        let velocity = (pair[0] + pair[1]) / 2.0;
        let curvature = velocity.cross(acceleration).norm() / velocity.norm().powi(3);
        assert!(curvature * vehicle.min_turn_radius <= 1.0, "a turn of radius {}", 1.0 / curvature);
    }
}

/// Everything that a flight promises but for traffic. The world must be made of shapes.
pub fn assert_flies(world: &World, flight: &Flight, trajectory: &Trajectory) {
    let samples: Vec<_> = trajectory.samples().collect();
    let positions: Vec<_> = samples.iter().map(|sample| sample.position).collect();
    assert!(
        (positions[0] - flight.start).norm() < 1e-6
            && (positions[positions.len() - 1] - flight.goal).norm() < 1e-6
    );
    for (&via, &time) in flight.via.iter().zip(trajectory.via_times()) {
        assert!((trajectory.at(time).position - via).norm() < 1e-6 && trajectory.waypoints().contains(&via));
    }
    assert!(trajectory.via_times().len() == flight.via.len() && trajectory.via_times().is_sorted());
    for pair in samples.windows(2) {
        let (step, turn) = (pair[1].t - pair[0].t, pair[1].yaw - pair[0].yaw);
        assert!(step > 0.0 && step <= 0.05);
        assert!(turn.sin().atan2(turn.cos()).abs() <= flight.vehicle.max_yaw_rate * step + TOLERANCE);
        let mean = (pair[0].velocity + pair[1].velocity) / 2.0;
        assert!(
            ((pair[1].position - pair[0].position) / step - mean).norm()
                <= flight.vehicle.max_jerk * step * step / 11.0 + TOLERANCE
        );
    }
    if let Some(second) = samples.get(1) {
        assert_within_limits(&positions, second.t, &flight.vehicle);
    }
    assert_clear(world, &positions, flight.vehicle.radius, 4);
    assert_clear(world, trajectory.waypoints(), flight.vehicle.radius, 16);
    let off_polyline = |point: Vec3| {
        let to_leg = |leg: &[Vec3]| {
            let along = leg[1] - leg[0];
            (leg[0]
                + along * ((point - leg[0]).dot(&along) / along.norm_squared().max(1e-30)).clamp(0.0, 1.0)
                - point)
                .norm()
        };
        trajectory.waypoints().windows(2).map(to_leg).fold(f64::INFINITY, f64::min)
    };
    assert!(positions.iter().step_by(7).all(|&point| off_polyline(point) <= 0.01 + TOLERANCE));
}

/// Looks at this many points on each straight line between the positions.
pub fn assert_clear(world: &World, positions: &[Vec3], radius: f64, looks: u32) {
    assert!(positions.iter().all(|&point| world.bounds().contains(point)), "out of bounds");
    for point in positions
        .windows(2)
        .flat_map(|leg| (0..=looks).map(|look| leg[0].lerp(&leg[1], f64::from(look) / f64::from(looks))))
    {
        for shape in &world.spec().obstacles {
            assert!(distance(shape, point) >= radius - TOLERANCE, "{point:?} is too near {shape:?}");
        }
    }
}

/// The least value of `gap` at times `step` apart, from zero to `end`.
pub fn least(end: f64, step: f64, gap: impl Fn(f64) -> f64) -> f64 {
    (0..=(end / step).ceil() as u32).map(|index| gap(f64::from(index) * step)).fold(f64::INFINITY, f64::min)
}

/// The least distance to a shape that moves at constant velocity, until a little after arrival.
pub fn least_distance(trajectory: &Trajectory, shape: &Shape, velocity: Vec3) -> f64 {
    let step = (0.05 / velocity.norm()).min(0.01);
    least(trajectory.duration() + 5.0, step, |t| distance(shape, trajectory.at(t).position - velocity * t))
}

pub fn assert_separated(trajectories: &[&Trajectory], separation: f64) {
    let end = trajectories.iter().map(|trajectory| trajectory.duration()).fold(0.0, f64::max);
    let closest = least(end, 0.02, |t| {
        let positions: Vec<_> = trajectories.iter().map(|trajectory| trajectory.at(t).position).collect();
        let pairs = (0..positions.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        pairs.map(|(a, b)| (positions[a] - positions[b]).norm()).fold(f64::INFINITY, f64::min)
    });
    assert!(closest >= separation - TOLERANCE, "two vehicles come within {closest} m");
}
