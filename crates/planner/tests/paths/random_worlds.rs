//! Seeded properties of plans in random worlds.

use bubblenet_planner::path::{PathOptions, PathRequest, plan};
use bubblenet_planner::world::{Cell, CellBox, World};
use bubblenet_planner::{Optimizer, Status, Vec3};

use crate::scene::{Dice, sampled_clearance};

fn free_point(dice: &mut Dice, world: &World, radius: f64) -> Vec3 {
    std::iter::repeat_with(|| dice.point(0.0, 20.0))
        .find(|&point| world.admits(point, point, radius))
        .unwrap()
}

fn request(dice: &mut Dice, world: &World) -> PathRequest<'static> {
    let radius = dice.real(0.1, 0.9);
    PathRequest::new(free_point(dice, world, radius), free_point(dice, world, radius), radius)
}

#[test]
fn no_result_touches_an_obstacle() {
    let mut bent = 0;
    for (seed, &optimizer) in (0..150).zip(Optimizer::ALL.iter().cycle()) {
        let mut dice = Dice::new(seed);
        let spec = dice.scene();
        let world = World::new(spec.clone()).unwrap();
        let (mut request, mut options) = (request(&mut dice, &world), PathOptions::default());
        request.via.extend((seed % 3 == 0).then(|| free_point(&mut dice, &world, request.radius)));
        (options.optimizer, options.seed) = (Some(optimizer), seed);
        let path = match plan(&world, &request, &options) {
            Err(error) if error.status() == Status::NoPath => continue,
            result => result.unwrap(),
        };
        let waypoints = path.waypoints();
        assert_eq!([waypoints[0], waypoints[waypoints.len() - 1]], [request.start, request.goal]);
        assert!(path.via_indices().iter().map(|&index| waypoints[index]).eq(request.via.iter().copied()));
        assert!(waypoints.iter().all(|point| point.min() >= 0.0 && point.max() <= 20.0));
        let sampled = waypoints
            .windows(2)
            .map(|leg| sampled_clearance(&spec, leg[0], leg[1], 0.002))
            .fold(1e3, f64::min);
        assert!(sampled >= request.radius - 1e-8, "seed {seed}: {sampled} for {}", request.radius);
        assert!((sampled - path.min_clearance()).abs() < 0.002, "seed {seed}");
        options.optimizer = None;
        assert!(path.cost() <= plan(&world, &request, &options).unwrap().cost() + 1e-9, "seed {seed}");
        bent += usize::from(waypoints.len() > 2 + request.via.len());
    }
    assert!(bent > 70, "only {bent} paths went round anything");
}

/// A random walk of clear legs proves that a way exists.
#[test]
fn wherever_a_random_walk_gets_to_is_found() {
    for seed in 0..80 {
        let mut dice = Dice::new(1000 + seed);
        let mut spec = dice.scene();
        spec.obstacles.extend((0..20).map(|_| dice.shape()));
        let world = World::new(spec).unwrap();
        let start = free_point(&mut dice, &world, 1.0);
        let mut goal = start;
        for _ in 0..500 {
            let next = goal + dice.point(-3.0, 3.0);
            goal = if world.admits(goal, next, 1.0) { next } else { goal };
        }
        let result = plan(&world, &PathRequest::new(start, goal, 0.65), &PathOptions::default());
        assert!(result.is_ok(), "seed {seed}: {result:?}");
    }
}

#[test]
fn one_seed_gives_one_answer_however_the_world_was_prepared() {
    let mut differences = 0;
    for seed in 0..30 {
        let mut dice = Dice::new(2000 + seed);
        let before = dice.scene();
        let mut after = before.clone();
        match after.maps.first_mut() {
            Some(map) if seed % 3 > 0 => {
                let mut block = || CellBox::cube(map.grid().extent.max.map(|high| dice.whole(0, high)), 8);
                *map = map.edited(&[(block(), Cell::Solid), (block(), Cell::Free)]);
            }
            _ => after.obstacles = before.obstacles.iter().skip(1).cloned().chain([dice.shape()]).collect(),
        }
        let fresh = World::new(after.clone()).unwrap();
        let (earlier, mut options) = (World::new(before).unwrap(), PathOptions::default());
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        pool.install(|| earlier.prepare(0.5));
        let updated = earlier.updated(after).unwrap();
        for _ in 0..4 {
            let request =
                PathRequest::new(free_point(&mut dice, &fresh, 0.5), free_point(&mut dice, &fresh, 0.5), 0.5);
            let answer = plan(&fresh, &request, &options);
            assert_eq!(answer, plan(&updated, &request, &options), "seed {seed}");
            options.seed += 1;
            differences += usize::from(answer != plan(&fresh, &request, &options));
        }
    }
    assert!(differences > 20, "the seed changed only {differences} answers");
}
