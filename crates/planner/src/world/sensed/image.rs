//! One scan as a range image: how far each direction is free.
//!
//! Directions are binned by "diamond angles", which need no trigonometry. A bin is 0.6° to 1.2° wide.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, i32x8};
use nalgebra::Vector3;

use super::Sensor;

pub(super) type Ray = Vector3<f32>;

/// Bins in a right angle.
const QUARTER: usize = 96;
const COLUMNS: usize = 4 * QUARTER;
const ROWS: usize = 2 * QUARTER;
const LEVELS: usize = 7;

/// Beams may be this many radians apart, across and up. A narrower opening between two returns is not one.
const BEAM_GAPS: [f32; 2] = [0.09, 0.21];

/// Nor is one of less than this many metres.
const LEAST_OPENING: f32 = 0.6;

/// A return is dust if no other is within this many metres of it, or this share of its range.
const DUST_REACH: (f32, f32) = (0.4, 0.075);

const NONE: f32 = f32::INFINITY;

/// The nearest two returns in each direction.
pub(super) struct Returns {
    bins: Vec<Bin>,
}

#[derive(Clone, Copy)]
struct Bin {
    range: f32,
    second: f32,
    /// The index of the nearest.
    ray: u32,
}

pub(super) struct RangeImage {
    /// The least and greatest free range in tiles of 1, 2, 4 and more bins a side. It is zero outside the view.
    levels: Vec<Vec<[f32; 2]>>,
    /// The first and last row in view.
    rows: [usize; 2],
    max_range: f32,
}

/// What a scan says of all the points in a ball.
pub(super) enum Verdict {
    Free,
    Hidden,
    Mixed,
}

#[inline]
fn column_of(x: f32, y: f32) -> usize {
    let share = y / (x.abs() + y.abs()).max(1e-12);
    // Straight ahead is the middle column.
    let turn = if x >= 0.0 { share } else { 2.0_f32.copysign(y) - share };
    (((turn + 2.0) * QUARTER as f32) as usize).min(COLUMNS - 1)
}

#[inline]
fn row_of(level: f32, z: f32) -> usize {
    (((z / (level + z.abs()).max(1e-12) + 1.0) * QUARTER as f32) as usize).min(ROWS - 1)
}

#[inline]
fn bin_of(ray: &Ray) -> usize {
    row_of(ray.xy().norm(), ray.z) * COLUMNS + column_of(ray.x, ray.y)
}

/// The angle of the middle of a row or column, from that of the first of its quarter-turns.
fn angle_of(index: usize) -> f32 {
    let share = ((index % QUARTER) as f32 + 0.5) / QUARTER as f32;
    (index / QUARTER) as f32 * std::f32::consts::FRAC_PI_2 + share.atan2(1.0 - share)
}

impl Returns {
    pub fn new(rays: &[Ray]) -> Self {
        let mut bins = vec![Bin { range: NONE, second: NONE, ray: 0 }; ROWS * COLUMNS];
        for (index, ray) in (0..).zip(rays) {
            let (bin, range) = (&mut bins[bin_of(ray)], ray.norm());
            *bin = match range < bin.range {
                true => Bin { range, second: bin.range, ray: index },
                false => Bin { second: bin.second.min(range), ..*bin },
            };
        }
        Self { bins }
    }

    /// Drops the returns that stand alone, and gives their indices.
    pub fn drop_dust(&mut self, rays: &[Ray]) -> Vec<u32> {
        let lone: Vec<_> = (0..self.bins.len()).filter(|&index| self.stands_alone(index, rays)).collect();
        let drop = |index: usize| {
            let bin = &mut self.bins[index];
            bin.range = bin.second;
            bin.ray
        };
        lone.into_iter().map(drop).collect()
    }

    fn stands_alone(&self, index: usize, rays: &[Ray]) -> bool {
        let Bin { range, second, ray } = self.bins[index];
        let reach = DUST_REACH.0.max(DUST_REACH.1 * range);
        if range == NONE || second - range <= reach {
            return false;
        }
        let span = ((reach / range).min(0.5) * QUARTER as f32) as isize + 1;
        let outwards = || (0..=2 * span).map(|step| (step + 1) / 2 * if step % 2 == 0 { -1 } else { 1 });
        let rows =
            outwards().filter_map(|up| (index / COLUMNS).checked_add_signed(up).filter(|&row| row < ROWS));
        let mut others = rows.flat_map(|row| {
            outwards()
                .map(move |across| row * COLUMNS + (index + COLUMNS).wrapping_add_signed(across) % COLUMNS)
        });
        !others.any(|other| {
            let bin = &self.bins[other];
            other != index
                && (bin.range - range).abs() <= reach
                && (rays[bin.ray as usize] - rays[ray as usize]).norm_squared() <= reach * reach
        })
    }
}

