//! F14 to F23: multimodal functions of two to six variables.

use std::f64::consts::PI;

pub(super) fn foxholes(x: &[f64]) -> f64 {
    let hole = |j: i32| {
        let (a, b) = (f64::from(j % 5 * 16 - 32), f64::from(j / 5 * 16 - 32));
        1.0 / (f64::from(j + 1) + (x[0] - a).powi(6) + (x[1] - b).powi(6))
    };
    1.0 / (1.0 / 500.0 + (0..25).map(hole).sum::<f64>())
}

pub(super) fn kowalik(x: &[f64]) -> f64 {
    const A: [f64; 11] =
        [0.1957, 0.1947, 0.1735, 0.16, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246];
    const INVERSE_B: [f64; 11] = [0.25, 0.5, 1.0, 2.0, 4.0, 6.0, 8.0, 10.0, 12.0, 14.0, 16.0];
    let residual = |(a, b): (&f64, f64)| a - x[0] * (b * b + b * x[1]) / (b * b + b * x[2] + x[3]);
    A.iter().zip(INVERSE_B.map(f64::recip)).map(|pair| residual(pair).powi(2)).sum()
}

pub(super) fn six_hump_camel(x: &[f64]) -> f64 {
    let (a, b) = (x[0], x[1]);
    4.0 * a * a - 2.1 * a.powi(4) + a.powi(6) / 3.0 + a * b - 4.0 * b * b + 4.0 * b.powi(4)
}

pub(super) fn branin(x: &[f64]) -> f64 {
    let valley = x[1] - 5.1 / (4.0 * PI * PI) * x[0] * x[0] + 5.0 / PI * x[0] - 6.0;
    valley * valley + 10.0 * (1.0 - 1.0 / (8.0 * PI)) * x[0].cos() + 10.0
}

pub(super) fn goldstein_price(x: &[f64]) -> f64 {
    let (a, b) = (x[0], x[1]);
    let first = 19.0 - 14.0 * a + 3.0 * a * a - 14.0 * b + 6.0 * a * b + 3.0 * b * b;
    let second = 18.0 - 32.0 * a + 12.0 * a * a + 48.0 * b - 36.0 * a * b + 27.0 * b * b;
    (1.0 + (a + b + 1.0).powi(2) * first) * (30.0 + (2.0 * a - 3.0 * b).powi(2) * second)
}

fn hartmann<const N: usize>(x: &[f64], widths: [[f64; N]; 4], centres: [[f64; N]; 4]) -> f64 {
    const DEPTHS: [f64; 4] = [1.0, 1.2, 3.0, 3.2];
    let exponent = |i: usize| (0..N).map(|j| widths[i][j] * (x[j] - centres[i][j]).powi(2)).sum::<f64>();
    -(0..4).map(|i| DEPTHS[i] * (-exponent(i)).exp()).sum::<f64>()
}

pub(super) fn hartmann_3(x: &[f64]) -> f64 {
    hartmann(
        x,
        [[3.0, 10.0, 30.0], [0.1, 10.0, 35.0], [3.0, 10.0, 30.0], [0.1, 10.0, 35.0]],
        [
            [0.3689, 0.117, 0.2673],
            [0.4699, 0.4387, 0.747],
            [0.1091, 0.8732, 0.5547],
            [0.03815, 0.5743, 0.8828],
        ],
    )
}

pub(super) fn hartmann_6(x: &[f64]) -> f64 {
    let widths = [
        [10.0, 3.0, 17.0, 3.5, 1.7, 8.0],
        [0.05, 10.0, 17.0, 0.1, 8.0, 14.0],
        [3.0, 3.5, 1.7, 10.0, 17.0, 8.0],
        [17.0, 8.0, 0.05, 10.0, 0.1, 14.0],
    ];
    // The whale papers have 0.1415 where Hartmann's function has 0.1451.
    let centres = [
        [0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886],
        [0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991],
        [0.2348, 0.1415, 0.3522, 0.2883, 0.3047, 0.665],
        [0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381],
    ];
    hartmann(x, widths, centres)
}

pub(super) fn shekel<const WELLS: usize>(x: &[f64]) -> f64 {
    const ALL: [([f64; 4], f64); 10] = [
        ([4.0, 4.0, 4.0, 4.0], 0.1),
        ([1.0, 1.0, 1.0, 1.0], 0.2),
        ([8.0, 8.0, 8.0, 8.0], 0.2),
        ([6.0, 6.0, 6.0, 6.0], 0.4),
        ([3.0, 7.0, 3.0, 7.0], 0.4),
        ([2.0, 9.0, 2.0, 9.0], 0.6),
        ([5.0, 5.0, 3.0, 3.0], 0.3),
        ([8.0, 1.0, 8.0, 1.0], 0.7),
        ([6.0, 2.0, 6.0, 2.0], 0.5),
        ([7.0, 3.6, 7.0, 3.6], 0.5),
    ];
    let distance_squared =
        |centre: &[f64; 4]| centre.iter().zip(x).map(|(c, x)| (x - c).powi(2)).sum::<f64>();
    -ALL[..WELLS].iter().map(|(centre, floor)| 1.0 / (distance_squared(centre) + floor)).sum::<f64>()
}
