//! Keeps a world's roadmaps, and hands on to its successor the parts that still hold.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::{Roadmap, scale};
use crate::Aabb;
use crate::geometry::{FAR, Sweep};
use crate::world::World;

/// Roadmaps kept: a few radii, and the finer lattices tried when a search fails.
const CAPACITY: usize = 12;

/// Preparation stops after this long, and plans build the rest as they need it.
const PREPARATION: Duration = Duration::from_millis(1200);

/// The most recently used comes last.
#[derive(Debug, Default)]
pub(in crate::world) struct Roadmaps(Mutex<Vec<Arc<Roadmap>>>);

impl Roadmaps {
    pub fn get(&self, world: &World, radius: f64, spacing: f64) -> Arc<Roadmap> {
        let mut kept = self.lock();
        let found =
            kept.iter().position(|roadmap| roadmap.radius == radius && roadmap.lattice.spacing == spacing);
        let roadmap =
            found.map_or_else(|| Arc::new(Roadmap::new(world, radius, spacing)), |index| kept.remove(index));
        if kept.len() == CAPACITY {
            kept.remove(0);
        }
        kept.push(Arc::clone(&roadmap));
        roadmap
    }

    pub fn prepare(&self, world: &World, radius: f64) {
        self.get(world, radius, scale::spacings(world, radius, None)[0])
            .build(world, Instant::now() + PREPARATION);
    }

    pub fn inherit(&self, old: &World, new: &World) {
        let Some(changes) = changes(old, new) else { return };
        let kept = old.roadmaps.lock().clone();
        let same_lattice = |roadmap: &&Arc<Roadmap>| {
            scale::lattice(new, roadmap.radius, roadmap.lattice.spacing) == roadmap.lattice
        };
        *self.lock() = kept
            .iter()
            .filter(same_lattice)
            .map(|roadmap| Arc::new(roadmap.outside(new, &changes)))
            .collect();
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Arc<Roadmap>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Boxes that cover all that differs between two worlds, unless they differ throughout.
fn changes(old: &World, new: &World) -> Option<Vec<Aabb>> {
    let frame = |world: &World| {
        let grids: Vec<_> = world.spec.maps.iter().map(|map| *map.grid()).collect();
        (world.spec.unknown, world.spec.altitude_band, world.spec.terrain.as_ref().map(Arc::as_ptr), grids)
    };
    if frame(old) != frame(new) {
        return None;
    }
    let mut changes = Vec::new();
    for ((map, before, _), (_, after, _)) in old.cell_sets().zip(new.cell_sets()) {
        let mut cells = Vec::new();
        before.differences(after, &mut cells);
        changes.extend(cells.iter().map(|cells| {
            let Aabb { min, max } = map.region_in_world(cells);
            if map.grid().flat {
                Aabb::new(min.xy().push(-FAR), max.xy().push(FAR))
            } else {
                Aabb::new(min, max)
            }
        }));
    }
    for (here, there) in [(old, new), (new, old)] {
        let moved = here.shapes.iter().enumerate().filter(|&(index, shape)| {
            there.shapes.get(index) != Some(shape)
                && !there.shape_index.any(&mut Sweep::region(&shape.0.bounds()), &mut |other, _, _| {
                    there.shapes[other] == *shape
                })
        });
        changes.extend(moved.map(|(_, (shape, _))| shape.bounds()));
    }
    Some(changes)
}
