//! A set of cells as a persistent octree that doubles as a bounding volume hierarchy.
//! An edit copies only the nodes that it touches, and memory follows the set's surface.

use std::sync::Arc;

use fearless_simd::Simd;

use super::CellBox;
use super::chunk::{self, ChunkBits};
use crate::Aabb;
use crate::geometry::{Boxes8, Bvh, Segment, Sweep, vectorized};

/// Enough levels of branches above the chunks for the largest map.
const MAX_DEPTH: usize = 18;

/// Cells to add (`true`) or remove. Later edits win.
pub(super) type Edit = (CellBox, bool);

#[derive(Clone, Debug)]
pub(crate) struct CellSet {
    cube: CellBox,
    root: Node,
}

#[derive(Clone, Debug, Default)]
enum Node {
    #[default]
    Empty,
    /// Exactly one box, at any level.
    Block(CellBox),
    Chunk(Arc<Summary<Bvh>>),
    Branch(Arc<Summary<Branch>>),
}

#[derive(Debug)]
struct Summary<T> {
    bounds: CellBox,
    count: u64,
    content: T,
}

#[derive(Debug)]
struct Branch {
    boxes: Boxes8,
    children: [Node; 8],
}

impl CellSet {
    pub(super) fn empty(extent: &CellBox) -> Self {
        let min = extent.min.map(|low| low.div_euclid(chunk::SIDE) * chunk::SIDE);
        let side = (0..3).map(|axis| extent.max[axis] - min[axis]).fold(chunk::SIDE, i32::max);
        Self { cube: CellBox::cube(min, (side as u32).next_power_of_two() as i32), root: Node::Empty }
    }

    /// The edits must lie in the extent.
    pub(super) fn edited(&self, edits: Vec<Edit>) -> Self {
        Self { cube: self.cube, root: self.root.edited(self.cube, edits) }
    }

    /// The set with one chunk taken from another. It shares that chunk's boxes.
    pub(super) fn patched(&self, chunk: &CellBox, from: &Self) -> Self {
        Self { cube: self.cube, root: self.root.patched(self.cube, chunk, &from.root.at(from.cube, chunk)) }
    }

    /// The set with these cells in place of their chunk's.
    pub(in crate::world) fn redrawn(&self, bits: ChunkBits) -> Self {
        let chunk = CellBox::cube(bits.origin, chunk::SIDE);
        Self { cube: self.cube, root: self.root.patched(self.cube, &chunk, &Node::of_chunk(bits)) }
    }

    /// The cells of the chunk with this corner.
    pub(in crate::world) fn bits(&self, origin: [i32; 3]) -> ChunkBits {
        self.root.at(self.cube, &CellBox::cube(origin, chunk::SIDE)).bits(origin)
    }

    pub fn count(&self) -> u64 {
        self.root.count()
    }

    /// Offers each box that the sweep may touch until `found` accepts one. Units are cells.
    #[inline]
    pub fn any(&self, sweep: &mut Sweep, found: &mut impl FnMut(&Aabb, &mut Sweep) -> bool) -> bool {
        vectorized!(simd => self.root.any(simd, sweep, found))
    }

    /// Whether a cell is nearer to the segment than `reach`. Units are cells.
    pub fn is_within(&self, segment: &Segment, reach: f64) -> bool {
        vectorized!(simd => self.root.any(
            simd,
            &mut Sweep::capsule(segment, reach),
            #[inline(always)]
            |cells, _| segment.squared_distance_to_box_with(simd, cells) < reach * reach,
        ))
    }

    /// Casts a ray of this thickness: the `t` in or beside the first box that it meets.
    pub fn first_within(&self, segment: &Segment, reach: f64) -> Option<f64> {
        let (mut first, mut ray) = (None, *segment);
        vectorized!(simd => self.root.any(
            simd,
            &mut Sweep::capsule(segment, reach),
            #[inline(always)]
            |cells, sweep| {
                if ray.squared_distance_to_box_with(simd, cells) < reach * reach {
                    let [enter, leave] = segment.span_in(&cells.grown(reach));
                    first = Some(0.5 * (enter + leave));
                    ray.step = segment.step * enter;
                    *sweep = Sweep::capsule(&ray, reach);
                }
                false
            },
        ));
        first
    }

