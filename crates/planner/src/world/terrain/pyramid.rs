//! The lowest and highest ground in blocks of patches, halving in number from level to level.

/// What is known of the ground over some area.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Relief {
    pub low: f32,
    pub high: f32,
    /// Whether part of the area has no data.
    pub void: bool,
}

impl Relief {
    pub const NONE: Self = Self { low: f32::INFINITY, high: f32::NEG_INFINITY, void: false };
    pub const VOID: Self = Self { void: true, ..Self::NONE };

    pub fn merged(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high), void: self.void || other.void }
    }
}

/// Levels 1 and up; level 0, one patch a block, is read from the heights themselves.
#[derive(Debug, Default)]
pub(super) struct Pyramid {
    levels: Vec<Level>,
}

#[derive(Debug)]
struct Level {
    size: [usize; 2],
    blocks: Vec<Relief>,
}

impl Pyramid {
    pub fn new(patches: [usize; 2], relief: impl Fn([usize; 2]) -> Relief) -> Self {
        let mut levels = vec![Level::halved(patches, relief)];
        while let Some(last) = levels.last().filter(|last| last.size != [1, 1]) {
            levels.push(Level::halved(last.size, |index| last.get(index)));
        }
        Self { levels }
    }

    /// The level with a single block.
    pub fn top(&self) -> usize {
        self.levels.len()
    }

    #[inline]
    pub fn get(&self, level: usize, index: [usize; 2]) -> Relief {
        self.levels[level - 1].get(index)
    }
}

impl Level {
    fn halved(size: [usize; 2], relief: impl Fn([usize; 2]) -> Relief) -> Self {
        let half = size.map(|count| count.div_ceil(2));
        let block = |index: usize| {
            let parts = quarters([index % half[0], index / half[0]]).into_iter();
            parts.filter(|&[i, j]| i < size[0] && j < size[1]).map(&relief).fold(Relief::NONE, Relief::merged)
        };
        Self { size: half, blocks: (0..half[0] * half[1]).map(block).collect() }
    }

    #[inline]
    fn get(&self, [i, j]: [usize; 2]) -> Relief {
        self.blocks[j * self.size[0] + i]
    }
}

pub(super) fn quarters([i, j]: [usize; 2]) -> [[usize; 2]; 4] {
    [[2 * i, 2 * j], [2 * i + 1, 2 * j], [2 * i, 2 * j + 1], [2 * i + 1, 2 * j + 1]]
}
