//! Short seeded forms of the published experiments. The ranges are wide enough for any seed, and
//! narrow enough to tell one reading of a paper from another.

use std::ops::RangeInclusive;

use bubblenet_whale::{Optimizer, Search};

use crate::{problem, sample};

type Expected = (&'static str, RangeInclusive<f64>);

/// Checks each median's distance from the problem's least value.
fn check(optimizer: Optimizer, runs: u64, budget: fn(Search<'_>) -> Search<'_>, expected: &[Expected]) {
    for (name, range) in expected {
        let problem = problem(name).as_published();
        let error = sample(&problem, optimizer, runs, budget).median - problem.optimum();
        assert!(range.contains(&error.abs()), "{optimizer} on {name}: {error:e} is outside {range:?}");
    }
}

fn standard(search: Search<'_>) -> Search<'_> {
    search.iterations(500)
}

#[test]
fn the_two_forms_of_woa_differ_as_their_baselines_do() {
    let reference = [("f1", 1e-90..=1e-70), ("f3", 2e4..=7e4), ("f5", 27.0..=29.0), ("f6", 0.15..=0.9)];
    check(Optimizer::WOA_REFERENCE.as_published(), 9, standard, &reference);
    let text = [("f1", 1e-100..=1e-72), ("f4", 0.0..=1e-8), ("f6", 0.005..=0.15), ("f8", 0.0..=100.0)];
    check(Optimizer::WOA.as_published(), 9, standard, &text);
}

#[test]
fn cicdwoa_reproduces_table_7() {
    let expected = [
        ("f1", 0.0..=0.0),
        ("f2", 0.0..=0.0),
        ("f3", 0.0..=0.0),
        ("f4", 0.0..=0.0),
        ("f5", 2e-5..=0.1),
        ("f6", 4e-9..=4e-5),
        ("f7", 4e-6..=4e-4),
        ("f8", 1e-4..=0.1),
        ("f9", 0.0..=0.0),
        ("f10", 4e-16..=5e-16),
        ("f11", 0.0..=0.0),
        ("f12", 1e-9..=3e-4),
        ("f13", 1e-8..=2e-2),
        ("f14", 0.0..=1e-9),
        ("f15", 0.0..=1e-5),
        ("f18", 1e-7..=1e-3),
        ("f20", 0.0..=1e-9),
        ("f21", 1e-12..=1e-8),
        ("f23", 1e-12..=1e-8),
    ];
    check(Optimizer::CICDWOA.as_published(), 9, standard, &expected);
    // The table rests on the diagonal start: good nodes do far worse.
    check(Optimizer::CICDWOA, 5, standard, &[("f5", 25.0..=29.0), ("f13", 0.05..=1.5)]);
}

#[test]
fn cicdwoa_reproduces_table_12() {
    for (name, published, tolerance) in [
        ("sawmill", 37_192.612_702, 1e-5),
        ("clutch-brake", 0.235_242, 1e-5),
        ("reactor", 0.000_010, 1e-2),
        ("truss", 259.805_047, 1e-8),
        ("spring", 0.121_522, 1e-5),
        ("speed-reducer", 2_638.819_843, 1e-7),
        ("i-beam", -6.703_048, 1e-6),
        ("piston-lever", 1.057_179, 1e-5),
        ("gas-compressor", 1_224_745.937, 1e-8),
        ("refrigeration", 7.831_789, 0.03),
    ] {
        let median =
            sample(&problem(name).as_published(), Optimizer::CICDWOA.as_published(), 7, standard).median;
        assert!((median / published - 1.0).abs() < tolerance, "{name}: {median}");
    }
}

#[test]
fn pwoa_reproduces_table_1() {
    let mean = |optimizer: Optimizer| sample(&problem("relay"), optimizer.as_published(), 100, standard).mean;
    let [pwoa, woa, sca, de] = [Optimizer::PWOA, Optimizer::WOA, Optimizer::SCA, Optimizer::DE].map(mean);
    assert!((pwoa / 3.412e6 - 1.0).abs() < 0.02, "{pwoa}");
    assert!((woa / 3.515e6 - 1.0).abs() < 0.04 && (sca / 3.459e6 - 1.0).abs() < 0.04, "{woa} {sca}");
    assert!(de < pwoa && pwoa < woa.min(sca), "{de} {pwoa} {woa} {sca}");
}

#[test]
fn adwoa_reproduces_table_1() {
    let expected = [
        ("f1", 0.0..=0.0),
        ("f4", 0.0..=0.0),
        ("f5", 22.0..=25.5),
        ("f6", 4e-12..=4e-8),
        ("f8", 0.0..=0.01),
        ("f13", 2e-12..=2e-8),
        ("f15", 0.0..=1e-5),
        ("f21", 0.0..=1e-4),
    ];
    check(Optimizer::ADWOA.as_published(), 5, standard, &expected);
}

#[test]
fn rscdwoa_owes_its_results_to_the_reverse_search() {
    let expected = [
        ("sphere", 1e-52..=1e-38),
        ("step", 0.0..=0.0),
        ("rosenbrock", 25.5..=28.0),
        ("schwefel-2.22", 1e-28..=1e-20),
        ("rastrigin", 0.0..=0.0),
        ("ackley", 4e-16..=5e-16),
    ];
    let published = Optimizer::RSCDWOA.as_published();
    check(published, 15, |search| search.iterations(100), &expected);
    let unaided = [("sphere", 20.0..=400.0), ("rastrigin", 40.0..=140.0)];
    check(published.without("reverse-search").unwrap(), 15, |search| search.iterations(100), &unaided);
}

#[test]
fn the_published_whales_lose_to_de_off_the_origin() {
    let shifted = problem("f1").shifted(1).unwrap();
    let median = |optimizer| sample(&shifted, optimizer, 3, |search| search.evaluations(30_030)).median;
    assert!(median(Optimizer::DE) < 1e-4);
    assert!(median(Optimizer::CICDWOA) > 1e3 && median(Optimizer::WOA) > 1e3);
}

#[test]
fn an_iteration_costs_what_the_papers_say() {
    let problem = problem("f1");
    for (optimizer, total) in
        [(Optimizer::WOA, 15_030), (Optimizer::CICDWOA, 30_030), (Optimizer::ADWOA, 57_530)]
    {
        assert_eq!(problem.search(optimizer).minimize(problem.objective(0)).unwrap().evaluations, total);
    }
}
