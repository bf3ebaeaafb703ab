//! The free space of a world for one vehicle radius, as an octree over a lattice.
//!
//! Blocks far from everything stay whole, so the tree follows surfaces rather than volume. It is
//! built on demand, and what it holds never depends on the order of building.

mod cache;
mod lattice;
mod piece;
mod points;
mod scale;
mod survey;

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

pub(super) use cache::Roadmaps;
pub(crate) use lattice::{Block, Index, Lattice};
pub(crate) use piece::Piece;
pub(crate) use points::{Point, Points, coordinates};
use rayon::prelude::*;
pub(crate) use scale::{band_depth, search_bounds, spacings};
use survey::Survey;

use super::World;
use crate::Aabb;

#[derive(Debug)]
pub(crate) struct Roadmap {
    pub lattice: Lattice,
    radius: f64,
    root: Slot,
}

type Slot = OnceLock<Space>;

#[derive(Clone, Debug)]
enum Space {
    Closed,
    Open,
    Tile(Arc<[Piece]>),
    Split(Arc<Split>),
}

#[derive(Debug, Default)]
struct Split {
    slots: [Slot; 8],
    /// Saves walking the unchanged parts when an updated world is prepared.
    complete: AtomicBool,
}

/// A block with free space in it.
#[derive(Clone, Copy)]
pub(crate) enum Leaf<'a> {
    Open,
    Tile(&'a [Piece]),
}

impl Roadmap {
    fn new(world: &World, radius: f64, spacing: f64) -> Self {
        Self { lattice: scale::lattice(world, radius, spacing), radius, root: Slot::new() }
    }

    /// Offers each leaf that holds one of the unit cubes whose lowest points run from `min` to
    /// `max`. Open blocks are offered in parts of at most `max_level`.
    pub fn leaves<'a>(
        &'a self,
        world: &World,
        [min, max]: [Index; 2],
        max_level: u8,
        visit: &mut impl FnMut(Block, Leaf<'a>),
    ) {
        let root = self.lattice.root();
        if (0..3).all(|axis| max[axis] >= 0 && min[axis] < root.steps()) {
            let space = self.space(world, &self.root, root);
            self.leaves_under(world, space, root, &([min, max], max_level), visit);
        }
    }

    fn leaves_under<'a>(
        &'a self,
        world: &World,
        space: &'a Space,
        block: Block,
        query: &([Index; 2], u8),
        visit: &mut impl FnMut(Block, Leaf<'a>),
    ) {
        let ([min, max], max_level) = query;
        let children = match space {
            Space::Closed => return,
            Space::Tile(pieces) => return visit(block, Leaf::Tile(pieces)),
            Space::Open if block.level <= *max_level => return visit(block, Leaf::Open),
            Space::Open => None,
            Space::Split(split) => Some(&split.slots),
        };
        let mut octants = 0xff_u32;
        for (axis, lower_half) in [0x55, 0x33, 0x0f].into_iter().enumerate() {
            let middle = block.min[axis] + block.steps() / 2;
            octants &= if max[axis] < middle { lower_half } else { 0xff };
            octants &= if min[axis] >= middle { !lower_half } else { 0xff };
        }
        while octants != 0 {
            let octant = octants.trailing_zeros() as usize & 7;
            octants &= octants - 1;
            let child = block.child(octant);
            match children {
                Some(slots) => {
                    self.leaves_under(world, self.space(world, &slots[octant], child), child, query, visit)
                }
                None if self.lattice.holds(child) => self.leaves_under(world, space, child, query, visit),
                None => {}
            }
        }
    }

    #[inline]
    fn space<'a>(&self, world: &World, slot: &'a Slot, block: Block) -> &'a Space {
        slot.get_or_init(|| self.classify(world, block))
    }

    fn classify(&self, world: &World, block: Block) -> Space {
        if !self.lattice.holds(block) {
            return Space::Closed;
        }
        let survey = Survey { world, lattice: &self.lattice, radius: self.radius };
        let region = self.lattice.region(block);
        if survey.is_open(&region.grown(self.berth(block))) {
            Space::Open
        } else if survey.is_closed(&region) {
            Space::Closed
        } else if block.level > 0 {
            Space::Split(Arc::default())
        } else {
            let pieces = piece::pieces(&survey, block);
            if pieces.is_empty() { Space::Closed } else { Space::Tile(pieces.into()) }
        }
    }

    /// How far a block must be from everything to stay whole. It grades block sizes near surfaces.
    fn berth(&self, block: Block) -> f64 {
        f64::from(block.steps() - lattice::TILE_STEPS) * self.lattice.spacing * 0.25
    }

    /// Builds what is missing of the tree, until the deadline.
    fn build(&self, world: &World, deadline: Instant) {
        self.fill(world, &self.root, self.lattice.root(), deadline);
    }

    /// Returns whether the block is now built throughout.
    fn fill(&self, world: &World, slot: &Slot, block: Block, deadline: Instant) -> bool {
        let Space::Split(split) = self.space(world, slot, block) else { return true };
        if !split.complete.load(Relaxed) && Instant::now() < deadline {
            let fill = |octant: usize| self.fill(world, &split.slots[octant], block.child(octant), deadline);
            let complete = if block.level > 2 { (0..8).into_par_iter().all(fill) } else { (0..8).all(fill) };
            split.complete.store(complete, Relaxed);
        }
        split.complete.load(Relaxed)
    }

    /// This roadmap for a world that differs only within `changes`.
    fn outside(&self, world: &World, changes: &[Aabb]) -> Self {
        let root = self.forget(world, &self.root, self.lattice.root(), changes);
        Self { lattice: self.lattice.clone(), radius: self.radius, root }
    }

    fn forget(&self, world: &World, slot: &Slot, block: Block, changes: &[Aabb]) -> Slot {
        let influence = 2.0 * (self.radius + self.lattice.spacing) + self.berth(block);
        let region = self.lattice.region(block).grown(influence);
        let near: Vec<Aabb> = changes.iter().filter(|change| change.intersects(&region)).copied().collect();
        match slot.get() {
            _ if near.is_empty() => slot.clone(),
            Some(Space::Split(split)) if matches!(self.classify(world, block), Space::Split(_)) => {
                let slots =
                    std::array::from_fn(|i| self.forget(world, &split.slots[i], block.child(i), &near));
                Slot::from(Space::Split(Arc::new(Split { slots, ..Split::default() })))
            }
            _ => Slot::new(),
        }
    }
}
