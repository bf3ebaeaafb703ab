//! Finds where the world leaves room on a lattice.
//!
//! Two free points that are neighbours along an axis always have a clear leg between them. With
//! cells whose centres lie on the lattice that holds by itself. Against anything else a point
//! keeps `sqrt(radius² + spacing² / 4)`, so that nothing can come within the radius in between.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use super::lattice::{Block, Lattice};
use super::points::Points;
use crate::geometry::{Segment, Sweep, vectorized};
use crate::world::{Shape, Terrain, VoxelMap, World};
use crate::{Aabb, Vec2, Vec3};

/// Covers the `f32` arithmetic below, so that a free point passes the exact check too.
const SAFETY: f64 = 1.0 + 1e-4;

pub(super) struct Survey<'a> {
    pub world: &'a World,
    pub lattice: &'a Lattice,
    pub radius: f64,
}

/// The positions of a tile's points along each axis.
type Axes = [[f64; 8]; 3];

impl Survey<'_> {
    /// No obstruction farther than this from a point has a say in whether it is free.
    pub fn reach(&self) -> f64 {
        self.radius.hypot(self.lattice.spacing / 2.0) * SAFETY
    }

    pub fn is_aligned(&self, map: &VoxelMap) -> bool {
        let grid = map.grid();
        let on_lattice = |length: f64| {
            let steps = length / self.lattice.spacing;
            (steps - steps.round()).abs() < 1e-6
        };
        let centre = map.to_world(Vec3::repeat(0.5)) - self.lattice.phase;
        let axes = if grid.flat { 2 } else { 3 };
        !grid.is_turned()
            && grid.resolution >= self.lattice.spacing
            && on_lattice(grid.resolution)
            && (0..axes).all(|axis| on_lattice(centre[axis]))
    }

    fn reach_from(&self, map: &VoxelMap) -> f64 {
        if self.is_aligned(map) { self.radius * SAFETY + self.lattice.spacing * 1e-5 } else { self.reach() }
    }

    /// Whether every position in the region is certainly free.
    pub fn is_open(&self, region: &Aabb) -> bool {
        let near_cells = self.world.cell_sets().any(|(map, cells, _)| {
            let near = map.region_in_cells(&region.grown(self.reach_from(map)));
            cells.any(&mut Sweep::region(&near), &mut |aabb, _| aabb.intersects(&near))
        });
        !near_cells
            && !self.any_shape_near(region, |shape| !self.shape_misses(shape, region))
            && self.world.spec.terrain.as_ref().is_none_or(|terrain| {
                let (floor, ceiling) = self.airspace(terrain, region.min.xy(), region.max.xy());
                floor <= region.min.z && region.max.z <= ceiling
            })
    }

    /// Whether every position in the region is certainly blocked.
    pub fn is_closed(&self, region: &Aabb) -> bool {
        let in_cells = self.world.cell_sets().any(|(map, cells, _)| {
            let inside = map.region_in_cells(region);
            let centre = Segment::new(inside.center(), inside.center());
            let covers = |aabb: &Aabb| aabb.contains(inside.min) && aabb.contains(inside.max);
            cells.any(&mut Sweep::capsule(&centre, 0.0), &mut |aabb, _| covers(aabb))
        });
        in_cells
            || self.any_shape_near(&Aabb::new(region.center(), region.center()), |shape| shape.fills(region))
            || self.world.spec.terrain.as_ref().is_some_and(|terrain| {
                let relief = terrain.relief(region.min.xy(), region.max.xy());
                let [low, high] = self.world.spec.altitude_band.unwrap_or([0.0, f64::INFINITY]);
                (!relief.void || self.world.unknown_blocks())
                    && (region.max.z < f64::from(relief.low) + low
                        || region.min.z > f64::from(relief.high) + high)
            })
    }

    pub fn free_points(&self, tile: Block) -> Points {
        let axes: Axes = [0, 1, 2]
            .map(|axis| std::array::from_fn(|i| self.lattice.coordinate(axis, tile.min[axis] + i as i32)));
        let region = self.lattice.region(tile);
        let mut free = self.points_of(tile);
        if let Some(terrain) = &self.world.spec.terrain {
            free = free & self.in_airspace(terrain, &axes);
        }
        for (map, cells, _) in self.world.cell_sets() {
            let reach = self.reach_from(map) / map.grid().resolution;
            let near = map.region_in_cells(&region).grown(reach);
            let in_cells = (!map.grid().is_turned()).then(|| {
                let diagonal: [Vec3; 8] = std::array::from_fn(|i| map.to_cells(position(&axes, [i; 3])));
                [0, 1, 2].map(|axis| diagonal.map(|point| point[axis]))
            });
            cells.any(&mut Sweep::region(&near), &mut |aabb, _| {
                match &in_cells {
                    Some(in_cells) => remove_near_box(&mut free, in_cells, aabb, reach),
                    None => remove_where(
                        &mut free,
                        &axes,
                        &map.region_in_world(aabb).grown(self.reach()),
                        |point| {
                            let point = map.to_cells(point);
                            (point - aabb.clamp(point)).norm_squared() < reach * reach
                        },
                    ),
                }
                free.is_empty()
            });
        }
        let reach = self.reach();
        self.any_shape_near(&region, |shape| {
            match shape {
                Shape::Box { rotation, .. } if rotation.imag() == Vec3::zeros() => {
                    remove_near_box(&mut free, &axes, &shape.bounds(), reach);
                }
                _ => self.remove_near_shape(&mut free, &axes, shape),
            }
            free.is_empty()
        });
        free
    }

    /// The tile's points that are on the lattice.
    pub fn points_of(&self, tile: Block) -> Points {
        Points::cuboid([0; 3], [0, 1, 2].map(|axis| self.lattice.last[axis] - tile.min[axis]))
    }

    fn any_shape_near(&self, region: &Aabb, mut found: impl FnMut(&Shape) -> bool) -> bool {
        let mut sweep = Sweep::region(&region.grown(self.reach()));
        self.world.shape_index.any(&mut sweep, &mut |index, _, _| found(&self.world.shapes[index].0))
    }

    fn shape_misses(&self, shape: &Shape, region: &Aabb) -> bool {
        let reach = self.reach() + region.size().xy().norm() / 2.0;
        let spine = [region.min.z, region.max.z].map(|z| region.center().xy().push(z));
        !shape.bounds().grown(self.reach()).intersects(region)
            || shape.distance(spine[0], spine[1], reach) >= reach
    }

    /// Works a column at a time, since most shapes are upright and most columns miss them.
    fn remove_near_shape(&self, free: &mut Points, axes: &Axes, shape: &Shape) {
        let (reach, near) = (self.reach(), shape.bounds().grown(self.reach()));
        let upright = shape.is_upright_through(axes[2][0], axes[2][7]);
        let mut columns = free.layers.iter().fold(0, |all, layer| all | layer)
            & within(axes, &near).layers.iter().fold(0, |all, layer| all | layer);
        while columns != 0 {
            let column = columns.trailing_zeros() as usize;
            columns &= columns - 1;
            let at = |z: usize| position(axes, [column % 8, column / 8, z]);
            if shape.distance(at(0), at(7), reach) >= reach {
                continue;
            }
            for z in 0..8 {
                if free.layers[z] >> column & 1 == 1
                    && (upright || shape.distance(at(z), at(z), reach) < reach)
                {
                    free.layers[z] ^= 1 << column;
                }
            }
        }
    }

    fn in_airspace(&self, terrain: &Terrain, axes: &Axes) -> Points {
        let mut free = Points::default();
        for column in 0..64 {
            let point = Vec2::new(axes[0][column % 8], axes[1][column / 8]);
            let (floor, ceiling) = self.airspace(terrain, point, point);
            for (layer, z) in free.layers.iter_mut().zip(axes[2]) {
                *layer |= u64::from(floor <= z && z <= ceiling) << column;
            }
        }
        free
    }

    /// The heights that are free all over a rectangle, and for half a step round it.
    fn airspace(&self, terrain: &Terrain, min: Vec2, max: Vec2) -> (f64, f64) {
        let margin = self.radius * SAFETY + self.lattice.spacing / 2.0;
        let relief = terrain.relief(min.add_scalar(-margin), max.add_scalar(margin));
        if relief.void && self.world.unknown_blocks() {
            return (f64::INFINITY, f64::NEG_INFINITY);
        }
        let [low, high] = self.world.spec.altitude_band.unwrap_or([0.0, 1e9]);
        (f64::from(relief.high) + low.max(self.radius * SAFETY), f64::from(relief.low) + high.min(1e9))
    }
}

