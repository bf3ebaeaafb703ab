//! The statistics against SciPy 1.17 and NumPy 2.4.

use bubblenet_whale::stats::{Summary, friedman, rank_sum};

const FIRST: [f64; 9] = [1.83, 0.5, 1.62, 2.48, 1.68, 1.88, 1.55, 3.06, 1.3];
const SECOND: [f64; 10] = [0.878, 0.647, 0.598, 2.05, 1.06, 1.29, 1.06, 3.15, 1.29, 0.5];

fn assert_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert!((found / expected - 1.0).abs() < 1e-8, "{found} for {expected}");
    }
}

/// `percentile`, `mean` and `std(ddof=1)`.
#[test]
fn a_summary_matches_numpy() {
    let Summary { best, lower_quartile, median, upper_quartile, worst, mean, deviation, .. } =
        Summary::of(&SECOND).unwrap();
    assert_close(&[best, lower_quartile, median, upper_quartile, worst], &[0.5, 0.70475, 1.06, 1.29, 3.15]);
    assert_close(&[mean, deviation], &[1.2523, 0.803806506567]);
    assert_close(&[Summary::of(&SECOND.map(|x| x * 1e-200)).unwrap().deviation], &[deviation * 1e-200]);
    assert_eq!((Summary::of(&[]), Summary::of(&[2.0]).unwrap().deviation), (None, 0.0));
    assert_eq!(Summary::of(&[-f64::NAN, 1.0, 2.0]).unwrap().median, 2.0);
}

/// `mannwhitneyu(method="asymptotic")`.
#[test]
fn the_rank_sum_test_matches_scipy() {
    let tied = rank_sum(&FIRST, &SECOND);
    let low: Vec<f64> = (0..30).map(f64::from).collect();
    let apart = rank_sum(&low, &(100..130).map(f64::from).collect::<Vec<_>>());
    let constant = rank_sum(&[-1.0; 30], &low);
    assert_close(
        &[tied.p_value, apart.p_value, constant.p_value],
        &[0.0859968251214, 3.01985935916e-11, 1.21178039701e-12],
    );
    assert!(tied.z > 0.0 && apart.z < 0.0);
    assert_eq!((rank_sum(&[0.0; 30], &[-0.0; 30]).p_value, rank_sum(&[], &low).p_value), (1.0, 1.0));
}

/// `friedmanchisquare` and `rankdata`.
#[test]
fn the_friedman_test_matches_scipy() {
    let test = friedman(&[
        [1.0, 2.0, 3.0, 4.0],
        [2.0, 2.0, 5.0, 1.0],
        [0.0, 3.0, 3.0, 3.0],
        [1.5, 4.0, 2.0, 9.0],
        [7.0, 7.0, 7.0, 7.0],
        [1.0, 6.0, 8.0, 5.0],
    ])
    .unwrap();
    assert_close(&test.mean_ranks, &[1.5, 2.66666666667, 3.08333333333, 2.75]);
    assert_close(&[test.statistic, test.p_value], &[6.86666666667, 0.0762711925156]);
    assert_eq!(friedman(&[[1.0, 1.0]]).unwrap().p_value, 1.0);
    assert_eq!(friedman(&[vec![1.0], vec![1.0, 2.0]]), None);
}