    /// Adds boxes that cover every cell in which the two sets differ.
    pub fn differences(&self, other: &Self, out: &mut Vec<Aabb>) {
        if self.cube == other.cube {
            self.root.differences(&other.root, out);
        } else {
            out.push(self.cube.union(&other.cube).to_aabb());
        }
    }
}

impl Node {
    fn bounds(&self) -> Option<CellBox> {
        match self {
            Self::Empty => None,
            Self::Block(cells) => Some(*cells),
            Self::Chunk(chunk) => Some(chunk.bounds),
            Self::Branch(branch) => Some(branch.bounds),
        }
    }

    fn count(&self) -> u64 {
        match self {
            Self::Empty => 0,
            Self::Block(cells) => cells.cell_count(),
            Self::Chunk(chunk) => chunk.count,
            Self::Branch(branch) => branch.count,
        }
    }

    #[inline(always)]
    fn any<S: Simd>(
        &self,
        simd: S,
        sweep: &mut Sweep,
        mut found: impl FnMut(&Aabb, &mut Sweep) -> bool,
    ) -> bool {
        let (mut node, mut above, mut depth) = (self, [None; MAX_DEPTH], 0);
        loop {
            let is_found = match node {
                Self::Empty => false,
                Self::Block(cells) => found(&cells.to_aabb(), sweep),
                Self::Chunk(chunk) => chunk.content.any_with(
                    simd,
                    sweep,
                    #[inline(always)]
                    |_, aabb, sweep| found(aabb, sweep),
                ),
                Self::Branch(branch) => {
                    let lanes = branch.content.boxes.touched(simd, sweep);
                    above[depth] = Some((&branch.content.children, lanes));
                    depth += usize::from(!lanes.is_empty());
                    false
                }
            };
            let Some(Some((children, lanes))) = above[..depth].last_mut().filter(|_| !is_found) else {
                return is_found;
            };
            node = &children[lanes.next().unwrap_or_default()];
            depth -= usize::from(lanes.is_empty());
        }
    }

    fn edited(&self, cube: CellBox, edits: Vec<Edit>) -> Self {
        match (self, edits.as_slice()) {
            (_, []) => return self.clone(),
            (_, [.., (cells, present)]) if *cells == cube => {
                return if *present { Self::Block(cube) } else { Self::Empty };
            }
            (Self::Empty, [(cells, true)]) => return Self::Block(*cells),
            (Self::Empty, all) if all.iter().all(|(_, present)| !present) => return Self::Empty,
            _ => {}
        }
        let half = (cube.max[0] - cube.min[0]) / 2;
        if half < chunk::SIDE {
            return self.edited_chunk(cube, &edits);
        }
        let octants = octants(cube);
        let middle = octants[7].min;
        let octant_of =
            |cell: [i32; 3]| (0..3).map(|axis| usize::from(cell[axis] >= middle[axis]) << axis).sum();
        let mut bins: [Vec<Edit>; 8] = Default::default();
        for (cells, present) in edits {
            let (first, last): (usize, usize) =
                (octant_of(cells.min), octant_of(cells.max.map(|high| high - 1)));
            for octant in first..=last {
                bins[octant].extend(cells.intersection(&octants[octant]).map(|part| (part, present)));
            }
        }
        Self::branch(std::array::from_fn(|octant| {
            self.child(octant, &octants[octant]).edited(octants[octant], std::mem::take(&mut bins[octant]))
        }))
    }

    fn child(&self, octant: usize, cube: &CellBox) -> Self {
        match self {
            Self::Branch(branch) => branch.content.children[octant].clone(),
            Self::Block(cells) => cells.intersection(cube).map_or(Self::Empty, Self::Block),
            Self::Empty | Self::Chunk(_) => Self::Empty,
        }
    }

