//! A navigation mesh of one flat map, for one radius. Units are the map's cells.
//!
//! It is a boustrophedon decomposition: free spans that follow each other one to one make a stack, which is
//! cut into faces that are convex but for the steps of the cells. Every portal between faces is level.

mod build;
mod raster;

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use raster::{Raster, Span};

use super::{VoxelMap, World};
use crate::Vec2;

/// Meshes kept, for as many radii.
const CAPACITY: usize = 6;

/// A point with room for the vehicle is seldom further than this from the mesh.
const NEAR: f64 = 2.0;

/// The two level edges of a face, and the two ways to cross a portal.
pub(crate) const SOUTH: usize = 0;
pub(crate) const NORTH: usize = 1;

/// A level opening.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gate {
    pub y: f64,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Portal {
    pub gate: Gate,
    /// Those to its south and north.
    pub faces: [u32; 2],
}

#[derive(Debug)]
struct Face {
    /// Indices of the portals on each edge.
    portals: [Range<u32>; 2],
    /// Indices of the gates within it, from south to north.
    steps: Range<u32>,
    top: f64,
    /// The face through which alone it is reached, if it lies in a dead end.
    exit: Option<u32>,
    /// Shared by all faces that are connected.
    component: u32,
}

#[derive(Debug, Default)]
pub(crate) struct Mesh {
    faces: Vec<Face>,
    portals: Vec<Portal>,
    steps: Vec<Gate>,
    /// Each row's bottom and top, and its indices in `spans`.
    rows: Vec<(Span, Range<usize>)>,
    /// With the first face of the stack that each is in.
    spans: Vec<(Span, u32)>,
}

impl Mesh {
    pub fn portal_count(&self) -> usize {
        self.portals.len()
    }

    #[inline]
    pub fn portal(&self, index: u32) -> &Portal {
        &self.portals[index as usize]
    }

    /// The indices of the portals on one edge of a face, from west to east.
    #[inline]
    pub fn portals(&self, face: u32, edge: usize) -> Range<u32> {
        self.faces[face as usize].portals[edge].clone()
    }

    /// Every narrowing within a face, from south to north. A way that passes through them is clear.
    pub fn steps(&self, face: u32) -> &[Gate] {
        let Range { start, end } = self.faces[face as usize].steps;
        &self.steps[start as usize..end as usize]
    }

    /// The only way out of a face that lies in a dead end.
    #[inline]
    pub fn exit(&self, face: u32) -> Option<u32> {
        self.faces[face as usize].exit
    }

    pub fn are_connected(&self, a: u32, b: u32) -> bool {
        self.faces[a as usize].component == self.faces[b as usize].component
    }

    /// The nearest point of the mesh that `sees` accepts, with its face. It is `point` itself if that is on the mesh.
    pub fn locate(&self, point: Vec2, sees: impl Fn(Vec2) -> bool) -> Option<(Vec2, u32)> {
        let first = self.rows.partition_point(|([_, top], _)| *top < point.y - NEAR);
        let mut near = Vec::new();
        for ([bottom, top], spans) in self.rows[first..].iter().take_while(|row| row.0[0] <= point.y + NEAR) {
            let spans = &self.spans[spans.clone()];
            let first = spans.partition_point(|([_, east], _)| *east < point.x - NEAR);
            for &([west, east], mut face) in spans[first..].iter().take_while(|it| it.0[0] <= point.x + NEAR)
            {
                while self.faces[face as usize].top < *top {
                    face += 1;
                }
                let nearest = Vec2::new(point.x.clamp(west, east), point.y.clamp(*bottom, *top));
                if nearest == point {
                    return Some((point, face));
                }
                near.push((nearest, face));
            }
        }
        near.sort_by_key(|(nearest, _)| (nearest - point).norm_squared().to_bits());
        near.into_iter().find(|&(nearest, _)| sees(nearest))
    }
}

/// A mesh is built once, by whichever thread asks first. There is none of a map that is too large.
type Slot = Arc<OnceLock<Option<Arc<Mesh>>>>;

/// A world's meshes by radius. The most recently used comes last.
#[derive(Debug, Default)]
pub(super) struct Meshes(Mutex<Vec<(f64, Slot)>>);

impl Meshes {
    /// Keeps the meshes of a world with the same map and bounds.
    pub fn inherit(&self, old: &World, new: &World) {
        let (Some(before), Some(after)) = (old.only_flat_map(), new.only_flat_map()) else { return };
        let frame =
            |world: &World, map: &VoxelMap| (*world.bounds(), world.spec.unknown, *map.grid(), map.surveyed);
        let mut changes = Vec::new();
        old.cell_sets().zip(new.cell_sets()).for_each(|(old, new)| old.1.differences(new.1, &mut changes));
        if changes.is_empty() && frame(old, before) == frame(new, after) {
            self.lock().clone_from(&old.meshes.lock());
        }
    }

    fn slot(&self, radius: f64) -> Slot {
        let mut all = self.lock();
        let found = all.iter().position(|kept| kept.0 == radius);
        let slot = found.map_or_else(Slot::default, |index| all.remove(index).1);
        if all.len() == CAPACITY {
            all.remove(0);
        }
        all.push((radius, slot.clone()));
        slot
    }

    fn lock(&self) -> MutexGuard<'_, Vec<(f64, Slot)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl World {
    /// The mesh of a world whose only map is flat. It leaves out shapes and terrain.
    pub(crate) fn mesh(&self, radius: f64) -> Option<(&VoxelMap, Arc<Mesh>)> {
        let map = self.only_flat_map()?;
        let build = || Raster::new(self, map, radius).map(|raster| Arc::new(build::mesh(&raster)));
        Some((map, self.meshes.slot(radius).get_or_init(build).clone()?))
    }

    fn only_flat_map(&self) -> Option<&VoxelMap> {
        self.spec.maps.first().filter(|map| map.grid().flat && self.spec.maps.len() == 1)
    }
}
