//! The exact swept-sphere check. Nothing here samples.

use std::fmt;

use super::{CellSet, Terrain, VoxelMap, World};
use crate::Vec3;
use crate::geometry::{Segment, Sweep};

/// Forgives rounding, so that a vehicle may touch what it must not enter.
const ROUNDING: f64 = 1e-9;

/// Forgives rounding in heights above the ground, which pass through `f32` in most files.
pub(super) const BAND_ROUNDING: f64 = 1e-6;

/// A blocked segment is halved so many times to find where it is blocked.
const HALVINGS: usize = 7;

/// The kinds of thing that a vehicle keeps clear of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Obstruction {
    /// An obstacle or a solid cell.
    Solid,
    /// The ground.
    Terrain,
    /// Space that no map has seen, where that counts as blocked.
    Unknown,
    /// A zone that is closed to vehicles only.
    NoFly,
}

impl fmt::Display for Obstruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Solid => "a solid obstacle",
            Self::Terrain => "the ground",
            Self::Unknown => "unknown space",
            Self::NoFly => "a no-fly zone",
        })
    }
}

/// The nearest obstruction to a segment. The distance is 0 where they meet.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contact {
    /// In metres.
    pub distance: f64,
    /// What it is.
    pub obstruction: Obstruction,
}

impl World {
    /// Whether a vehicle of this radius may fly straight from `a` to `b`: its centre keeps to the
    /// bounds and the altitude band, and its body is clear. `a == b` checks one position.
    pub fn admits(&self, a: Vec3, b: Vec3, radius: f64) -> bool {
        self.bounds.contains(a) && self.bounds.contains(b) && self.admits_within_bounds(a, b, radius)
    }

    /// A point of the segment at or beside something that [`World::admits`] refuses it for, if anything is.
    /// Both ends must be within the bounds.
    pub(crate) fn obstruction(&self, a: Vec3, b: Vec3, radius: f64) -> Option<Vec3> {
        let cast = |(map, cells, _): (&VoxelMap, &CellSet, _)| {
            cells.first_within(
                &Segment::new(map.to_cells(a), map.to_cells(b)),
                reach(radius) / map.grid().resolution,
            )
        };
        let in_cells = self.cell_sets().filter_map(cast).reduce(f64::min).map(|t| a.lerp(&b, t));
        let b = in_cells.unwrap_or(b);
        let admits = |a: Vec3, b: Vec3| self.admits_but_for_cells(a, b, radius);
        let halve = |[a, b]: [Vec3; 2], _| {
            let middle = a.lerp(&b, 0.5);
            if admits(a, middle) { [middle, b] } else { [a, middle] }
        };
        (!admits(a, b)).then(|| (0..HALVINGS).fold([a, b], halve)[1]).or(in_cells)
    }

    fn admits_within_bounds(&self, a: Vec3, b: Vec3, radius: f64) -> bool {
        self.clear_of_cells(a, b, reach(radius), self.unknown_blocks())
            && self.admits_but_for_cells(a, b, radius)
    }

    fn admits_but_for_cells(&self, a: Vec3, b: Vec3, radius: f64) -> bool {
        let floor = self.spec.altitude_band.map_or(0.0, |[low, _]| low - BAND_ROUNDING);
        self.clear_of_shapes(a, b, reach(radius), |_| true)
            && self.keeps_band(a, b, 0.0)
            && self.spec.terrain.as_ref().is_none_or(|terrain| {
                terrain.gap_suffices(floor, reach(radius))
                    || self.clear_of_terrain(terrain, a, b, reach(radius))
            })
    }

    /// Whether the segment keeps `radius` from every obstruction. Bounds and band play no part.
    pub fn is_clear(&self, a: Vec3, b: Vec3, radius: f64) -> bool {
        self.clear_of_objects(a, b, reach(radius), |_| true)
            && self
                .spec
                .terrain
                .as_ref()
                .is_none_or(|terrain| self.clear_of_terrain(terrain, a, b, reach(radius)))
    }

    /// Whether the segment keeps `radius` from solid cells and obstacles: what stops radio,
    /// but for the terrain. A radius of 0 asks only that it does not touch them.
    pub fn misses_solids(&self, a: Vec3, b: Vec3, radius: f64) -> bool {
        self.clear_of_objects(a, b, reach(radius), |kind| kind == Obstruction::Solid)
    }

    /// Whether the segment keeps `margin`, measured vertically, inside the band above the terrain.
    /// Without terrain the band is part of [`World::bounds`].
    pub fn keeps_band(&self, a: Vec3, b: Vec3, margin: f64) -> bool {
        let (Some(terrain), Some([low, high])) = (&self.spec.terrain, self.spec.altitude_band) else {
            return true;
        };
        terrain.stays_between(a, b, low + margin - BAND_ROUNDING, high - margin + BAND_ROUNDING)
    }

