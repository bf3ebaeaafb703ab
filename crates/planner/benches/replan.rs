//! What replanning one vehicle costs in ever larger fleets that are equally dense.

use std::time::Instant;

use bubblenet_planner::fleet::{Flight, FlightOptions, plan_fleet, replan};
use bubblenet_planner::trajectory::{MovingObstacle, Vehicle};
use bubblenet_planner::world::{World, WorldSpec};
use bubblenet_planner::{Aabb, Result, Vec3};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Vehicles stand on a square grid this many metres apart, and each flies to the place of one a few rows on.
const PITCH: f64 = 10.0;
const ROWS_ON: usize = 3;

/// Seconds into the flight at which a vehicle is sent a little higher.
const NOW: f64 = 1.0;
const REPLANNED: usize = 100;

fn main() -> Result<()> {
    println!("| vehicles | median ms | 95th percentile ms |\n|---|---|---|");
    for side in [10, 32, 100] {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut place = |x: usize, y: usize| {
            Vec3::new(x as f64, y as f64, 0.0) * PITCH + Vec3::from_fn(|_, _| random.random_range(1.0..4.0))
        };
        // Neighbouring columns fly slantwise in opposite directions, so that their ways cross.
        let flight = |index: usize| {
            let (x, y) = (index % side, index / side);
            let (from, to) = if x % 2 == 0 { (y, y + ROWS_ON) } else { (y + ROWS_ON, y) };
            Flight::new(format!("uav{index}"), Vehicle::default(), place(x, from), place(x ^ 1, to))
        };
        let (flights, mut spec): (Vec<_>, _) = ((0..side * side).map(flight).collect(), WorldSpec::default());
        let far = PITCH * (side + ROWS_ON) as f64;
        spec.bounds = Some(Aabb::new(Vec3::zeros(), Vec3::new(far, far, 8.0)));
        let (world, mut options) = (World::new(spec)?, FlightOptions::default());
        options.path.budget *= 10;
        let plans = plan_fleet(&world, &[], &flights, &options)?.into_iter().collect::<Result<Vec<_>>>()?;
        let mut movers: Vec<_> = plans
            .iter()
            .map(|plan| MovingObstacle::vehicle(&plan.trajectory, options.separation).advanced(NOW))
            .collect();
        let mut times = Vec::new();
        for index in (0..flights.len()).step_by(flights.len() / REPLANNED) {
            let (mut flight, last) = (flights[index].clone(), movers.len() - 1);
            flight.goal.z += 1.0;
            movers.swap(index, last);
            let began = Instant::now();
            replan(&world, &movers[..last], &plans[index].trajectory, NOW, &flight, &options)?;
            times.push(began.elapsed().as_secs_f64() * 1e3);
            movers.swap(index, last);
        }
        times.sort_by(f64::total_cmp);
        println!(
            "| {} | {:.3} | {:.3} |",
            flights.len(),
            times[times.len() / 2],
            times[times.len() * 95 / 100]
        );
    }
    Ok(())
}
