//! An eight-way bounding volume hierarchy. It only ever rules things out: every test here is
//! padded beyond `f32` rounding, and callers do the exact test in `f64`.

use wide::f32x8;

use super::{Aabb, Segment, Vec3};

/// Eight boxes side by side, tested at once. `planes[0]` holds the minima, `planes[1]` the maxima.
#[derive(Clone, Debug)]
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

    #[inline]
    pub fn get(&self, lane: usize) -> Aabb {
        let corner = |side: usize| Vec3::from([0, 1, 2].map(|axis| f64::from(self.planes[side][axis][lane])));
        Aabb::new(corner(0), corner(1))
    }

    /// The lanes that the sweep may touch.
    #[inline]
    pub fn touched(&self, sweep: &Sweep) -> impl Iterator<Item = usize> + use<> {
        let (mut enter, mut leave) = (f32x8::ZERO, f32x8::ONE);
        for (axis, slab) in sweep.slabs.iter().enumerate() {
            let near = usize::from(slab.backwards);
            enter = enter.fast_max((f32x8::from(self.planes[near][axis]) - slab.near) * slab.inverse);
            leave = leave.fast_min((f32x8::from(self.planes[1 - near][axis]) - slab.far) * slab.inverse);
        }
        let mut mask = enter.simd_le(leave).to_bitmask();
        std::iter::from_fn(move || {
            let lane = (mask != 0).then(|| mask.trailing_zeros() as usize & 7);
            mask &= mask.wrapping_sub(1);
            lane
        })
    }
}

/// A box swept along a segment.
pub(crate) struct Sweep {
    slabs: [Slab; 3],
}

struct Slab {
    near: f32x8,
    far: f32x8,
    inverse: f32x8,
    backwards: bool,
}

impl Sweep {
    #[inline]
    pub fn new(segment: &Segment, half_size: Vec3) -> Self {
        let slab = |axis: usize| {
            let (start, step) = (segment.start[axis], segment.step[axis]);
            let reach = half_size[axis] + 2e-6 * (start.abs() + step.abs() + half_size[axis]) + 1e-6;
            let backwards = step < 0.0;
            let (reach, step) = if backwards { (-reach, step.min(-1e-20)) } else { (reach, step.max(1e-20)) };
            Slab {
                near: f32x8::splat((start + reach) as f32),
                far: f32x8::splat((start - reach) as f32),
                inverse: f32x8::splat(1.0 / step as f32),
                backwards,
            }
        };
        Self { slabs: [slab(0), slab(1), slab(2)] }
    }

    /// Covers everything within `radius` of the segment.
    #[inline]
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
        !self.nodes.is_empty() && self.any_under(0, sweep, found)
    }

    fn any_under(
        &self,
        index: u32,
        sweep: &mut Sweep,
        found: &mut impl FnMut(usize, &Aabb, &mut Sweep) -> bool,
    ) -> bool {
        let node = &self.nodes[index as usize];
        node.boxes.touched(sweep).any(|lane| match node.children[lane] {
            child if child & LEAF == 0 => self.any_under(child, sweep, found),
            child => found((child ^ LEAF) as usize, &node.boxes.get(lane), sweep),
        })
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
