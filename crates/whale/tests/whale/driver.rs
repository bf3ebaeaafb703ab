//! What the driver promises, for every optimiser.

use std::time::{Duration, Instant};

use bubblenet_whale::{Cancel, Error, Fitness, Optimizer, Search, Snapshot, Stop, Workspace};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const LOWER: [f64; 3] = [-4.0, 1.0, -2.0];
const UPPER: [f64; 3] = [6.0, 9.0, 2.0];

fn bowl(x: &[f64]) -> f64 {
    x.iter().map(|x| (x - 1.5).powi(2)).sum()
}

fn searches<'a>() -> impl Iterator<Item = (Optimizer, Search<'a>)> {
    Optimizer::ALL.iter().map(|&optimizer| (optimizer, Search::new(optimizer, &LOWER, &UPPER)))
}

/// Any optimiser, in either reading, with any of its strategies off.
fn any_optimizer() -> impl Strategy<Value = Optimizer> {
    (prop::sample::select(Optimizer::ALL), any::<bool>(), any::<[u8; 2]>()).prop_map(
        |(optimizer, published, bits)| {
            let off = optimizer
                .strategies()
                .iter()
                .enumerate()
                .filter(|(bit, _)| (bits[0] & bits[1]) >> bit & 1 == 1);
            let ablated = off.fold(optimizer, |optimizer, (_, name)| optimizer.without(name).unwrap());
            if published { ablated.as_published() } else { ablated }
        },
    )
}

fn any_box() -> impl Strategy<Value = (Vec<f64>, Vec<f64>)> {
    let width = prop_oneof![Just(0.0), 0.0..1e-9, 0.0..100.0, Just(1e308)];
    prop::collection::vec((-1e3..1e3, width), 1..7)
        .prop_map(|sides| sides.into_iter().map(|(lower, width): (f64, f64)| (lower, lower + width)).unzip())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_search_keeps_its_bounds_and_budget_and_returns_the_best_it_saw(
        optimizer in any_optimizer(), (lower, upper) in any_box(),
        whales in 1..12usize, budget in 1..400u64, seed: u64,
    ) {
        let mut seen = Vec::new();
        let objective = |x: &[f64]| Fitness::constrained(x.iter().map(|x| x.sin()).sum(), [x[0].cos()]);
        let search = Search::new(optimizer, &lower, &upper).whales(whales).evaluations(budget).seed(seed);
        let best = search.minimize(|x| {
            seen.push(x.to_vec());
            objective(x)
        })?;
        prop_assert_eq!((best.evaluations, seen.len() as u64, best.stop), (budget, budget, Stop::Evaluations));
        prop_assert_eq!(objective(&best.x), best.fitness);
        for x in &seen {
            prop_assert!((0..x.len()).all(|j| (lower[j]..=upper[j]).contains(&x[j])), "{x:?}");
            prop_assert!(!objective(x).beats(best.fitness));
        }
    }

    #[test]
    fn one_seed_gives_one_answer_whatever_the_workspace_held(
        optimizer in any_optimizer(), earlier in any_optimizer(), (lower, upper) in any_box(), seed: u64,
    ) {
        let search = || Search::new(optimizer, &LOWER, &UPPER).whales(10).iterations(8).seed(seed);
        let fresh = search().minimize(bowl)?;
        let mut workspace = Workspace::new();
        Search::new(earlier, &lower, &upper).iterations(2).minimize_in(&mut workspace, bowl)?;
        let again = search().minimize_in(&mut workspace, bowl)?;
        prop_assert_eq!((again.x, again.fitness, again.evaluations), (&fresh.x[..], fresh.fitness, fresh.evaluations));
    }
}

#[test]
fn every_optimizer_finds_a_constrained_minimum_and_seeds_differ() {
    let objective = |x: &[f64]| Fitness::constrained(bowl(x), [2.5 - x[0]]);
    for (optimizer, search) in searches() {
        let best = search.minimize(objective).unwrap();
        assert!(best.fitness.is_feasible() && best.fitness.value < 1.2, "{optimizer}: {best:?}");
        let brief =
            |seed| Search::new(optimizer, &LOWER, &UPPER).seed(seed).iterations(5).minimize(bowl).unwrap().x;
        assert_ne!(brief(1), brief(2), "{optimizer}");
    }
}

#[test]
fn a_reused_workspace_allocates_nothing() {
    for &optimizer in Optimizer::ALL {
        let mut workspace = Workspace::new();
        let mut allocations = |seed| {
            let search = Search::new(optimizer, &LOWER, &UPPER).whales(6).iterations(5).seed(seed);
            allocation_counter::measure(|| assert!(search.minimize_in(&mut workspace, bowl).is_ok()))
                .count_total
        };
        assert!(allocations(1) > 0 && allocations(2) == 0, "{optimizer}");
    }
}

