use bubblenet_planner::world::{Cell, CellBox, Grid, UnknownSpace, VoxelMap};

use crate::Result;

/// Edits are applied this many at a time, so that they stay in the cache and memory follows the map.
pub(super) const BATCH: usize = 1 << 15;

pub(super) struct Builder {
    map: VoxelMap,
    fill: Cell,
    edits: Vec<(CellBox, Cell)>,
}

impl Builder {
    pub fn new(grid: Grid, fill: Cell) -> Result<Self> {
        Ok(Self { map: VoxelMap::new(grid, fill)?, fill, edits: Vec::new() })
    }

    /// The fill for a scan. Where unknown space is free it is not worth storing.
    pub fn unseen(unknown: UnknownSpace) -> Cell {
        if unknown == UnknownSpace::Free { Cell::Free } else { Cell::Unknown }
    }

    /// Each cell is set at most once, or always to the same state.
    #[inline]
    pub fn set(&mut self, mut cells: CellBox, state: Cell) {
        if state == self.fill {
            return;
        }
        // Files list neighbours together, and an edit costs the same whatever its size.
        while let Some(&(last, _)) =
            self.edits.last().filter(|last| last.1 == state && continues(&last.0, &cells))
        {
            cells.min = last.min;
            self.edits.pop();
        }
        self.edits.push((cells, state));
        if self.edits.len() == BATCH {
            self.map = self.map.edited(&self.edits);
            self.edits.clear();
        }
    }

    /// Sets row `y` of a flat map.
    pub fn set_row(&mut self, y: i32, row: &[Cell]) {
        let mut x = 0;
        for run in row.chunk_by(|a, b| a == b) {
            let end = x + run.len() as i32;
            self.set(CellBox::new([x, y, 0], [end, y + 1, 1]), run[0]);
            x = end;
        }
    }

    pub fn finish(self) -> VoxelMap {
        self.map.edited(&self.edits)
    }
}

/// Whether `next` begins where `first` ends along one axis, so that the two make one box.
#[inline]
fn continues(first: &CellBox, next: &CellBox) -> bool {
    let (mut level, mut touching) = (0, 0);
    for axis in 0..3 {
        level += u8::from((first.min[axis] == next.min[axis]) & (first.max[axis] == next.max[axis]));
        touching += u8::from(first.max[axis] == next.min[axis]);
    }
    level == 2 && touching == 1
}
