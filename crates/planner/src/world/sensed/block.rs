//! One block of a sensed map, as planes of bits, and what a scan does to it.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use super::image::{RangeImage, Ray, Verdict};
use crate::geometry::vectorized;
use crate::world::voxels::chunk::{Rows, SIDE, run};

const WIDTH: usize = SIDE as usize;
pub(super) const EMPTY: Rows = [[0; WIDTH]; WIDTH];

/// Cubes of cells are judged whole down to this side, and then a row of cells at a time.
const SMALLEST_CUBE: usize = 8;

/// How many tiles of the range image a cube and a solid cell are judged by, along each side.
const CUBE_TILES: usize = 2;
const CELL_TILES: usize = 16;

#[derive(Clone)]
pub(super) struct Block {
    /// Free or solid.
    pub seen: Rows,
    /// The two bits of how many more scans must see through a cell before it is free. A return makes that three.
    evidence: [Rows; 2],
}

/// Where a block's cells are in the sensor's frame.
pub(super) struct Projection<'a> {
    pub image: &'a RangeImage,
    /// The middle of its first cell, and the step to the next along each axis.
    pub first: Ray,
    pub steps: [Ray; 3],
    pub cell: f32,
}

pub(super) fn combined(a: &Rows, b: &Rows, operation: impl Fn(u32, u32) -> u32) -> Rows {
    std::array::from_fn(|z| std::array::from_fn(|y| operation(a[z][y], b[z][y])))
}

/// The places of the bits that are set.
pub(super) fn ones(mut row: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (row != 0).then(|| row.trailing_zeros() as usize);
        row &= row.wrapping_sub(1);
        place
    })
}

impl Block {
    pub const UNSEEN: Self = Self::known(EMPTY, EMPTY);

    pub const fn known(seen: Rows, solid: Rows) -> Self {
        Self { seen, evidence: [solid; 2] }
    }

    pub fn solid(&self) -> Rows {
        combined(&self.evidence[0], &self.evidence[1], |low, high| low | high)
    }

    pub fn is_solid(&self, [x, y, z]: [usize; 3]) -> bool {
        (self.evidence[0][z][y] | self.evidence[1][z][y]) >> x & 1 == 1
    }

    /// The block after a scan with these returns in it, if that changes it. Only the cells of `extent` count.
    pub fn scanned(&self, projection: &Projection<'_>, hits: &Rows, extent: &Rows) -> Option<Self> {
        let (mut revealed, mut misses) = (EMPTY, EMPTY);
        let unseen = combined(extent, &self.seen, |inside, seen| inside & !seen);
        projection.reveal(&unseen, [0; 3], WIDTH, &mut revealed);
        let unconfirmed = combined(&self.solid(), hits, |solid, hit| solid & !hit);
        for (z, y) in (0..WIDTH).flat_map(|z| (0..WIDTH).map(move |y| (z, y))) {
            for x in ones(unconfirmed[z][y]).filter(|&x| projection.sees_through([x, y, z])) {
                misses[z][y] |= 1 << x;
            }
        }
        let [low, high] = &self.evidence;
        let borrows = combined(&misses, low, |miss, low| miss & !low);
        let counted =
            |plane: &Rows, flips: &Rows| combined(&combined(plane, flips, |a, b| a ^ b), hits, |a, b| a | b);
        let evidence = [counted(low, &misses), counted(high, &borrows)];
        let seen = combined(&combined(&self.seen, &revealed, |a, b| a | b), hits, |a, b| a | b);
        (seen != self.seen || evidence != self.evidence).then_some(Self { seen, evidence })
    }
}

impl Projection<'_> {
    #[inline]
    fn at(&self, cell: [f32; 3]) -> Ray {
        self.first + self.steps[0] * cell[0] + self.steps[1] * cell[1] + self.steps[2] * cell[2]
    }

    /// What the scan says of the cube of cells with this corner and side.
    pub fn judge(&self, corner: [usize; 3], side: usize) -> Verdict {
        let half = 0.5 * (side - 1) as f32;
        let radius = (3.0_f32.sqrt() * half + 0.5) * self.cell;
        self.image.judge(&self.at(corner.map(|low| low as f32 + half)), radius, CUBE_TILES)
    }

    /// Marks those of the `unseen` cells in a cube whose middles the scan sees past.
    fn reveal(&self, unseen: &Rows, corner @ [x, y, z]: [usize; 3], side: usize, revealed: &mut Rows) {
        let mask = run(x, side);
        if !unseen[z..z + side].iter().any(|layer| layer[y..y + side].iter().any(|row| row & mask != 0)) {
            return;
        }
        let rows = (z..z + side).flat_map(|z| (y..y + side).map(move |y| (z, y)));
        match self.judge(corner, side) {
            Verdict::Hidden => {}
            Verdict::Free => rows.for_each(|(z, y)| revealed[z][y] |= unseen[z][y] & mask),
            Verdict::Mixed if side > SMALLEST_CUBE => {
                for octant in 0..8 {
                    let corner = [0, 1, 2].map(|axis| corner[axis] + (octant >> axis & 1) * side / 2);
                    self.reveal(unseen, corner, side / 2, revealed);
                }
            }
            Verdict::Mixed => {
                vectorized!(simd => self.reveal_rows(simd, unseen, corner, revealed))
            }
        }
    }

    /// The same for one of the smallest cubes, a row of cells at a time.
    #[inline(always)]
    fn reveal_rows<S: Simd>(&self, simd: S, unseen: &Rows, [x, y, z]: [usize; 3], revealed: &mut Rows) {
        let (along, step) = (f32x8::from_fn(simd, |lane| lane as f32), self.steps[0]);
        for z in z..z + SMALLEST_CUBE {
            for y in (y..y + SMALLEST_CUBE).filter(|&y| unseen[z][y] & run(x, SMALLEST_CUBE) != 0) {
                let first = self.at([x as f32, y as f32, z as f32]);
                let cells = [along * step.x + first.x, along * step.y + first.y, along * step.z + first.z];
                revealed[z][y] |= self.image.passes_eight(simd, cells, 0.5 * self.cell) << x & unseen[z][y];
            }
        }
    }

    /// Whether every beam through a cell has gone on past it. One that is stopped may have met what is in it.
    fn sees_through(&self, cell: [usize; 3]) -> bool {
        let centre = self.at(cell.map(|index| index as f32));
        self.image.passes(&centre)
            && matches!(self.image.judge(&centre, 0.6 * self.cell, CELL_TILES), Verdict::Free)
    }
}
