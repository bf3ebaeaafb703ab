//! `bubblenet optimize`.

use serde_json::Value;

use crate::common::Desk;

fn optimize(arguments: &str) -> (i32, Vec<Value>) {
    let ran = Desk::new().run(&format!("optimize --json {}", arguments.trim()));
    (ran.code, ran.records())
}

fn numbers(list: &Value) -> Vec<f64> {
    serde_json::from_value(list.clone()).unwrap()
}

#[test]
fn the_default_optimizer_finds_a_shifted_optimum() {
    let (code, runs) = optimize("f1 --shift 5 --runs 2");
    assert_eq!((code, runs.len()), (0, 2));
    for run in &runs {
        assert!(run["optimizer"] == "humpback" && run["evaluations"] == 30_030 && run["feasible"] == true);
        let (x, shift) = (numbers(&run["x"]), numbers(&run["shift"]));
        let value: f64 = x.iter().zip(&shift).map(|(x, shift)| (x - shift).powi(2)).sum();
        assert!(x.len() == 30 && value < 1e-8 && (run["value"].as_f64().unwrap() / value - 1.0).abs() < 1e-9);
        assert!(shift.iter().any(|shift| shift.abs() > 40.0) && run["solve_ms"].as_f64().unwrap() > 0.0);
    }
}

#[test]
fn a_run_depends_on_its_seed_alone() {
    let points = |flags| {
        let runs = optimize(&format!("f7 --optimizer CICDWOA --iterations 9 {flags}")).1;
        runs.iter().map(|run| numbers(&run["x"])).collect::<Vec<_>>()
    };
    let three = points("--runs 3 --seed 4 --threads 1");
    assert_eq!(three, points("--runs 3 --seed 4 --threads 3"));
    assert_eq!(three[2..], points("--seed 6"));
    assert_ne!(three[0], three[1]);
    assert_ne!(three[2..], points("--seed 6 --without mutation"));
    assert_ne!(three[2..], points("--seed 6 --set s1=5,s2=5"));
}

#[test]
fn the_published_form_is_lower_and_says_that_it_is_infeasible() {
    for (flags, value, feasible) in [("", 263.895_843, true), ("--as-published", 259.805_047, false)] {
        let (code, runs) = optimize(&format!("truss {flags}"));
        assert!(code == 0 && runs[0]["feasible"] == feasible, "{runs:?}");
        assert!((runs[0]["value"].as_f64().unwrap() - value).abs() < 1e-5, "{runs:?}");
    }
    assert_eq!(optimize("f1 --optimizer woa --as-published").1[0]["evaluations"], 15_030);
    assert_eq!(optimize("f1 --optimizer woa --as-published --shift 1").1[0]["evaluations"], 30_030);
}

#[test]
fn the_relay_problem_has_no_solution() {
    let (code, runs) = optimize("relay");
    assert!(code == 1 && runs[0]["status"] == "infeasible", "{runs:?}");
    assert!((runs[0]["value"].as_f64().unwrap() - 3_303_727.68).abs() < 0.01);
}

#[test]
fn bad_input_names_its_cause() {
    for (arguments, cause) in [
        ("f99", "gas-compressor"),
        ("f1 --optimizer orca", "cicdwoa, rscdwoa"),
        ("f1 --optimizer pwoa --without mutation", "pinhole"),
        ("f1 --optimizer de --set cr=7", "from 0 to 1"),
        ("f1 --set elite", "NAME=NUMBER"),
        ("spring --shift 1", "cannot be shifted"),
        ("f14 --dimension 5", "fixed number"),
        ("f2 --dimension 1000 --evaluations 60", "overflows"),
        ("f1 --whales 0", "one whale"),
        ("f1 --rerun missing/curves.rrd", "missing/curves.rrd"),
    ] {
        let (code, records) = optimize(arguments);
        assert!(code == 2 && records[0]["status"] == "invalid_request", "{arguments}: {records:?}");
        assert!(records[0]["message"].as_str().unwrap().contains(cause), "{arguments}: {records:?}");
    }
}

#[test]
fn the_commands_in_the_manual_work() {
    let manual = include_str!("../../docs/algorithms.md");
    let commands: Vec<_> = manual.lines().filter_map(|line| line.strip_prefix("bubblenet ")).collect();
    assert!(!commands.is_empty());
    for command in commands {
        let ran = Desk::new().run(command.split('#').next().unwrap().trim());
        assert!(ran.code == 0 && ran.stdout.contains("x = ["), "{command}: {}", ran.stderr);
    }
}