#[test]
fn a_nan_never_leads() {
    // Only an infeasible sliver has a number, and the first whale is outside it.
    let objective = |x: &[f64]| match x[0] {
        ..0.0 => Fitness::new(f64::NAN, 0.0),
        ..5.0 => Fitness::new(-1e9, f64::NAN),
        _ => Fitness::new(x[0], 7.0),
    };
    for (optimizer, search) in searches() {
        let best = search.starting_from(&LOWER).iterations(20).minimize(objective).unwrap();
        assert!(best.x[0] >= 5.0 && best.fitness == Fitness::new(best.x[0], 7.0), "{optimizer}: {best:?}");
    }
    for (optimizer, search) in searches() {
        let best = search.iterations(20).minimize(|_| f64::NAN).unwrap();
        assert!(best.fitness == Fitness::WORST && best.x[1] >= LOWER[1], "{optimizer}: {best:?}");
    }
}

#[test]
fn a_starting_point_is_kept_unless_it_is_beaten() {
    for (optimizer, search) in searches() {
        let best = search.starting_from(&[1.0, 2.0, 30.0]).iterations(5).minimize(|_| 1.0).unwrap();
        assert_eq!(best.x, [1.0, 2.0, 2.0], "{optimizer}");
    }
}

#[test]
fn cancelling_stops_before_the_next_evaluation() {
    for &optimizer in Optimizer::ALL {
        let search = Search::new(optimizer, &LOWER, &UPPER);
        let (cancel, mut calls) = (Cancel::new(), 0);
        let remote = cancel.clone();
        let best = search.cancel(&cancel).minimize(|x| {
            calls += 1;
            if calls == 100 {
                remote.cancel();
            }
            bowl(x)
        });
        assert_eq!(best.map(|best| (best.stop, best.evaluations)), Ok((Stop::Cancelled, 100)), "{optimizer}");
    }
}

#[test]
fn a_deadline_ends_an_endless_search_and_a_distant_one_changes_nothing() {
    let search = || Search::new(Optimizer::CICDWOA, &LOWER, &UPPER);
    let late = search().deadline(Instant::now()).minimize(bowl).unwrap();
    assert_eq!((late.stop, late.evaluations, late.fitness.value), (Stop::Deadline, 1, bowl(&late.x)));
    let soon = Instant::now() + Duration::from_millis(5);
    assert_eq!(search().iterations(u64::MAX).deadline(soon).minimize(bowl).unwrap().stop, Stop::Deadline);
    let distant = Instant::now() + Duration::from_secs(3600);
    assert_eq!(
        search().evaluations(999).deadline(distant).minimize(bowl),
        search().evaluations(999).minimize(bowl)
    );
}

#[test]
fn the_observer_sees_each_iteration_and_does_not_disturb_it() {
    fn search<'a>(optimizer: Optimizer) -> Search<'a> {
        Search::new(optimizer, &LOWER, &UPPER).whales(6).iterations(4)
    }
    for &optimizer in Optimizer::ALL {
        let mut seen = Vec::new();
        let mut observer = |snapshot: &Snapshot<'_>| {
            assert_eq!((snapshot.whales().len(), snapshot.fitness.value), (6, bowl(snapshot.leader)));
            seen.push((snapshot.iteration, snapshot.fitness.value));
        };
        let best = search(optimizer).observe(&mut observer).minimize(bowl).unwrap();
        assert_eq!(seen.iter().map(|seen| seen.0).collect::<Vec<_>>(), [0, 1, 2, 3, 4], "{optimizer}");
        assert_eq!((seen[4].1, best.stop), (best.fitness.value, Stop::Iterations));
        assert_eq!(search(optimizer).minimize(bowl).unwrap(), best);
    }
}

#[test]
fn diversity_is_the_mean_distance_from_the_median() {
    let mut diversity = 0.0;
    let mut observer = |snapshot: &Snapshot<'_>| diversity = snapshot.diversity();
    let search = Search::new(Optimizer::WOA, &[0.0; 2], &[9.0; 2]).whales(3).iterations(0);
    search.starting_from(&[0.0, 4.0, 1.0, 4.0, 9.0, 7.0]).observe(&mut observer).minimize(bowl).unwrap();
    assert_eq!(diversity, (1.0 + 8.0 + 3.0) / 6.0);
}

#[test]
fn bad_settings_name_their_cause() {
    let refusal = |search: Search<'_>| search.minimize(bowl).unwrap_err();
    let between = |lower, upper| Search::new(Optimizer::DE, lower, upper);
    assert!(matches!(refusal(between(&[0.0, 2.0], &[1.0, 1.0])), Error::Bounds { index: 1, .. }));
    for (search, cause) in [
        (between(&[f64::NAN], &[1.0]), "finite"),
        (between(&[0.0], &[f64::INFINITY]), "finite"),
        (between(&[], &[]), "one variable"),
        (between(&[0.0], &UPPER), "differ in length"),
        (between(&LOWER, &UPPER).whales(0), "one whale"),
        (between(&LOWER, &UPPER).whales(usize::MAX), "too many whales"),
        (between(&LOWER, &UPPER).evaluations(0), "one evaluation"),
        (between(&LOWER, &UPPER).starting_from(&[1.0]), "wrong length"),
        (between(&LOWER, &UPPER).starting_from(&[1.0; 6]).whales(1), "more starting points"),
        (between(&LOWER, &UPPER).starting_from(&[f64::NAN; 3]), "not finite"),
    ] {
        let message = refusal(search).to_string();
        assert!(message.contains(cause), "{message}");
    }
}
