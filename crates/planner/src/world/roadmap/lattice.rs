use crate::{Aabb, Vec3};

/// Steps along one side of a tile. Its eight points a side are shared with its neighbours.
pub(crate) const TILE_STEPS: i32 = 7;

pub(crate) type Index = [i32; 3];

/// Evenly spaced points over a box. The outermost are pulled in onto its faces.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Lattice {
    pub bounds: Aabb,
    pub spacing: f64,
    pub phase: Vec3,
    first: Vec3,
    pub last: Index,
}

impl Lattice {
    /// The lattice that passes through `phase`.
    pub fn new(bounds: Aabb, spacing: f64, phase: Vec3) -> Self {
        let first = Vec3::from_fn(|axis, _| match bounds.size()[axis] {
            0.0 => bounds.min[axis],
            _ => phase[axis] + ((bounds.min[axis] - phase[axis]) / spacing).floor() * spacing,
        });
        let last = [0, 1, 2].map(|axis| ((bounds.max[axis] - first[axis]) / spacing).ceil() as i32);
        Self { bounds, spacing, phase, first, last }
    }

    #[inline]
    pub fn coordinate(&self, axis: usize, index: i32) -> f64 {
        (self.first[axis] + f64::from(index) * self.spacing)
            .max(self.bounds.min[axis])
            .min(self.bounds.max[axis])
    }

    #[inline]
    pub fn position(&self, index: Index) -> Vec3 {
        Vec3::new(self.coordinate(0, index[0]), self.coordinate(1, index[1]), self.coordinate(2, index[2]))
    }

    pub fn nearest(&self, point: Vec3) -> Index {
        [0, 1, 2].map(|axis| {
            (((point[axis] - self.first[axis]) / self.spacing).round() as i32).clamp(0, self.last[axis])
        })
    }

    pub fn root(&self) -> Block {
        let tiles = self.last.into_iter().fold(1, i32::max).cast_unsigned().div_ceil(TILE_STEPS as u32);
        Block { min: [0; 3], level: tiles.next_power_of_two().ilog2() as u8 }
    }

    pub fn holds(&self, block: Block) -> bool {
        (0..3).all(|axis| block.min[axis] == 0 || block.min[axis] < self.last[axis])
    }

    pub fn region(&self, block: Block) -> Aabb {
        Aabb::new(self.position(block.min), self.position(block.max()))
    }
}

/// A cube of `2^level` tiles a side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Block {
    pub min: Index,
    pub level: u8,
}

impl Block {
    #[inline]
    pub fn steps(self) -> i32 {
        TILE_STEPS << self.level
    }

    #[inline]
    pub fn max(self) -> Index {
        let ([x, y, z], steps) = (self.min, self.steps());
        [x + steps, y + steps, z + steps]
    }

    #[inline]
    pub fn child(self, octant: usize) -> Self {
        let ([x, y, z], half, octant) = (self.min, self.steps() / 2, octant as i32);
        Self {
            min: [x + (octant & 1) * half, y + (octant >> 1 & 1) * half, z + (octant >> 2) * half],
            level: self.level - 1,
        }
    }
}