fn position(axes: &Axes, index: [usize; 3]) -> Vec3 {
    Vec3::from([0, 1, 2].map(|axis| axes[axis][index[axis]]))
}

fn remove_near_box(free: &mut Points, axes: &Axes, aabb: &Aabb, reach: f64) {
    vectorized!(simd => remove_near_box_with(simd, free, axes, aabb, reach));
}

#[inline(always)]
fn remove_near_box_with<S: Simd>(simd: S, free: &mut Points, axes: &Axes, aabb: &Aabb, reach: f64) {
    let mut squares = [f32x8::splat(simd, 0.0); 3];
    for (axis, square) in squares.iter_mut().enumerate() {
        let below = f32x8::from_fn(simd, |point| (aabb.min[axis] - axes[axis][point]) as f32);
        let above = f32x8::from_fn(simd, |point| (axes[axis][point] - aabb.max[axis]) as f32);
        let gaps = below.max(above).max(0.0);
        *square = gaps * gaps;
    }
    let [x, y, z] = squares;
    let (mut previous_room, mut blocked) = (f32::NAN, 0);
    for (layer, z) in free.layers.iter_mut().zip(z.to_array()) {
        let room = (reach * reach) as f32 - z;
        if room <= 0.0 || *layer == 0 {
            continue;
        }
        if room != previous_room {
            (previous_room, blocked) = (room, 0);
            for (row, y) in y.to_array().into_iter().enumerate() {
                blocked |= x.simd_lt(room - y).to_bitmask() << (8 * row);
            }
        }
        *layer &= !blocked;
    }
}

fn remove_where(free: &mut Points, axes: &Axes, near: &Aabb, blocked: impl Fn(Vec3) -> bool) {
    for point in (*free & within(axes, near)).iter() {
        if blocked(position(axes, super::points::coordinates(point).map(|index| index as usize))) {
            *free = *free & !Points::single(point);
        }
    }
}

/// At least the points in the region.
fn within(axes: &Axes, region: &Aabb) -> Points {
    let count = |axis: usize, below: f64| axes[axis].iter().filter(|&&at| at < below).count() as i32;
    let min = [0, 1, 2].map(|axis| count(axis, region.min[axis]));
    Points::cuboid(min, [0, 1, 2].map(|axis| count(axis, region.max[axis].next_up()) - 1))
}
