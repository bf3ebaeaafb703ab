//! The statistics with which the papers compare optimisers. A NaN sorts after every number.

use std::cmp::Ordering;
use std::f64::consts::SQRT_2;

use statrs::function::erf::erfc;
use statrs::function::gamma::checked_gamma_ur;

/// Where a sample lies and how it spreads.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The least value.
    pub best: f64,
    /// The first quartile, interpolated linearly.
    pub lower_quartile: f64,
    /// The middle value.
    pub median: f64,
    /// The third quartile.
    pub upper_quartile: f64,
    /// The greatest value.
    pub worst: f64,
    /// The arithmetic mean.
    pub mean: f64,
    /// The sample standard deviation; 0 for a single value.
    pub deviation: f64,
}

impl Summary {
    /// Summarises a sample, unless it is empty.
    pub fn of(sample: &[f64]) -> Option<Self> {
        let mut sorted = sample.to_vec();
        sorted.sort_by(|&a, &b| compare(a, b));
        let (&best, &worst) = (sorted.first()?, sorted.last()?);
        let count = sorted.len() as f64;
        let quantile = |share: f64| {
            let place = share * (count - 1.0);
            let (below, above) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
            if below == above { below } else { below + (above - below) * place.fract() }
        };
        let mean = if best == worst { best } else { sorted.iter().sum::<f64>() / count };
        // `hypot` keeps the squares of values like 1e-200 from vanishing.
        let spread = sorted.iter().fold(0.0, |norm: f64, x| norm.hypot(x - mean));
        Some(Self {
            best,
            lower_quartile: quantile(0.25),
            median: quantile(0.5),
            upper_quartile: quantile(0.75),
            worst,
            mean,
            deviation: spread / (count - 1.0).max(1.0).sqrt(),
        })
    }
}

/// The outcome of [`rank_sum`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct RankSum {
    /// The normal score, negative when the first sample tends to be the lower.
    pub z: f64,
    /// The two-sided p-value.
    pub p_value: f64,
}

/// The Wilcoxon rank-sum test, by the normal approximation with corrections for ties and
/// continuity. Samples that cannot be told apart, empty ones included, give a p-value of 1.
pub fn rank_sum(first: &[f64], second: &[f64]) -> RankSum {
    let (ranks, ties) = rank(&[first, second].concat());
    let (m, n) = (first.len() as f64, second.len() as f64);
    let all = m + n;
    let excess = ranks[..first.len()].iter().sum::<f64>() - m * (all + 1.0) / 2.0;
    if excess == 0.0 {
        return RankSum { z: 0.0, p_value: 1.0 };
    }
    let variance = m * n / 12.0 * (all + 1.0 - ties / (all * (all - 1.0)));
    let z = (excess - 0.5f64.copysign(excess)) / variance.sqrt();
    RankSum { z, p_value: erfc(z.abs() / SQRT_2) }
}

/// The outcome of [`friedman`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Friedman {
    /// The mean rank of each treatment; 1 is the lowest value.
    pub mean_ranks: Vec<f64>,
    /// The chi-squared statistic, corrected for ties.
    pub statistic: f64,
    /// Its p-value.
    pub p_value: f64,
}

/// The Friedman test. Each block holds one value for each treatment.
/// `None` if there are no blocks, or they are empty or differ in length.
pub fn friedman(blocks: &[impl AsRef<[f64]>]) -> Option<Friedman> {
    let treatments = blocks.first()?.as_ref().len();
    if treatments == 0 || blocks.iter().any(|block| block.as_ref().len() != treatments) {
        return None;
    }
    let (n, k) = (blocks.len() as f64, treatments as f64);
    let (mut sums, mut all_ties) = (vec![0.0; treatments], 0.0);
    for block in blocks {
        let (ranks, ties) = rank(block.as_ref());
        sums.iter_mut().zip(ranks).for_each(|(sum, rank)| *sum += rank);
        all_ties += ties;
    }
    let spread: f64 = sums.iter().map(|sum| (sum - n * (k + 1.0) / 2.0).powi(2)).sum();
    let statistic =
        if spread == 0.0 { 0.0 } else { 12.0 * spread / (n * k * (k + 1.0) - all_ties / (k - 1.0)) };
    let p_value = checked_gamma_ur((k - 1.0) / 2.0, statistic / 2.0).unwrap_or(1.0);
    Some(Friedman { mean_ranks: sums.iter().map(|sum| sum / n).collect(), statistic, p_value })
}

fn compare(a: f64, b: f64) -> Ordering {
    a.partial_cmp(&b).unwrap_or_else(|| a.is_nan().cmp(&b.is_nan()))
}

/// Ranks from 1, with ties sharing their mean rank, and Σ(t³ - t) over the groups of t ties.
fn rank(values: &[f64]) -> (Vec<f64>, f64) {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| compare(values[a], values[b]));
    let (mut ranks, mut ties, mut below) = (vec![0.0; values.len()], 0.0, 0.0);
    for group in order.chunk_by(|&a, &b| compare(values[a], values[b]).is_eq()) {
        let size = group.len() as f64;
        group.iter().for_each(|&index| ranks[index] = below + (size + 1.0) / 2.0);
        ties += size.powi(3) - size;
        below += size;
    }
    (ranks, ties)
}
