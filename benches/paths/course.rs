//! A real map, and long queries on it.

use std::error::Error;
use std::path::Path;
use std::time::Instant;

use bubblenet_formats::Scenario;
use bubblenet_planner::path::{CostWeights, PathOptions, PathRequest, plan};
use bubblenet_planner::world::World;
use bubblenet_planner::{Status, Vec3};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub type Result<T> = std::result::Result<T, Box<dyn Error>>;
pub type Query = [Vec3; 2];

/// The maps of the race, with the vehicle's radius on each.
pub const MAPS: [(&str, f64); 6] = [
    ("movingai2d/Berlin_0_512.map", 0.25),
    ("movingai2d/maze512-32-0.map", 0.25),
    ("movingai3d/Complex.3dmap", 0.25),
    ("octomap/forest_gen/big_forest0.bt", 0.45),
    ("octomap/power_plant.bt", 0.5),
    ("octomap/geb079.bt", 0.24),
];

pub struct Course {
    pub name: String,
    pub world: World,
    pub radius: f64,
    /// Reading the file and preparing the world.
    pub map_ms: f64,
    /// The second of those.
    pub preparation_ms: f64,
}

impl Course {
    pub fn load(data: &Path, (file, radius): (&str, f64)) -> Result<Self> {
        let started = Instant::now();
        let scenario =
            Scenario::parse(&format!("world: {{maps: [{file}], unknown: free}}"), data.join("scenario"))?;
        let world = World::new(scenario.site()?.spec)?;
        let read_ms = milliseconds_since(started);
        world.prepare(radius);
        let map_ms = milliseconds_since(started);
        let name = file.rsplit('/').next().and_then(|name| name.split('.').next()).unwrap_or(file).into();
        Ok(Self { name, world, radius, map_ms, preparation_ms: map_ms - read_ms })
    }

    pub fn request(&self, [start, goal]: Query, weights: CostWeights) -> PathRequest<'static> {
        let mut request = PathRequest::new(start, goal, self.radius);
        request.weights = weights;
        request
    }

    /// Random free ends, at least 35% of the map's diagonal apart, with no straight way between.
    pub fn long_queries(&self, seed: u64) -> impl Iterator<Item = Query> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (map, radius) = (&self.world.spec().maps[0], self.radius);
        let (bounds, flat) = (map.bounds(), map.grid().flat);
        let mut point = move || {
            let share = Vec3::from_fn(|axis, _| if flat && axis == 2 { 0.5 } else { random.random() });
            bounds.min + bounds.size().component_mul(&share)
        };
        std::iter::repeat_with(move || [point(), point()]).filter(move |&[start, goal]| {
            (goal - start).norm() >= 0.35 * bounds.size().norm()
                && [start, goal].iter().all(|&end| self.world.admits(end, end, radius))
                && !self.world.admits(start, goal, radius)
        })
    }

    /// The first `count` long queries that are not answered `no_path`, and those passed over that are.
    pub fn open_queries(&self, count: usize) -> (Vec<Query>, Vec<Query>) {
        let (mut open, mut closed) = (Vec::new(), Vec::new());
        let mut queries = self.long_queries(1);
        while let Some(query) = queries.next().filter(|_| open.len() < count) {
            match plan(&self.world, &self.request(query, CostWeights::LENGTH), &PathOptions::default()) {
                Err(error) if error.status() == Status::NoPath => closed.push(query),
                _ => open.push(query),
            }
        }
        (open, closed)
    }

    pub fn fly(&self, query: Query, weights: CostWeights, options: &PathOptions<'_>) -> Answer {
        let started = Instant::now();
        let path = plan(&self.world, &self.request(query, weights), options);
        let ms = milliseconds_since(started);
        Answer { waypoints: path.map(|path| path.waypoints().to_vec()).unwrap_or_default(), ms }
    }
}

/// One planner's answer to one query. It has no waypoints if it found no path.
pub struct Answer {
    pub waypoints: Vec<Vec3>,
    pub ms: f64,
}

impl Answer {
    pub fn cost(&self, weights: CostWeights) -> Option<f64> {
        (!self.waypoints.is_empty()).then(|| weights.cost(&self.waypoints))
    }
}

pub fn milliseconds_since(start: Instant) -> f64 {
    start.elapsed().as_secs_f64() * 1e3
}

/// The value that `share` of the values do not exceed.
pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values.get(((values.len() as f64 * share).ceil() as usize).saturating_sub(1)).copied().unwrap_or(f64::NAN)
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (count, sum) = values.into_iter().fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
    sum / count
}