impl RangeImage {
    pub fn new(returns: &Returns, sensor: &Sensor) -> Self {
        let rows = sensor.vertical_fov.map(|angle| row_of(angle.cos() as f32, angle.sin() as f32));
        let half = 0.5 * sensor.horizontal_fov;
        let columns = match sensor.sees_all_round() {
            true => [0, COLUMNS - 1],
            false => [-half, half].map(|angle| column_of(angle.cos() as f32, angle.sin() as f32)),
        };
        let mut ranges: Vec<_> = returns.bins.iter().map(|bin| bin.range).collect();
        let angles: Vec<_> = (0..COLUMNS).map(angle_of).collect();
        // A return just outside the view still closes the gap to the first one in it.
        let wide = |[first, last]: [usize; 2], count: usize| first.saturating_sub(1)..(last + 2).min(count);
        for row in wide(rows, ROWS) {
            let line = wide(columns, COLUMNS).map(|column| (row * COLUMNS + column, angles[column]));
            close_gaps(&mut ranges, &line.collect::<Vec<_>>(), BEAM_GAPS[0]);
        }
        for column in columns[0]..=columns[1] {
            let line = wide(rows, ROWS).map(|row| (row * COLUMNS + column, angles[row]));
            close_gaps(&mut ranges, &line.collect::<Vec<_>>(), BEAM_GAPS[1]);
        }
        let (mut finest, max_range) = (vec![[0.0; 2]; ROWS * COLUMNS], sensor.max_range as f32);
        for row in rows[0]..=rows[1] {
            for index in row * COLUMNS + columns[0]..=row * COLUMNS + columns[1] {
                finest[index] = [ranges[index].min(max_range); 2];
            }
        }
        let mut levels = vec![finest];
        for level in 1..LEVELS {
            let (finer, width) = (&levels[level - 1], COLUMNS >> (level - 1));
            let pairs = finer.chunks_exact(2 * width).flat_map(|rows| {
                let (upper, lower) = rows.split_at(width);
                upper.chunks_exact(2).zip(lower.chunks_exact(2))
            });
            levels.push(pairs.map(|(a, b)| joined(joined(a[0], a[1]), joined(b[0], b[1]))).collect());
        }
        Self { levels, rows, max_range }
    }

    /// Whether the scan sees past a point.
    #[inline]
    pub fn passes(&self, point: &Ray) -> bool {
        let free = self.levels[0][bin_of(point)][0];
        point.norm_squared() < free * free
    }

    /// The same for eight points at once, as a bit for each. They may be `slack` above or below the view.
    #[inline(always)]
    pub fn passes_eight<S: Simd>(&self, simd: S, [x, y, z]: [f32x8<S>; 3], slack: f32) -> u32 {
        let ([low, high], quarter, tiny) = (self.rows.map(|row| row as f32), QUARTER as f32, 1e-12);
        let flat = x * x + y * y;
        let (level, above, below) = (flat.sqrt(), z + slack, z - slack);
        let in_view = below.simd_le((level + below.abs()) * ((high + 1.0) / quarter - 1.0))
            & above.simd_ge((level + above.abs()) * (low / quarter - 1.0));
        let row = (z / (level + z.abs()).max(tiny) + 1.0) * quarter;
        let share = y / (x.abs() + y.abs()).max(tiny);
        let turn = x.simd_ge(0.0).select(share, f32x8::splat(simd, 2.0).copysign(y) - share);
        let rows: i32x8<S> = row.max(low).min(high).to_int();
        let columns: i32x8<S> = ((turn + 2.0) * quarter).min((COLUMNS - 1) as f32).to_int();
        let (bins, finest) = ((rows * COLUMNS as i32 + columns).to_array(), &self.levels[0][..]);
        let free = f32x8::from_fn(simd, |lane| finest.get(bins[lane] as usize).map_or(0.0, |bin| bin[0]));
        (in_view & (flat + z * z).simd_lt(free * free)).to_bitmask() as u32
    }

    /// It errs towards `Mixed`, the less the more `tiles` it may look at along each side.
    #[inline]
    pub fn judge(&self, centre: &Ray, radius: f32, tiles: usize) -> Verdict {
        let (range, level) = (centre.norm(), centre.xy().norm());
        if range - radius >= self.max_range {
            return Verdict::Hidden;
        }
        // A diamond angle grows no faster than the angle, and that no faster than its tangent.
        let span = |distance: f32, most: usize| {
            let tangent = radius / (distance * distance - radius * radius).max(1e-12).sqrt();
            (tangent * QUARTER as f32).ceil().min(most as f32) as usize
        };
        let (up, across) = (span(range, ROWS), span(level, COLUMNS / 2));
        let (row, column) = (row_of(level, centre.z), column_of(centre.x, centre.y) + COLUMNS);
        let coarseness = ((2 * up.max(across) / tiles).max(1).ilog2() as usize).min(LEVELS - 1);
        let (image, width) = (&self.levels[coarseness], COLUMNS >> coarseness);
        let mut free = [NONE, 0.0];
        for row in row.saturating_sub(up) >> coarseness..=(row + up).min(ROWS - 1) >> coarseness {
            let mut at = ((column - across) >> coarseness) % width;
            for _ in (column - across) >> coarseness..=(column + across) >> coarseness {
                free = joined(free, image[row * width + at]);
                at = if at + 1 == width { 0 } else { at + 1 };
            }
        }
        match free {
            [least, _] if range + radius < least => Verdict::Free,
            [_, most] if most == 0.0 || range - radius >= most => Verdict::Hidden,
            _ => Verdict::Mixed,
        }
    }
}

#[inline]
fn joined(a: [f32; 2], b: [f32; 2]) -> [f32; 2] {
    [if a[0] < b[0] { a[0] } else { b[0] }, if a[1] > b[1] { a[1] } else { b[1] }]
}

/// Gives the bins between neighbouring beams, and between a beam and the edge of the view, the nearer range.
/// `line` has the index and the angle of each bin along a row or a column.
fn close_gaps(ranges: &mut [f32], line: &[(usize, f32)], gap: f32) {
    let mut from = 0;
    for to in 1..line.len() {
        if ranges[line[to].0] == NONE && to + 1 < line.len() {
            continue;
        }
        let (range, angle) = (ranges[line[from].0].min(ranges[line[to].0]), line[to].1 - line[from].1);
        if angle <= gap || angle * range <= LEAST_OPENING {
            for &(index, _) in &line[from..=to] {
                ranges[index] = if ranges[index] == NONE { range } else { ranges[index] };
            }
        }
        from = to;
    }
}
