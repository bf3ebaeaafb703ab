//! An eight-way bounding volume hierarchy. It only ever rules things out: every test here is
//! padded beyond `f32` rounding, and callers do the exact test in `f64`.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use super::{Aabb, Segment, Vec3, vectorized};

/// Eight boxes side by side, tested at once. `planes[0]` holds the minima, `planes[1]` the maxima.
#[derive(Clone, Debug)]
#[repr(align(32))]
pub(crate) struct Boxes8 {
    planes: [[[f32; 8]; 3]; 2],
}

impl Boxes8 {
    pub const EMPTY: Self = Self { planes: [[[f32::INFINITY; 8]; 3], [[f32::NEG_INFINITY; 8]; 3]] };

    pub fn set(&mut self, lane: usize, aabb: &Aabb) {
        for axis in 0..3 {
            let (min, max) = (aabb.min[axis] as f32, aabb.max[axis] as f32);
            self.planes[0][axis][lane] = if f64::from(min) > aabb.min[axis] { min.next_down() } else { min };
            self.planes[1][axis][lane] = if f64::from(max) < aabb.max[axis] { max.next_up() } else { max };
        }
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Aabb {
        let corner = |[x, y, z]: &[[f32; 8]; 3]| Vec3::new(x[lane].into(), y[lane].into(), z[lane].into());
        Aabb::new(corner(&self.planes[0]), corner(&self.planes[1]))
    }

    /// The lanes that the sweep may touch.
    #[inline(always)]
    pub fn touched<S: Simd>(&self, simd: S, sweep: &Sweep) -> Lanes {
        let (mut enter, mut leave) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 1.0));
        for (axis, slab) in sweep.slabs.iter().enumerate() {
            let near = f32x8::load_array_ref(simd, &self.planes[usize::from(slab.backwards)][axis]);
            let far = f32x8::load_array_ref(simd, &self.planes[usize::from(!slab.backwards)][axis]);
            enter = enter.max((near - slab.near) * slab.inverse);
            leave = leave.min((far - slab.far) * slab.inverse);
        }
        Lanes(enter.simd_le(leave).to_bitmask() as u32)
    }
}

/// A set of the eight lanes, taken lowest first.
#[derive(Clone, Copy)]
pub(crate) struct Lanes(u32);

impl Lanes {
    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }
}

impl Iterator for Lanes {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let lane = (self.0 != 0).then_some(self.0.trailing_zeros() as usize & 7);
        self.0 &= self.0.wrapping_sub(1);
        lane
    }
}

/// A box swept along a segment.
pub(crate) struct Sweep {
    slabs: [Slab; 3],
}

struct Slab {
    near: f32,
    far: f32,
    inverse: f32,
    backwards: bool,
}

impl Sweep {
    #[inline(always)]
    pub fn new(segment: &Segment, half_size: Vec3) -> Self {
        let slab = |start: f64, step: f64, half: f64| {
            let reach = (half + 2e-6 * (start.abs() + step.abs() + half) + 1e-6).copysign(step);
            Slab {
                near: (start + reach) as f32,
                far: (start - reach) as f32,
                inverse: 1.0 / (step.abs() + 1e-20).copysign(step) as f32,
                backwards: step.is_sign_negative(),
            }
        };
        let (Segment { start, step }, half) = (segment, half_size);
        Self {
            slabs: [
                slab(start.x, step.x, half.x),
                slab(start.y, step.y, half.y),
                slab(start.z, step.z, half.z),
            ],
        }
    }

    /// Covers everything within `radius` of the segment.
    #[inline(always)]
    pub fn capsule(segment: &Segment, radius: f64) -> Self {
        Self::new(segment, Vec3::repeat(radius))
    }

