//! Elementary functions without branches or calls, so that loops over them become vector code.

use std::f64::consts::PI;

/// Taylor coefficients of sin(πr)/r in r², good to 2e-18 for |r| ≤ 1/2.
const SINE: [f64; 11] = {
    let mut terms = [PI; 11];
    let mut k = 1;
    while k < terms.len() {
        terms[k] = -terms[k - 1] * PI * PI / ((2 * k) * (2 * k + 1)) as f64;
        k += 1;
    }
    terms
};

/// Taylor coefficients of eˣ, good to 3e-14 for |x| ≤ 0.35.
const EXPONENTIAL: [f64; 11] = {
    let mut terms = [1.0; 11];
    let mut k = 1;
    while k < terms.len() {
        terms[k] = terms[k - 1] / k as f64;
        k += 1;
    }
    terms
};

/// Estrin's scheme, whose chains of dependent operations are a third as long as Horner's.
#[inline(always)]
fn polynomial(c: &[f64; 11], x: f64) -> f64 {
    let x2 = x * x;
    let x4 = x2 * x2;
    let low = (c[0] + c[1] * x) + (c[2] + c[3] * x) * x2;
    let middle = (c[4] + c[5] * x) + (c[6] + c[7] * x) * x2;
    let high = (c[8] + c[9] * x) + c[10] * x2;
    low + (middle + high * x4) * x4
}

/// `x` less the nearest whole number, for |x| < 2⁵¹.
#[inline(always)]
fn off_whole(x: f64) -> f64 {
    // Adding this pushes the fraction out of the mantissa, which rounds it.
    const ROUNDER: f64 = (3u64 << 51) as f64;
    x - ((x + ROUNDER) - ROUNDER)
}

/// sin(πr) for |r| ≤ 1/2.
#[inline(always)]
fn sine(r: f64) -> f64 {
    r * polynomial(&SINE, r * r)
}

/// sin(πx), up to its sign.
#[inline(always)]
pub(crate) fn sin_half_turns(x: f64) -> f64 {
    sine(off_whole(x))
}

/// cos(2πx).
#[inline(always)]
pub(crate) fn cos_turns(x: f64) -> f64 {
    let half_angle = sin_half_turns(x);
    1.0 - 2.0 * half_angle * half_angle
}

/// tan(πr) for |r| < 1/2.
#[inline(always)]
pub(crate) fn tan_half_turns(r: f64) -> f64 {
    sine(r) / sine(0.5 - r.abs())
}

/// The inverse cumulative Cauchy distribution, for 0 < p < 1.
#[inline(always)]
pub(crate) fn cauchy(p: f64) -> f64 {
    tan_half_turns(p - 0.5)
}

/// The logarithmic spiral e^(rate·l)·cos(2πl), for |rate·l| ≤ 2.8.
#[inline(always)]
pub(crate) fn spiral(rate: f64, l: f64) -> f64 {
    let eighth = polynomial(&EXPONENTIAL, rate * l * 0.125);
    let quarter = eighth * eighth;
    let half = quarter * quarter;
    half * half * cos_turns(l)
}

/// The tent map with its peak at 0.74. With the peak at 0.5, binary arithmetic drains it to 0.
pub(crate) fn tent(w: f64) -> f64 {
    const PEAK: f64 = 0.74;
    (w * (1.0 / PEAK)).min((1.0 - w) * (1.0 / (1.0 - PEAK)))
}

/// A NaN lands on the lower bound.
#[inline(always)]
pub(crate) fn clamped(x: f64, lower: f64, upper: f64) -> f64 {
    let raised = if x > lower { x } else { lower };
    if raised < upper { raised } else { upper }
}

/// Moves `x` into the box.
#[inline(always)]
pub(crate) fn clamp(x: &mut [f64], lower: &[f64], upper: &[f64]) {
    for ((x, &lower), &upper) in x.iter_mut().zip(lower).zip(upper) {
        *x = clamped(*x, lower, upper);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn approximations_match_the_standard_library() {
        for step in -9999..=9999 {
            let x = f64::from(step) / 10_000.0;
            assert!((cos_turns(3.0 * x) - (6.0 * PI * x).cos()).abs() < 1e-14, "cos at {x}");
            assert!(
                (spiral(2.72, x) - (2.72 * x).exp() * (2.0 * PI * x).cos()).abs() < 1e-10,
                "spiral at {x}"
            );
            let tangent = (PI * x / 2.0).tan();
            assert!((tan_half_turns(x / 2.0) - tangent).abs() <= 1e-10 * tangent.abs(), "tan at {x}");
        }
        assert_eq!(cos_turns(0.0), 1.0);
    }
}