    /// The part of it in one chunk.
    fn at(&self, cube: CellBox, chunk: &CellBox) -> Self {
        if cube == *chunk {
            return self.clone();
        }
        let holder =
            octants(cube).into_iter().enumerate().find(|(_, octant)| octant.intersection(chunk).is_some());
        holder.map_or(Self::Empty, |(index, octant)| self.child(index, &octant).at(octant, chunk))
    }

    fn patched(&self, cube: CellBox, chunk: &CellBox, new: &Self) -> Self {
        if cube.intersection(chunk).is_none() {
            return self.clone();
        }
        if cube == *chunk {
            return new.clone();
        }
        let octants = octants(cube);
        Self::branch(std::array::from_fn(|index| {
            self.child(index, &octants[index]).patched(octants[index], chunk, new)
        }))
    }

    /// The node must lie in the chunk.
    fn bits(&self, origin: [i32; 3]) -> ChunkBits {
        let mut bits = ChunkBits::new(origin);
        match self {
            Self::Block(cells) => bits.set(cells, true),
            Self::Chunk(chunk) => {
                chunk.content.boxes().for_each(|aabb| bits.set(&CellBox::from_aabb(&aabb), true))
            }
            Self::Empty | Self::Branch(_) => {}
        }
        bits
    }

    fn edited_chunk(&self, cube: CellBox, edits: &[Edit]) -> Self {
        let mut bits = self.bits(cube.min);
        for (cells, present) in edits {
            bits.set(cells, *present);
        }
        Self::of_chunk(bits)
    }

    fn of_chunk(bits: ChunkBits) -> Self {
        let boxes = bits.into_boxes();
        let bounds = boxes.iter().copied().reduce(|a, b| a.union(&b));
        Self::simplest(bounds, boxes.iter().map(CellBox::cell_count).sum(), |bounds, count| {
            let content = Bvh::new(boxes.iter().map(|cells| cells.to_aabb()));
            Self::Chunk(Arc::new(Summary { bounds, count, content }))
        })
    }

    fn branch(children: [Self; 8]) -> Self {
        let bounds = children.iter().filter_map(Self::bounds).reduce(|a, b| a.union(&b));
        Self::simplest(bounds, children.iter().map(Self::count).sum(), |bounds, count| {
            let mut boxes = Boxes8::EMPTY;
            for (lane, child) in children.iter().enumerate() {
                if let Some(cells) = child.bounds() {
                    boxes.set(lane, &cells.to_aabb());
                }
            }
            Self::Branch(Arc::new(Summary { bounds, count, content: Branch { boxes, children } }))
        })
    }

    fn simplest(bounds: Option<CellBox>, count: u64, general: impl FnOnce(CellBox, u64) -> Self) -> Self {
        match bounds {
            None => Self::Empty,
            Some(bounds) if bounds.cell_count() == count => Self::Block(bounds),
            Some(bounds) => general(bounds, count),
        }
    }

    fn differences(&self, other: &Self, out: &mut Vec<Aabb>) {
        match (self, other) {
            (Self::Branch(a), Self::Branch(b)) if Arc::ptr_eq(a, b) => {}
            (Self::Branch(a), Self::Branch(b)) => {
                a.content.children.iter().zip(&b.content.children).for_each(|(a, b)| a.differences(b, out));
            }
            (Self::Chunk(a), Self::Chunk(b))
                if Arc::ptr_eq(a, b) || a.content.boxes().eq(b.content.boxes()) => {}
            (Self::Block(a), Self::Block(b)) if a == b => {}
            _ => out.extend(self.bounds().into_iter().chain(other.bounds()).map(CellBox::to_aabb)),
        }
    }
}

fn octants(cube: CellBox) -> [CellBox; 8] {
    let half = (cube.max[0] - cube.min[0]) / 2;
    std::array::from_fn(|octant| {
        CellBox::cube([0, 1, 2].map(|axis| cube.min[axis] + (octant as i32 >> axis & 1) * half), half)
    })
}