    pub fn region(region: &Aabb) -> Self {
        Self::new(&Segment::new(region.center(), region.center()), region.size() * 0.5)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Bvh {
    nodes: Vec<Node>,
}

#[derive(Clone, Debug)]
struct Node {
    boxes: Boxes8,
    /// A node's index, or an item's with `LEAF` set.
    children: [u32; 8],
}

const LEAF: u32 = 1 << 31;

/// Enough levels of eight for as many items as have an index.
const MAX_DEPTH: usize = 11;

type Item = (Aabb, u32);

impl Bvh {
    pub fn new(boxes: impl IntoIterator<Item = Aabb>) -> Self {
        let mut items: Vec<Item> = boxes.into_iter().zip(0..).collect();
        let mut bvh = Self { nodes: Vec::with_capacity(items.len() / 5 + 1) };
        if !items.is_empty() {
            bvh.add_node(&mut items);
        }
        bvh
    }

    fn add_node(&mut self, items: &mut [Item]) -> u32 {
        let index = self.nodes.len();
        self.nodes.push(Node { boxes: Boxes8::EMPTY, children: [0; 8] });
        let mut group_size = 1;
        while group_size * 8 < items.len() {
            group_size *= 8;
        }
        arrange(items, group_size);
        for (lane, group) in items.chunks_mut(group_size).enumerate() {
            let bounds = group.iter().fold(group[0].0, |all, item| all.union(&item.0));
            let child = if let [only] = group { only.1 | LEAF } else { self.add_node(group) };
            self.nodes[index].boxes.set(lane, &bounds);
            self.nodes[index].children[lane] = child;
        }
        index as u32
    }

    /// Offers each item that the sweep may touch, with its box, until `found` accepts one.
    /// `found` may narrow the sweep.
    #[inline]
    pub fn any(&self, sweep: &mut Sweep, found: &mut impl FnMut(usize, &Aabb, &mut Sweep) -> bool) -> bool {
        vectorized!(simd => self.any_with(simd, sweep, found))
    }

    /// [`Bvh::any`] for a caller that has chosen its instructions.
    #[inline(always)]
    pub fn any_with<S: Simd>(
        &self,
        simd: S,
        sweep: &mut Sweep,
        mut found: impl FnMut(usize, &Aabb, &mut Sweep) -> bool,
    ) -> bool {
        let Some(mut node) = self.nodes.first() else { return false };
        let mut lanes = node.boxes.touched(simd, sweep);
        let (mut above, mut depth) = ([(node, lanes); MAX_DEPTH], 0);
        loop {
            match lanes.next().map(|lane| (lane, node.children[lane])) {
                Some((_, child)) if child & LEAF == 0 => {
                    above[depth] = (node, lanes);
                    depth += usize::from(!lanes.is_empty());
                    node = &self.nodes[child as usize];
                    lanes = node.boxes.touched(simd, sweep);
                }
                Some((lane, item)) => {
                    if found((item ^ LEAF) as usize, &node.boxes.get(lane), sweep) {
                        return true;
                    }
                }
                None if depth == 0 => return false,
                None => {
                    depth -= 1;
                    (node, lanes) = above[depth];
                }
            }
        }
    }

    /// Every item's box, in an order that depends only on the items.
    pub fn boxes(&self) -> impl Iterator<Item = Aabb> {
        self.nodes.iter().flat_map(|node| {
            (0..8).filter(|&lane| node.children[lane] & LEAF != 0).map(|lane| node.boxes.get(lane))
        })
    }
}

/// Orders the items so that each run of `group_size` is compact in space.
fn arrange(items: &mut [Item], group_size: usize) {
    if items.len() <= group_size || group_size == 1 {
        return;
    }
    let Some(centers) = Aabb::around(items.iter().map(|item| item.0.center())) else { return };
    let axis = centers.size().imax();
    let middle = items.len().div_ceil(group_size) / 2 * group_size;
    let key = |item: &Item| item.0.min[axis] + item.0.max[axis];
    items.select_nth_unstable_by(middle, |a, b| key(a).total_cmp(&key(b)));
    let (below, above) = items.split_at_mut(middle);
    arrange(below, group_size);
    arrange(above, group_size);
}
