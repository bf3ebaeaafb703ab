//! Names, strategies and parameters.

use std::collections::HashSet;

use bubblenet_whale::Optimizer;

use crate::problem;

#[test]
fn names_parse_in_any_case_and_an_unknown_one_lists_them() {
    let message = "orca".parse::<Optimizer>().unwrap_err().to_string();
    for optimizer in Optimizer::ALL {
        assert_eq!(optimizer.name().to_uppercase().parse(), Ok(*optimizer));
        assert!(message.contains("`orca`") && message.contains(optimizer.name()), "{message}");
    }
    assert!(Optimizer::PWOA.without("mutation").unwrap_err().to_string().contains("pinhole"));
    assert!(Optimizer::CICDWOA.with("s3", 1.0).unwrap_err().to_string().contains("s1, s2"));
    for bad in [1.5, f64::NAN] {
        assert!(Optimizer::DE.with("cr", bad).unwrap_err().to_string().contains("from 0 to 1"));
    }
}

/// A digest of every point that the optimiser tries.
fn trace(optimizer: Optimizer) -> u64 {
    let problem = problem("f21");
    let (mut objective, mut digest) = (problem.objective(0), 0u64);
    let search = problem.search(optimizer).whales(20).iterations(400);
    let recorded = |x: &[f64]| {
        digest = x.iter().fold(digest, |digest, x| digest.rotate_left(7) ^ x.to_bits());
        objective(x)
    };
    search.minimize(recorded).unwrap();
    digest
}

#[test]
fn every_optimizer_strategy_and_parameter_changes_the_search() {
    let plain: HashSet<_> = Optimizer::ALL.iter().map(|&optimizer| trace(optimizer)).collect();
    assert_eq!(plain.len(), Optimizer::ALL.len());
    for &optimizer in Optimizer::ALL {
        let mut seen = HashSet::new();
        let ablated = optimizer.strategies().iter().map(|name| optimizer.without(name));
        let other_value = |value: f64| 0.6 * value + 0.001;
        let retuned = optimizer.parameters().map(|(name, value)| match name {
            "lifespan" => optimizer.with(name, 9.0),
            _ => optimizer.with(name, other_value(value)),
        });
        for variant in ablated.chain(retuned).chain([Ok(optimizer)]) {
            let variant = variant.unwrap();
            assert!(seen.insert(trace(variant)), "{variant:?} repeats another");
        }
    }
}
