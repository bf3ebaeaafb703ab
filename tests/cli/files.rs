//! `inspect`, `example` and `--export`.

use serde_json::json;

use crate::common::{Desk, examples};

#[test]
fn inspect_answers_for_every_file_and_reports_the_worst() {
    let run = Desk::new().run("inspect voxels.3dmap missing.bt hill.asc --json");
    let records = run.records();
    assert_eq!((run.code, records.len()), (2, 3));
    assert_eq!(records[0]["bounds"], json!({"min": [0.0, 0.0, 0.0], "max": [4.0, 5.0, 6.0]}));
    assert_eq!((&records[0]["resolution"], &records[0]["solid_cells"]), (&json!(1.0), &json!(3)));
    assert!(records[1]["status"] == "invalid_request" && run.stderr.contains("missing.bt"));
    assert_eq!(records[2]["bounds"], json!({"min": [0.0, 0.0, 501.5], "max": [30.0, 20.0, 506.0]}));
}

#[test]
fn the_manuals_first_commands_give_a_mission() {
    let desk = Desk::new();
    for line in examples("docs/scenarios.md", "sh")[0].lines() {
        let (command, file) = line.split_once(" > ").unwrap_or((line, "output"));
        let run = desk.run(command.strip_prefix("bubblenet ").unwrap());
        assert_eq!(run.code, 0, "{line}: {}", run.stderr);
        desk.write(file, &run.stdout);
    }
    assert!(desk.read("mission.plan").contains(r#""fileType": "Plan""#));
    assert_eq!(desk.run("inspect scenario.yaml --json").records()[0]["counts"]["obstacles"], 3);
}

#[test]
fn the_manuals_scenarios_are_planned() {
    let scenarios = [examples("docs/scenarios.md", "yaml"), examples("docs/formats.md", "yaml")].concat();
    assert_eq!(scenarios.len(), 3);
    for scenario in scenarios {
        let desk = Desk::new();
        desk.write("s.yaml", &scenario);
        let run = desk.run("plan s.yaml --path-only --export out.csv");
        assert_eq!(run.code, 0, "{scenario}\n{}{}", run.stdout, run.stderr);
    }
}

#[test]
fn a_failed_flight_leaves_the_earlier_export() {
    let desk = Desk::new();
    desk.write("s.yaml", "world: {maps: [tiles.map]}\nvehicle: {radius: 0.25}\nflights: [{start: [0.5, 0.5], goal: [0.5, 2.5]}, {start: [3.5, 0.5], goal: [1.5, 0.5]}]");
    desk.write("out.csv", "earlier");
    let run = desk.run("plan s.yaml --path-only --export out.csv");
    assert!(run.code != 0 && run.stderr.contains("nothing is exported"), "{}", run.stderr);
    assert_eq!(desk.read("out.csv"), "earlier");

    desk.write("q.csv", "0.5,0.5,0,0.5,2.5,0\n3.5,0.5,0,1.5,0.5,0\n");
    desk.run("plan s.yaml --path-only --queries q.csv --export out.csv");
    assert_eq!(desk.read("out.csv"), "name,waypoint,x,y,z\nquery1,1,0.5,0.5,0\nquery1,2,0.5,2.5,0\n");
    let run = desk.run("plan s.yaml --queries q.csv --export q.csv");
    assert!(run.code == 2 && run.stdout.is_empty() && run.stderr.contains("one of the inputs"));
}
