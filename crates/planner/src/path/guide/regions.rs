//! The graph of connected free regions, numbered as one query meets them.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::world::World;
use crate::world::roadmap::{Block, Index, Leaf, Piece, Point, Points, Roadmap, coordinates};
use crate::{Aabb, Vec3};

pub(super) type RegionId = u32;

/// The two ends of the query are regions too, each of one point.
pub(super) const START: RegionId = 0;
pub(super) const GOAL: RegionId = 1;

#[derive(Clone, Copy)]
pub(super) enum Room<'a> {
    End,
    Open(Block),
    Piece(Block, &'a Piece),
}

pub(super) struct Region<'a> {
    pub room: Room<'a>,
    /// A free position from which all the region can be reached.
    pub hub: Vec3,
    pub bounds: Aabb,
    neighbours: Option<Range<u32>>,
    surroundings: Option<Range<u32>>,
}

impl<'a> Region<'a> {
    fn new(room: Room<'a>, hub: Vec3, bounds: Aabb) -> Self {
        Self { room, hub, bounds, neighbours: None, surroundings: None }
    }
}

/// Where an end joins a region: it has a clear leg to that lattice point.
struct Entry {
    end: RegionId,
    region: RegionId,
    point: Index,
}

pub(super) struct Regions<'a> {
    world: &'a World,
    roadmap: &'a Roadmap,
    max_level: u8,
    regions: Vec<Region<'a>>,
    first_of_block: FxHashMap<Index, RegionId>,
    links: Vec<RegionId>,
    entries: Vec<Entry>,
}

impl<'a> Regions<'a> {
    pub fn new(world: &'a World, roadmap: &'a Roadmap, ends: [Vec3; 2], radius: f64, max_level: u8) -> Self {
        let regions = ends.map(|hub| Region::new(Room::End, hub, Aabb::new(hub, hub))).into();
        let first_of_block = FxHashMap::with_capacity_and_hasher(1024, Default::default());
        let (links, entries) = (Vec::with_capacity(4096), Vec::new());
        let mut graph = Self { world, roadmap, max_level, regions, first_of_block, links, entries };
        graph.attach(START, radius);
        graph.attach(GOAL, radius);
        graph
    }

    pub fn len(&self) -> usize {
        self.regions.len()
    }

