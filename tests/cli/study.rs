//! `bubblenet study`.

use bubblenet_whale::stats::{Summary, rank_sum};
use serde_json::Value;

use crate::common::Desk;

fn row<'a>(rows: &'a [Value], case: &str, entrant: &str) -> &'a Value {
    rows.iter().find(|row| row["case"] == case && row["entrant"] == entrant).unwrap()
}

fn figure(row: &Value, key: &str) -> f64 {
    row[key].as_f64().unwrap_or_else(|| panic!("no {key} in {row}"))
}

#[test]
fn the_pwoa_study_reproduces_its_table_and_the_files_agree() {
    let desk = Desk::new();
    let rows = desk.run("study pwoa --json").records();
    let (pwoa, de) = (row(&rows, "relay", "pwoa"), row(&rows, "relay", "de"));
    assert!((figure(pwoa, "mean") / figure(pwoa, "published_mean") - 1.0).abs() < 0.02, "{pwoa}");
    assert!(
        de["verdict"] == "better" && de["rank"] == 1.0 && row(&rows, "relay", "woa")["verdict"] == "worse"
    );

    let runs = desk.read("results/pwoa/runs.csv");
    let values = |entrant: &str| -> Vec<f64> {
        let fields = runs.lines().map(|line| line.split(',').collect::<Vec<_>>());
        fields.filter(|fields| fields[1] == entrant).map(|fields| fields[3].parse().unwrap()).collect()
    };
    assert_eq!(values("pwoa").len(), 30);
    assert_eq!(Summary::of(&values("pwoa")).unwrap().median, figure(pwoa, "median"));
    assert_eq!(rank_sum(&values("de"), &values("pwoa")).p_value, figure(de, "p_value"));
    for plot in ["convergence", "boxes"] {
        let svg = desk.read(&format!("results/pwoa/{plot}.svg"));
        assert!(svg.contains("ipso") && svg.contains("<polyline") && !svg.contains("NaN"), "{plot}");
    }
}

#[test]
fn every_listed_study_runs() {
    let desk = Desk::new();
    let studies = desk.run("study --json").records();
    let unknown = desk.run("study table-99");
    assert!(studies.len() >= 15 && unknown.code == 2);
    for name in studies.iter().map(|study| study["name"].as_str().unwrap()) {
        assert!(unknown.stderr.contains(name), "{}", unknown.stderr);
        let ran = desk.run(&format!("study {name} --runs 1"));
        assert!(ran.code == 0 && ran.stdout.contains("mean rank"), "{name}: {}", ran.stderr);
        let summary = desk.read(&format!("results/{name}/summary.csv"));
        assert!(summary.lines().count() > 2 && !summary.contains("NaN"), "{name}: {summary}");
    }
}

#[test]
fn no_path_in_the_3d_study_beats_the_straight_line() {
    let desk = Desk::new();
    let rows = desk.run("study cicdwoa-3d --runs 2 --json --out plots").records();
    let bound = 80.0 * 2f64.sqrt();
    assert!(rows.iter().filter_map(|row| row["best"].as_f64()).all(|cost| cost > bound - 1e-9));
    assert!((figure(row(&rows, "empty", "cicdwoa with guide"), "mean") - bound).abs() < 1e-9);
    assert!(figure(row(&rows, "scene", "cicdwoa"), "best") > bound + 1.0);
    assert!(desk.read("plots/paths.svg").contains("<polygon"));
}

#[test]
fn curves_go_to_rerun_and_do_not_change_the_results() {
    let desk = Desk::new();
    let recorded = desk.run("study pwoa --runs 2 --threads 1 --rerun curves.rrd");
    assert_eq!(recorded.stdout, desk.run("study pwoa --runs 2 --threads 3").stdout);
    // Five optimisers, three curves each, 500 points a curve.
    assert!(desk.size("curves.rrd") > 40_000);
}

#[test]
fn a_folder_that_cannot_be_made_is_refused_before_any_run() {
    let desk = Desk::new();
    desk.write("taken", "notes");
    let ran = desk.run("study cicdwoa-sensitivity --out taken");
    assert!(ran.code == 2 && ran.stdout.is_empty() && ran.stderr.contains("taken"), "{}", ran.stderr);
    assert_eq!(desk.read("taken"), "notes");
}
