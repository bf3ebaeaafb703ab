//! The loops that use vector instructions, on a map of random blocks. Each row has a digest of its answers, which
//! is the same on every processor. `docs/benchmarks.md` says how to compare builds.

use std::hash::{DefaultHasher, Hasher};
use std::time::Instant;

use bubblenet_planner::path::{PathOptions, PathRequest, plan};
use bubblenet_planner::world::{Cell, CellBox, Grid, VoxelMap, World, WorldSpec};
use bubblenet_planner::{Result, Vec3};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const SIDE: i32 = 128;
const BLOCKS: usize = 6000;
const RADIUS: f64 = 0.8;
const ROUNDS: usize = 9;

/// Prints the least time that a call takes in a round of them all.
fn measure<T>(name: &str, inputs: &[T], call: impl Fn(&T) -> f64) {
    let round = |_| {
        let (mut digest, began) = (DefaultHasher::new(), Instant::now());
        inputs.iter().for_each(|input| digest.write_u64(call(input).to_bits()));
        (began.elapsed(), digest.finish())
    };
    let (least, digest) = (0..ROUNDS).map(round).min().unwrap_or_default();
    println!("| {name} | {:.3} | {digest:016x} |", least.as_secs_f64() * 1e6 / inputs.len() as f64);
}

fn main() -> Result<()> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut block = || {
        let min = [0; 3].map(|_| random.random_range(0..SIDE));
        (CellBox::new(min, min.map(|low| low + random.random_range(1..5))), Cell::Solid)
    };
    let (blocks, mut spec): (Vec<_>, _) = ((0..BLOCKS).map(|_| block()).collect(), WorldSpec::default());
    spec.maps.push(
        VoxelMap::new(Grid::new(Vec3::zeros(), 1.0, CellBox::cube([0; 3], SIDE)), Cell::Free)?
            .edited(&blocks),
    );
    let world = World::new(spec)?;
    let points = std::iter::repeat_with(|| Vec3::from_fn(|_, _| random.random_range(0.0..f64::from(SIDE))));
    let free: Vec<_> = points.filter(|&point| world.admits(point, point, RADIUS)).take(40_000).collect();
    let (pairs, _) = free.as_chunks::<2>();
    let legs: Vec<_> = pairs.iter().map(|[a, b]| [*a, a.lerp(b, 0.2)]).collect();
    println!("| call | µs | digest |\n|---|---|---|");
    measure("ray cast", &legs, |&[a, b]| f64::from(world.admits(a, b, RADIUS)));
    measure("distance to boxes", &legs, |&[a, b]| world.clearance(a, b, 10.0));
    measure("path", &pairs[..50], |&[start, goal]| {
        plan(&world, &PathRequest::new(start, goal, RADIUS), &PathOptions::default())
            .map_or(0.0, |path| path.cost())
    });
    Ok(())
}
