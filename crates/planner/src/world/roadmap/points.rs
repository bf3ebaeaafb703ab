//! Sets of a tile's 8 × 8 × 8 lattice points, one bit each.

use std::ops::{BitAnd, BitOr, Not};

/// A point within a tile: `x + 8y + 64z`.
pub(crate) type Point = u16;

pub(crate) fn coordinates(point: Point) -> [i32; 3] {
    [0, 3, 6].map(|shift| i32::from(point >> shift & 7))
}

/// `layers[z]` holds bit `x + 8y`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Points {
    pub layers: [u64; 8],
}

const WEST: u64 = 0x0101_0101_0101_0101;

impl Points {
    pub fn single(point: Point) -> Self {
        let mut set = Self::default();
        set.layers[usize::from(point >> 6)] = 1 << (point & 63);
        set
    }

    /// The points from `min` to `max`, both included.
    pub fn cuboid(min: [i32; 3], max: [i32; 3]) -> Self {
        let [min, max] = [min, max].map(|corner| corner.map(|index| index.clamp(0, 7)));
        let row = (0xff << min[0]) & (0xff >> (7 - max[0]));
        let layer = (row * WEST) & (u64::MAX << (8 * min[1])) & (u64::MAX >> (8 * (7 - max[1])));
        Self {
            layers: std::array::from_fn(|z| if (min[2]..=max[2]).contains(&(z as i32)) { layer } else { 0 }),
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.layers.iter().fold(0, |all, layer| all | layer) == 0
    }

    pub fn first(&self) -> Option<Point> {
        let z = self.layers.iter().position(|&layer| layer != 0)?;
        Some((z as Point) << 6 | self.layers[z].trailing_zeros() as Point)
    }

    pub fn iter(self) -> impl Iterator<Item = Point> {
        (0..8).flat_map(move |z: Point| {
            let mut layer = self.layers[usize::from(z)];
            std::iter::from_fn(move || {
                let point = (layer != 0).then(|| z << 6 | layer.trailing_zeros() as Point);
                layer &= layer.wrapping_sub(1);
                point
            })
        })
    }

    /// The set moved one step along `axis`. Points that leave the tile are lost.
    #[inline]
    pub fn shifted(&self, axis: usize, forwards: bool) -> Self {
        let layers = match (axis, forwards) {
            (0, true) => self.layers.map(|layer| layer << 1 & !WEST),
            (0, false) => self.layers.map(|layer| (layer & !WEST) >> 1),
            (1, true) => self.layers.map(|layer| layer << 8),
            (1, false) => self.layers.map(|layer| layer >> 8),
            (_, true) => std::array::from_fn(|z| if z > 0 { self.layers[z - 1] } else { 0 }),
            (_, false) => std::array::from_fn(|z| if z < 7 { self.layers[z + 1] } else { 0 }),
        };
        Self { layers }
    }

    /// The points on one face, moved to where the tile beyond that face has them.
    #[inline]
    pub fn across(&self, axis: usize, forwards: bool) -> Self {
        let layers = match (axis, forwards) {
            (0, true) => self.layers.map(|layer| layer >> 7 & WEST),
            (0, false) => self.layers.map(|layer| (layer & WEST) << 7),
            (1, true) => self.layers.map(|layer| layer >> 56),
            (1, false) => self.layers.map(|layer| layer << 56),
            (_, true) => [self.layers[7], 0, 0, 0, 0, 0, 0, 0],
            (_, false) => [0, 0, 0, 0, 0, 0, 0, self.layers[0]],
        };
        Self { layers }
    }

    /// The set with every point's six neighbours.
    #[inline]
    pub fn grown(&self) -> Self {
        let along = |axis: usize| self.shifted(axis, true) | self.shifted(axis, false);
        *self | along(0) | along(1) | along(2)
    }

    /// The points of the set that steps along the axes reach from `seed`.
    pub fn connected_to(&self, seed: Point) -> Self {
        let mut reached = Self::single(seed);
        loop {
            let wider = reached.grown() & *self;
            if wider == reached || wider == *self {
                return wider;
            }
            reached = wider;
        }
    }

    /// A point of the set that is the fewest steps from `point`.
    pub fn nearest(&self, point: Point) -> Option<Point> {
        if self.is_empty() {
            return None;
        }
        let mut balls = std::iter::successors(Some(Self::single(point)), |ball| Some(ball.grown()));
        balls.find_map(|ball| (ball & *self).first())
    }

    /// A shortest walk through the set, both ends included.
    pub fn walk(&self, from: Point, to: Point) -> Option<Vec<Point>> {
        let mut waves = vec![Self::single(to)];
        while let Some(&wave) = waves.last().filter(|&&wave| (wave & Self::single(from)).is_empty()) {
            waves.push(Some(wave.grown() & *self).filter(|wider| *wider != wave)?);
        }
        let mut walk = vec![from];
        for wave in waves.iter().rev().skip(1) {
            walk.push((Self::single(*walk.last()?).grown() & *wave).first()?);
        }
        Some(walk)
    }
}

impl BitAnd for Points {
    type Output = Self;

    #[inline]
    fn bitand(self, other: Self) -> Self {
        Self { layers: std::array::from_fn(|z| self.layers[z] & other.layers[z]) }
    }
}

impl BitOr for Points {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self { layers: std::array::from_fn(|z| self.layers[z] | other.layers[z]) }
    }
}

impl Not for Points {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self { layers: self.layers.map(|layer| !layer) }
    }
}
