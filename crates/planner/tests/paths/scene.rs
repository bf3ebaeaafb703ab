//! Random scenes, and plain point-to-obstacle distances to measure the planner by.

use bubblenet_planner::path::{Path, PathOptions, PathRequest, plan};
use bubblenet_planner::world::{Cell, CellBox, Grid, Polygon, Rotation, Shape, VoxelMap, World, WorldSpec};
use bubblenet_planner::{Aabb, Result, Vec2, Vec3};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub fn v(x: f64, y: f64, z: f64) -> Vec3 {
    Vec3::new(x, y, z)
}

pub fn room(size: Vec3, obstacles: Vec<Shape>) -> WorldSpec {
    let mut spec = WorldSpec::default();
    spec.bounds = Some(Aabb::new(Vec3::zeros(), size));
    spec.obstacles = obstacles;
    spec
}

pub fn slab(min: Vec3, max: Vec3) -> Shape {
    Shape::cuboid((min + max) / 2.0, max - min)
}

pub fn fly(spec: WorldSpec, start: Vec3, goal: Vec3, radius: f64) -> Result<Path> {
    plan(&World::new(spec)?, &PathRequest::new(start, goal, radius), &PathOptions::default())
}

pub struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn real(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    pub fn whole(&mut self, low: i32, high: i32) -> i32 {
        self.0.random_range(low..high)
    }

    pub fn point(&mut self, low: f64, high: f64) -> Vec3 {
        Vec3::from_fn(|_, _| self.real(low, high))
    }

    pub fn shape(&mut self) -> Shape {
        let (center, size) = (self.point(0.0, 20.0), self.point(0.01, 7.0));
        let rotation = Rotation::new(self.point(-2.0, 2.0) * f64::from(self.whole(0, 2)));
        match self.whole(0, 9) {
            0..3 => Shape::Box { center, size, rotation },
            3..5 => Shape::Cylinder { center, radius: size.x / 2.0, height: 2.0 * size.z, rotation },
            5..7 => Shape::sphere(center, size.x / 2.0),
            7 => Shape::Column { center: center.xy(), radius: size.x / 4.0 },
            _ => {
                let mut ring = |least: f64, most: f64| -> Vec<Vec2> {
                    let angles = (0..7).map(|corner| f64::from(corner) * 0.9);
                    angles
                        .map(|angle| {
                            center.xy() + Vec2::new(angle.cos(), angle.sin()) * self.real(least, most)
                        })
                        .collect()
                };
                let footprint = Polygon::new(vec![ring(2.0, 5.0), ring(0.5, 1.5)]).unwrap();
                Shape::Prism { footprint, bottom: center.z - size.z, top: center.z }
            }
        }
    }

    pub fn map(&mut self) -> VoxelMap {
        let resolution = [0.25, 0.4, 1.0][self.whole(0, 3) as usize];
        let side = (20.0 / resolution) as i32;
        let grid = match self.whole(0, 3) {
            0 => Grid::flat(Vec3::zeros(), resolution, side, side),
            _ => Grid::new(self.point(-1.0, 1.0), resolution, CellBox::cube([0; 3], side)),
        };
        let grid = grid.with_yaw(if self.whole(0, 3) == 0 { self.real(-0.5, 0.5) } else { 0.0 });
        let blocks: Vec<_> = (0..if grid.flat { 12 } else { 40 })
            .map(|_| {
                let min = grid.extent.max.map(|high| self.whole(0, high));
                (CellBox::new(min, min.map(|low| low + self.whole(1, side / 4))), Cell::Solid)
            })
            .collect();
        VoxelMap::new(grid, Cell::Free).unwrap().edited(&blocks)
    }

    /// Shapes, a map, or both, in a 20 m cube.
    pub fn scene(&mut self) -> WorldSpec {
        let kind = self.whole(0, 3);
        let mut spec =
            room(Vec3::repeat(20.0), (0..[25, 0, 8][kind as usize]).map(|_| self.shape()).collect());
        spec.maps.extend((kind > 0).then(|| self.map()));
        spec
    }
}

/// The least distance to any obstacle from points `step` apart along a segment.
pub fn sampled_clearance(spec: &WorldSpec, a: Vec3, b: Vec3, step: f64) -> f64 {
    let boxes = spec.maps.iter().flat_map(|map| {
        let grid = *map.grid();
        let rotation = Rotation::new(Vec3::z() * grid.yaw);
        map.solid_boxes().into_iter().map(move |cells| {
            let [min, max] =
                [cells.min, cells.max].map(|cell| Vec3::from(cell.map(f64::from)) * grid.resolution);
            let size = max - min + Vec3::z() * if grid.flat { 1e6 } else { 0.0 };
            Shape::Box { center: grid.origin + rotation * (min + max) / 2.0, size, rotation }
        })
    });
    let count = ((b - a).norm() / step).ceil().max(1.0);
    let least = |shape: Shape| {
        let (mut least, mut index) = (f64::INFINITY, 0.0);
        while index <= count {
            let distance = distance_to(&shape, a.lerp(&b, index / count));
            least = least.min(distance);
            index += ((distance - least) / step).floor().max(1.0);
        }
        least
    };
    boxes.chain(spec.obstacles.iter().cloned()).map(least).fold(f64::INFINITY, f64::min)
}

fn distance_to(shape: &Shape, point: Vec3) -> f64 {
    let beyond = |a: f64, b: f64| a.max(0.0).hypot(b.max(0.0));
    match shape {
        Shape::Box { center, size, rotation } => {
            ((rotation.inverse() * (point - center)).abs() - size / 2.0).sup(&Vec3::zeros()).norm()
        }
        Shape::Cylinder { center, radius, height, rotation } => {
            let local = rotation.inverse() * (point - center);
            beyond(local.xy().norm() - radius, local.z.abs() - height / 2.0)
        }
        Shape::Sphere { center, radius } => beyond((point - center).norm() - radius, 0.0),
        Shape::Column { center, radius } => beyond((point.xy() - center).norm() - radius, 0.0),
        Shape::Prism { footprint, bottom, top } => {
            let (mut nearest, mut windings) = (f64::INFINITY, 0);
            for ring in footprint.rings() {
                let mut swept = 0.0;
                for (index, corner) in ring.iter().enumerate() {
                    let (a, b) = (corner - point.xy(), ring[(index + 1) % ring.len()] - point.xy());
                    nearest = nearest
                        .min(a.lerp(&b, (a.dot(&(a - b)) / (a - b).norm_squared()).clamp(0.0, 1.0)).norm());
                    swept += a.perp(&b).atan2(a.dot(&b));
                }
                windings += i32::from(swept.abs() > 3.0);
            }
            beyond(if windings == 1 { 0.0 } else { nearest }, (bottom - point.z).max(point.z - top))
        }
        other => panic!("no distance for {other:?}"),
    }
}
