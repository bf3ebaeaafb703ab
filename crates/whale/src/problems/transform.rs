//! Shifts and rotations of a test function.

use crate::random::Random;

/// Keep these draws apart from those of a search, which often has the same seed. Otherwise its
/// first whale would start near the shifted optimum.
const SHIFT_STREAM: u64 = 0x5348_4946_5400_0000;
const ROTATION_STREAM: u64 = 0x524f_5441_5445_0000;

pub(super) fn offset(lower: &[f64], upper: &[f64], seed: u64) -> Vec<f64> {
    let mut random = Random::new(seed ^ SHIFT_STREAM);
    lower.iter().zip(upper).map(|(lower, upper)| 0.4 * (upper - lower) * random.signed()).collect()
}

/// A uniformly random orthogonal matrix: Gram-Schmidt on Gaussian rows.
pub(super) fn rotation(dimension: usize, seed: u64) -> Vec<f64> {
    let mut random = Random::new(seed ^ ROTATION_STREAM);
    let mut matrix: Vec<f64> = Vec::with_capacity(dimension * dimension);
    for _ in 0..dimension {
        let mut row: Vec<f64> = (0..dimension).map(|_| random.normal()).collect();
        for earlier in matrix.chunks_exact(dimension) {
            let overlap = dot(&row, earlier);
            row.iter_mut().zip(earlier).for_each(|(x, earlier)| *x -= overlap * earlier);
        }
        let length = dot(&row, &row).sqrt();
        matrix.extend(row.iter().map(|x| x / length));
    }
    matrix
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub(super) fn shift(x: &[f64], offset: &[f64], shifted: &mut [f64]) {
    for ((shifted, x), offset) in shifted.iter_mut().zip(x).zip(offset) {
        *shifted = x - offset;
    }
}

pub(super) fn wrap(x: &mut [f64], lower: &[f64], upper: &[f64]) {
    for ((x, lower), upper) in x.iter_mut().zip(lower).zip(upper) {
        *x = lower + (*x - lower).rem_euclid(upper - lower);
    }
}

/// Sums the matrix's rows weighted by `x`, which vectorises where dot products would not.
pub(super) fn rotate(x: &[f64], matrix: &[f64], rotated: &mut [f64]) {
    rotated.fill(0.0);
    for (row, x) in matrix.chunks_exact(x.len()).zip(x) {
        rotated.iter_mut().zip(row).for_each(|(rotated, entry)| *rotated += x * entry);
    }
}
