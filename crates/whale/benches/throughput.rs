//! Evaluations a second on one thread, and the cost of the tiny searches that refine a path.
//! Prints `name,figure,unit` rows, which `benches/pagmo.py` at the repository's root reads.

use std::f64::consts::TAU;
use std::hint::black_box;
use std::time::Instant;

use bubblenet_whale::stats::Summary;
use bubblenet_whale::{Error, Optimizer, Problem, Search, Workspace};

/// The median over seeds of what `run` counts each second.
fn rate(mut run: impl FnMut(u64) -> Result<u64, Error>) -> Result<f64, Error> {
    let timed = |seed| {
        let started = Instant::now();
        Ok(run(seed)? as f64 / started.elapsed().as_secs_f64())
    };
    let rates = (0..31).map(timed).collect::<Result<Vec<_>, Error>>()?;
    Ok(Summary::of(&rates).map_or(0.0, |rates| rates.median))
}

fn main() -> Result<(), Error> {
    let rastrigin: Problem = "f9".parse()?;
    // Shifted, the whales do not collapse onto 0, where a library's cosine is at its cheapest.
    for (label, problem) in [("", rastrigin.clone()), (" shifted", rastrigin.clone().shifted(1)?)] {
        let search = |seed| problem.search(Optimizer::CICDWOA).seed(seed);
        let rate = rate(|seed| Ok(search(seed).minimize(problem.objective(seed))?.evaluations))?;
        println!("cicdwoa{label},{rate:.0},evaluations/s");
    }
    let plain = |x: &[f64]| x.iter().map(|x| x * x - 10.0 * (TAU * x).cos()).sum::<f64>() + 300.0;
    let with_libm =
        rate(|seed| Ok(rastrigin.search(Optimizer::CICDWOA).seed(seed).minimize(plain)?.evaluations))?;
    println!("cicdwoa with the C library's cosine,{with_libm:.0},evaluations/s");
    for optimizer in [Optimizer::HUMPBACK, Optimizer::DE] {
        let search = |seed| rastrigin.search(optimizer).seed(seed).evaluations(30_030);
        let rate = rate(|seed| Ok(search(seed).minimize(rastrigin.objective(seed))?.evaluations))?;
        println!("{optimizer},{rate:.0},evaluations/s");
    }

    let mut workspace = Workspace::new();
    let mut tiny = |optimizer, iterations| {
        rate(|batch| {
            for seed in 1000 * batch..1000 * (batch + 1) {
                let search =
                    Search::new(optimizer, &[-1.0; 3], &[1.0; 3]).seed(seed).whales(6).iterations(iterations);
                let bowl = |x: &[f64]| x.iter().map(|x| (x - 0.3) * (x - 0.3)).sum::<f64>();
                black_box(search.starting_from(&[0.0; 3]).minimize_in(&mut workspace, bowl)?);
            }
            Ok(1000)
        })
    };
    println!("cicdwoa start of 6 whales in 3 variables,{:.0},ns", 1e9 / tiny(Optimizer::CICDWOA, 0)?);
    for optimizer in
        [Optimizer::CICDWOA, Optimizer::RSCDWOA, Optimizer::PWOA, Optimizer::HUMPBACK, Optimizer::DE]
    {
        println!("{optimizer} with 5 iterations of them,{:.0},ns", 1e9 / tiny(optimizer, 5)?);
    }
    Ok(())
}