    /// The least distance from the segment to any obstruction, or `cap` if that is less.
    pub fn clearance(&self, a: Vec3, b: Vec3, cap: f64) -> f64 {
        self.nearest(a, b, cap).map_or(cap, |contact| contact.distance)
    }

    /// The obstruction nearest to the segment, if one is nearer than `cap`.
    pub fn nearest(&self, a: Vec3, b: Vec3, cap: f64) -> Option<Contact> {
        let mut nearest = Contact { distance: cap, obstruction: Obstruction::Solid };
        let offer = |nearest: &mut Contact, distance: f64, obstruction: Obstruction| {
            if distance < nearest.distance {
                *nearest = Contact { distance, obstruction };
            }
        };
        for (map, cells, obstruction) in self.cell_sets() {
            let distance = distance_to_cells(map, cells, a, b, nearest.distance);
            offer(&mut nearest, distance, obstruction);
        }
        if let Some(terrain) = &self.spec.terrain {
            let distance = terrain.distance(a, b, nearest.distance);
            offer(&mut nearest, distance, Obstruction::Terrain);
            if self.unknown_blocks() {
                let distance = terrain.distance_to_void(a, b, nearest.distance);
                offer(&mut nearest, distance, Obstruction::Unknown);
            }
        }
        let segment = Segment::new(a, b);
        self.shape_index.any(&mut Sweep::capsule(&segment, nearest.distance), &mut |index, _, sweep| {
            let (shape, obstruction) = &self.shapes[index];
            let distance = shape.distance(a, b, nearest.distance);
            offer(&mut nearest, distance, *obstruction);
            *sweep = Sweep::capsule(&segment, nearest.distance);
            nearest.distance == 0.0
        });
        (nearest.distance < cap).then_some(nearest)
    }

    #[inline]
    fn clear_of_objects(&self, a: Vec3, b: Vec3, reach: f64, counts: impl Fn(Obstruction) -> bool) -> bool {
        let unknown_counts = self.unknown_blocks() && counts(Obstruction::Unknown);
        self.clear_of_cells(a, b, reach, unknown_counts) && self.clear_of_shapes(a, b, reach, counts)
    }

    #[inline(always)]
    fn clear_of_cells(&self, a: Vec3, b: Vec3, reach: f64, unknown_counts: bool) -> bool {
        !self.spec.maps.iter().any(|map| {
            let (segment, reach) =
                (Segment::new(map.to_cells(a), map.to_cells(b)), reach / map.grid().resolution);
            map.solid.is_within(&segment, reach) || (unknown_counts && map.unknown.is_within(&segment, reach))
        })
    }

    #[inline]
    fn clear_of_shapes(&self, a: Vec3, b: Vec3, reach: f64, counts: impl Fn(Obstruction) -> bool) -> bool {
        self.shapes.is_empty()
            || !self.shape_index.any(&mut Sweep::capsule(&Segment::new(a, b), reach), &mut |index, _, _| {
                let (shape, kind) = &self.shapes[index];
                counts(*kind) && shape.distance(a, b, reach) < reach
            })
    }

    fn clear_of_terrain(&self, terrain: &Terrain, a: Vec3, b: Vec3, reach: f64) -> bool {
        terrain.is_clear(a, b, reach)
            && !(self.unknown_blocks() && terrain.distance_to_void(a, b, reach) < reach)
    }
}

#[inline]
fn reach(radius: f64) -> f64 {
    (radius - ROUNDING).max(ROUNDING)
}

fn distance_to_cells(map: &VoxelMap, cells: &CellSet, a: Vec3, b: Vec3, cap: f64) -> f64 {
    let resolution = map.grid().resolution;
    let segment = Segment::new(map.to_cells(a), map.to_cells(b));
    // A wide sweep would offer most of the map before it met anything near, so it widens in steps.
    let mut reach = 2.0_f64;
    while cells.count() > 0 {
        let limit = reach.min(cap / resolution);
        let mut least = limit;
        cells.any(&mut Sweep::capsule(&segment, least), &mut |aabb, sweep| {
            let distance = segment.squared_distance_to_box(aabb).sqrt();
            if distance < least {
                least = distance;
                *sweep = Sweep::capsule(&segment, least);
            }
            least == 0.0
        });
        if least < limit {
            return (least * resolution).min(cap);
        }
        if limit < reach || !reach.is_finite() {
            break;
        }
        reach *= 3.0;
    }
    cap
}