    #[inline]
    pub fn get(&self, id: RegionId) -> &Region<'a> {
        &self.regions[id as usize]
    }

    pub fn spacing(&self) -> f64 {
        self.roadmap.lattice.spacing
    }

    pub fn is_planar(&self) -> bool {
        self.roadmap.lattice.last.contains(&0)
    }

    /// The positions in [`Regions::link`] of the regions that touch this one.
    #[inline]
    pub fn neighbours(&mut self, id: RegionId) -> Range<u32> {
        self.get(id).neighbours.clone().unwrap_or_else(|| self.find_neighbours(id))
    }

    /// Like [`Regions::neighbours`], with the region itself, and in a plane those on its diagonals.
    #[inline]
    pub fn surroundings(&mut self, id: RegionId) -> Range<u32> {
        self.get(id).surroundings.clone().unwrap_or_else(|| self.find_surroundings(id))
    }

    fn find_surroundings(&mut self, id: RegionId) -> Range<u32> {
        let neighbours = self.neighbours(id);
        // The list of neighbours is followed by the region itself.
        let mut range = neighbours.start..neighbours.end + 1;
        if self.is_planar() && matches!(self.get(id).room, Room::Piece(..)) {
            let mut near: Vec<RegionId> = range.map(|position| self.link(position)).collect();
            for position in neighbours {
                let neighbour = self.link(position);
                if matches!(self.get(neighbour).room, Room::Piece(..)) {
                    for further in self.neighbours(neighbour).map(|position| self.link(position)) {
                        if self.get(further).bounds.intersects(&self.get(id).bounds)
                            && !near.contains(&further)
                        {
                            near.push(further);
                        }
                    }
                }
            }
            range = self.links.len() as u32..(self.links.len() + near.len()) as u32;
            self.links.extend(near);
        }
        self.regions[id as usize].surroundings = Some(range.clone());
        range
    }

    #[inline]
    pub fn link(&self, position: u32) -> RegionId {
        self.links[position as usize]
    }

    fn find_neighbours(&mut self, id: RegionId) -> Range<u32> {
        let first = self.links.len() as u32;
        if let Some(block) = self.block(id) {
            for axis in (0..3).filter(|&axis| self.roadmap.lattice.last[axis] > 0) {
                self.link_across(id, block, axis, false);
                self.link_across(id, block, axis, true);
            }
        }
        for entry in &self.entries {
            self.links.extend(
                (entry.end == id).then_some(entry.region).or((entry.region == id).then_some(entry.end)),
            );
        }
        let range = first..self.links.len() as u32;
        self.links.push(id);
        self.regions[id as usize].neighbours = Some(range.clone());
        range
    }

    fn link_across(&mut self, id: RegionId, block: Block, axis: usize, forwards: bool) {
        let face = self.points(id).across(axis, forwards);
        if face.is_empty() {
            return;
        }
        let mut twin = block;
        twin.min[axis] += if forwards { block.steps() } else { -block.steps() };
        // Most neighbours are of the same size and were met before, which saves descending the tree.
        if let Some(&first) =
            self.first_of_block.get(&twin.min).filter(|&&first| self.block(first) == Some(twin))
        {
            for region in first..self.len() as RegionId {
                if self.block(region) != Some(twin) {
                    break;
                }
                if !(self.points(region) & face).is_empty() {
                    self.links.push(region);
                }
            }
            return;
        }
        let mut slab = [block.min, block.max().map(|high| high - 1)];
        let beyond = if forwards { block.max()[axis] } else { block.min[axis] - 1 };
        (slab[0][axis], slab[1][axis]) = (beyond, beyond);
        self.roadmap.leaves(self.world, slab, self.max_level, &mut |block, leaf| match leaf {
            Leaf::Open => {
                let region = self.first_region(block, leaf);
                self.links.push(region);
            }
            Leaf::Tile(pieces) => {
                for (offset, _) in (0..).zip(pieces).filter(|(_, piece)| !(piece.points & face).is_empty()) {
                    let region = self.first_region(block, leaf) + offset;
                    self.links.push(region);
                }
            }
        });
    }

    fn block(&self, id: RegionId) -> Option<Block> {
        match self.get(id).room {
            Room::End => None,
            Room::Open(block) | Room::Piece(block, _) => Some(block),
        }
    }

    fn points(&self, id: RegionId) -> Points {
        match self.get(id).room {
            Room::Piece(_, piece) => piece.points,
            Room::Open(_) | Room::End => !Points::default(),
        }
    }

    fn first_region(&mut self, block: Block, leaf: Leaf<'a>) -> RegionId {
        let (lattice, regions) = (&self.roadmap.lattice, &mut self.regions);
        *self.first_of_block.entry(block.min).or_insert_with(|| {
            let first = regions.len() as RegionId;
            let region = |room: Room<'a>, hub: Vec3| Region::new(room, hub, lattice.region(block));
            match leaf {
                Leaf::Open => regions.push(region(Room::Open(block), lattice.region(block).center())),
                Leaf::Tile(pieces) => regions.extend(pieces.iter().map(|piece| {
                    region(Room::Piece(block, piece), lattice.position(index(block, piece.hub)))
                })),
            }
            first
        })
    }

    /// Joins an end to each region in which it sees a lattice point within two steps.
    fn attach(&mut self, end: RegionId, radius: f64) {
        let (lattice, position) = (&self.roadmap.lattice, self.get(end).hub);
        let nearest = lattice.nearest(position);
        let around = [nearest.map(|index| index - 2), nearest.map(|index| index + 2)];
        self.roadmap.leaves(self.world, around, self.max_level, &mut |block, leaf| {
            let first = self.first_region(block, leaf);
            let candidates: Vec<Vec<Index>> = match leaf {
                Leaf::Open => {
                    vec![vec![[0, 1, 2].map(|axis| nearest[axis].clamp(block.min[axis], block.max()[axis]))]]
                }
                Leaf::Tile(pieces) => {
                    let [min, max] =
                        around.map(|corner| [0, 1, 2].map(|axis| corner[axis] - block.min[axis]));
                    let near = |piece: &Piece| {
                        (piece.points & Points::cuboid(min, max)).iter().map(|at| index(block, at))
                    };
                    pieces.iter().map(|piece| near(piece).collect()).collect()
                }
            };
            for (region, mut points) in (first..).zip(candidates) {
                points.sort_by_key(|point| {
                    (0..3).map(|axis| (point[axis] - nearest[axis]).pow(2)).sum::<i32>()
                });
                let seen = points
                    .into_iter()
                    .find(|&point| self.world.admits(position, lattice.position(point), radius));
                self.entries.extend(seen.map(|point| Entry { end, region, point }));
            }
        });
    }

    /// Clear legs from the hub of one region to that of a neighbour, both hubs included.
    pub fn crossing(&self, from: RegionId, to: RegionId) -> Option<Vec<Vec3>> {
        let door = self.door(from, to)?;
        let mut way = self.walk(from, door)?;
        way.extend(self.walk(to, door)?.into_iter().rev());
        way.dedup();
        Some(way)
    }

    /// A lattice point that two neighbours share.
    fn door(&self, a: RegionId, b: RegionId) -> Option<Index> {
        let block = |id: RegionId| Some((self.block(id)?, id));
        let (Some(a), Some(b)) = (block(a), block(b)) else {
            let entry = self.entries.iter().find(|entry| (entry.end, entry.region) == (a.min(b), a.max(b)));
            return entry.map(|entry| entry.point);
        };
        let ((small, small_id), (large, large_id)) = if a.0.level <= b.0.level { (a, b) } else { (b, a) };
        let forwards = |axis: usize| small.max()[axis] == large.min[axis];
        let axis = (0..3).find(|&axis| forwards(axis) || large.max()[axis] == small.min[axis])?;
        let shared = self.points(small_id) & self.points(large_id).across(axis, !forwards(axis));
        let scaled = coordinates(shared.nearest(0o333)?).map(|step| step << small.level);
        Some([0, 1, 2].map(|axis| small.min[axis] + scaled[axis]))
    }

    fn walk(&self, id: RegionId, to: Index) -> Option<Vec<Vec3>> {
        let lattice = &self.roadmap.lattice;
        let Room::Piece(block, piece) = self.get(id).room else {
            return Some(vec![self.get(id).hub, lattice.position(to)]);
        };
        let to = (0..3).map(|axis| ((to[axis] - block.min[axis]) as Point) << (3 * axis)).sum();
        let walk = piece.points.walk(piece.hub, to)?;
        let turns = walk.windows(3).filter(|at| at[0] + at[2] != 2 * at[1]).map(|at| at[1]);
        let points = [piece.hub].into_iter().chain(turns).chain([to]);
        Some(points.map(|point| lattice.position(index(block, point))).collect())
    }
}

fn index(tile: Block, point: Point) -> Index {
    let local = coordinates(point);
    [0, 1, 2].map(|axis| tile.min[axis] + local[axis])
}
