//! The normal equations of one step. They are a band, since a piece has four control points, with a border
//! for the logarithm of the knot spacing, which every piece has.

use nalgebra::Matrix3;

use super::Spline;
use crate::Vec3;

/// The entries of a row, from the diagonal back.
const BAND: usize = 12;

/// The most that one step changes the logarithm of the knot spacing by.
const MOST_PACE: f64 = 0.15;

/// The share of the damping that holds each point itself, which second differences would leave free to drift.
const FIRMNESS: f64 = 0.002;

/// This share of a move along the spline does not count against the stride, since it hardly changes the curve.
const ALONG_DISCOUNT: f64 = 0.5;

pub(super) struct Normal {
    /// For each coordinate of each free control point.
    rows: Vec<[f64; BAND]>,
    gradient: Vec<f64>,
    border: Vec<f64>,
    /// The gradient and the curvature along the pace.
    pace: (f64, f64),
}

impl Normal {
    pub fn new(points: usize) -> Self {
        let size = 3 * (points - 6);
        Self {
            rows: vec![[0.0; BAND]; size],
            gradient: vec![0.0; size],
            border: vec![0.0; size],
            pace: (0.0, 0.0),
        }
    }

    pub fn add_pace(&mut self, gradient: f64, curvature: f64) {
        self.pace = (self.pace.0 + gradient, self.pace.1 + curvature);
    }

    /// Adds a term in a vector that is a weighted sum of a piece's control points, and moves by `pace` with the pace.
    pub fn add(
        &mut self,
        piece: usize,
        weights: [f64; 4],
        pace: Vec3,
        gradient: Vec3,
        curvature: Matrix3<f64>,
    ) {
        let (coupling, size) = (curvature * pace, self.rows.len());
        self.add_pace(gradient.dot(&pace), coupling.dot(&pace));
        let free = |index: usize| {
            (3 * (piece + index)).checked_sub(9).filter(|&row| row < size && weights[index] != 0.0)
        };
        for (own, first) in (0..4).filter_map(|index| Some((index, free(index)?))) {
            for axis in 0..3 {
                self.gradient[first + axis] += weights[own] * gradient[axis];
                self.border[first + axis] += weights[own] * coupling[axis];
                for (other, column) in (0..=own).filter_map(|index| Some((index, free(index)?))) {
                    for across in (0..3).filter(|across| column + across <= first + axis) {
                        self.rows[first + axis][first + axis - column - across] +=
                            weights[own] * weights[other] * curvature[(axis, across)];
                    }
                }
            }
        }
    }

    /// The spline after a damped step that moves no point further than `stride` across its way.
    pub fn step(&self, spline: &Spline, damping: f64, stride: f64) -> Option<Spline> {
        let mut factor = self.rows.clone();
        // Damping second differences keeps a step smooth, so it does not run into the limits that are not yet felt.
        let (smooth, firm) = (damping / (stride * stride), FIRMNESS * damping / (stride * stride));
        for (index, row) in factor.iter_mut().enumerate() {
            row[0] += 6.0 * smooth + firm;
            row[3] -= if index >= 3 { 4.0 * smooth } else { 0.0 };
            row[6] += if index >= 6 { smooth } else { 0.0 };
        }
        cholesky(&mut factor)?;
        let (down, across) = (solve(&factor, &self.gradient), solve(&factor, &self.border));
        let with_border = |all: &[f64]| all.iter().zip(&self.border).map(|(a, b)| a * b).sum::<f64>();
        let pace = (with_border(&down) - self.pace.0) / (self.pace.1 + damping - with_border(&across));
        let moves: Vec<_> = (0..down.len() / 3)
            .map(|at| Vec3::from_fn(|axis, _| -down[3 * at + axis] - across[3 * at + axis] * pace))
            .collect();
        let reach = |(index, shift): (usize, &Vec3)| {
            let along =
                (spline.points[index + 4] - spline.points[index + 2]).try_normalize(0.0).unwrap_or_default();
            (shift - along * (ALONG_DISCOUNT * shift.dot(&along))).norm()
        };
        let share = (stride / moves.iter().enumerate().map(reach).fold(0.0, f64::max))
            .min(MOST_PACE / pace.abs())
            .min(1.0);
        let mut moved = Spline { step: spline.step * (pace * share).exp(), ..spline.clone() };
        moved.points[3..].iter_mut().zip(&moves).for_each(|(point, shift)| *point += shift * share);
        Some(moved)
    }
}

/// In place. `None` if the band is not positive definite.
fn cholesky(rows: &mut [[f64; BAND]]) -> Option<()> {
    for row in 0..rows.len() {
        for back in (0..BAND.min(row + 1)).rev() {
            let column = row - back;
            let shared: f64 = (1..(BAND - back).min(column + 1))
                .map(|more| rows[row][back + more] * rows[column][more])
                .sum();
            let left = rows[row][back] - shared;
            rows[row][back] =
                if back > 0 { left / rows[column][0] } else { (left > 0.0).then(|| left.sqrt())? };
        }
    }
    Some(())
}

fn solve(factor: &[[f64; BAND]], right: &[f64]) -> Vec<f64> {
    let mut all = right.to_vec();
    for row in 0..all.len() {
        let known: f64 = (1..BAND.min(row + 1)).map(|back| factor[row][back] * all[row - back]).sum();
        all[row] = (all[row] - known) / factor[row][0];
    }
    for row in (0..all.len()).rev() {
        let known: f64 =
            (1..BAND.min(all.len() - row)).map(|ahead| factor[row + ahead][ahead] * all[row + ahead]).sum();
        all[row] = (all[row] - known) / factor[row][0];
    }
    all
}
