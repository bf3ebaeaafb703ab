//! F1 to F13, and the two more of the RSCDWOA paper: functions of any number of variables.

use std::f64::consts::E;

use crate::math::cos_turns;
use crate::simd::vectorized;

/// Sums `term` in four lanes. A single running sum would forbid vector instructions.
#[inline(always)]
fn total(x: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    vectorized(
        #[inline(always)]
        || {
            let (mut lanes, (chunks, rest)) = ([0.0; 4], x.as_chunks::<4>());
            for chunk in chunks {
                lanes.iter_mut().zip(chunk).for_each(|(lane, &x)| *lane += term(x));
            }
            // Seeing the pairs below, the compiler would use vectors of only two.
            let lanes = std::hint::black_box(lanes);
            (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]) + rest.iter().map(|&x| term(x)).sum::<f64>()
        },
    )
}

/// Each variable with its number, from 1.
fn numbered(x: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    (1..).map(f64::from).zip(x.iter().copied())
}

/// sin²(πx).
fn sine_squared(x: f64) -> f64 {
    crate::math::sin_half_turns(x).powi(2)
}

/// The penalty u(x, reach, 100, 4) of F12 and F13.
fn beyond(x: &[f64], reach: f64) -> f64 {
    100.0 * total(x, |x| (x.abs() - reach).max(0.0).powi(4))
}

pub(super) fn sphere(x: &[f64]) -> f64 {
    total(x, |x| x * x)
}

pub(super) fn sum_squares(x: &[f64]) -> f64 {
    numbered(x).map(|(i, x)| i * x * x).sum()
}

pub(super) fn schwefel_2_22(x: &[f64]) -> f64 {
    total(x, f64::abs) + x.iter().product::<f64>().abs()
}

pub(super) fn schwefel_1_2(x: &[f64]) -> f64 {
    x.iter().fold((0.0, 0.0), |(prefix, sum), x| (prefix + x, sum + (prefix + x).powi(2))).1
}

pub(super) fn schwefel_2_21(x: &[f64]) -> f64 {
    x.iter().fold(0.0, |largest, x| x.abs().max(largest))
}

pub(super) fn rosenbrock(x: &[f64]) -> f64 {
    x.windows(2).map(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (x[0] - 1.0).powi(2)).sum()
}

/// F6 as the tables have it. With its printed floor it could take only whole values.
pub(super) fn smooth_step(x: &[f64]) -> f64 {
    total(x, |x| (x + 0.5).powi(2))
}

pub(super) fn step(x: &[f64]) -> f64 {
    total(x, |x| (x + 0.5).floor().powi(2))
}

/// F7 before its noise.
pub(super) fn quartic(x: &[f64]) -> f64 {
    numbered(x).map(|(i, x)| i * x.powi(4)).sum()
}

pub(super) fn schwefel_2_26(x: &[f64]) -> f64 {
    total(x, |x| -x * x.abs().sqrt().sin())
}

pub(super) fn rastrigin(x: &[f64]) -> f64 {
    total(x, |x| x * x - 10.0 * cos_turns(x)) + 10.0 * x.len() as f64
}

pub(super) fn ackley(x: &[f64]) -> f64 {
    let n = x.len() as f64;
    -20.0 * (-0.2 * (sphere(x) / n).sqrt()).exp() - (total(x, cos_turns) / n).exp() + 20.0 + E
}

pub(super) fn griewank(x: &[f64]) -> f64 {
    let waves = numbered(x).map(|(i, x)| cos_turns(x / (std::f64::consts::TAU * i.sqrt())));
    sphere(x) / 4000.0 - waves.product::<f64>() + 1.0
}

pub(super) fn penalized_1(x: &[f64]) -> f64 {
    // y - 1 in the usual notation; sin² has period 1, so the 1 drops out of it too.
    let y = |x: f64| (x + 1.0) / 4.0;
    let chain: f64 = x.windows(2).map(|x| y(x[0]).powi(2) * (1.0 + 10.0 * sine_squared(y(x[1])))).sum();
    let ends = 10.0 * sine_squared(y(x[0])) + y(x[x.len() - 1]).powi(2);
    std::f64::consts::PI / x.len() as f64 * (ends + chain) + beyond(x, 10.0)
}

pub(super) fn penalized_2(x: &[f64]) -> f64 {
    let last = x[x.len() - 1];
    let chain: f64 = x.windows(2).map(|x| (x[0] - 1.0).powi(2) * (1.0 + sine_squared(3.0 * x[1]))).sum();
    let ends = sine_squared(3.0 * x[0]) + (last - 1.0).powi(2) * (1.0 + sine_squared(2.0 * last));
    0.1 * (ends + chain) + beyond(x, 5.0)
}
