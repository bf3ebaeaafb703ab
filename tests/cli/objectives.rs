//! What a flight minimises: time, room, cost maps and energy.

use serde_json::Value;

use crate::common::{Desk, Run, examples};

const TIME: &str = "cost: {length: 0, altitude: 0, turning: 0, time: 1}\n";
const OPEN: &str = "world: {bounds: {min: [0, -500, 10], max: [1000, 500, 60]}";
const ACROSS: &str = "flights: [{start: [0, 0, 20], goal: [1000, 0, 20]}]\n";

fn run(desk: &Desk, scenario: &str, flags: &str) -> Run {
    desk.write("s.yaml", scenario);
    desk.run(format!("plan s.yaml --json {flags}").trim_end())
}

#[track_caller]
fn plan(scenario: &str, flags: &str) -> Value {
    let run = run(&Desk::new(), scenario, flags);
    assert_eq!(run.code, 0, "{}{}", run.stdout, run.stderr);
    run.records().remove(0)
}

fn number(record: &Value, key: &str) -> f64 {
    record[key].as_f64().unwrap()
}

fn waypoints(record: &Value) -> Vec<[f64; 3]> {
    serde_json::from_value(record["waypoints"].clone()).unwrap()
}

fn slalom(speed: u32) -> String {
    let gate = |index: i32| {
        format!("{{shape: box, center: [{}, {}, 25], size: [1, 32, 50]}}", 20 * index, 28 * (index % 2) - 14)
    };
    format!(
        "world: {{bounds: {{min: [-50, -100, 5], max: [250, 100, 5]}}, obstacles: [{}]}}
vehicle: {{radius: 1, max_speed: {speed}, max_acceleration: 4}}
flights: [{{start: [-30, 0, 5], goal: [230, 0, 5]}}]\n",
        (1..10).map(gate).collect::<Vec<_>>().join(", ")
    )
}

#[test]
fn a_weight_changes_which_way_is_taken() {
    let is_round = |record: &Value| waypoints(record).iter().any(|point| point[1].abs() > 30.0);
    assert!(!is_round(&plan(&slalom(15), "")));
    let (straightest, quickest) =
        (plan(&(slalom(15) + "cost: {turning: 100}"), ""), plan(&(slalom(15) + TIME), ""));
    assert!(is_round(&straightest) && number(&straightest, "cost") < 270.0);
    assert!(is_round(&quickest) && number(&quickest, "duration") < 24.0, "{}", quickest["duration"]);
    assert!((number(&quickest, "cost") - number(&quickest, "duration")).abs() < 1e-6);
    // A slow vehicle loses little in the turns.
    assert!(!is_round(&plan(&(slalom(1) + TIME), "")));
}

#[test]
fn a_slow_climber_goes_round_a_wall_that_is_shorter_to_climb() {
    let record = plan(
        "world: {bounds: {min: [-200, -200, 2], max: [200, 200, 120]}, obstacles: [{shape: box, center: [0, 0, 20], size: [10, 120, 40]}]}
vehicle: {radius: 1, max_speed: 15, max_acceleration: 5, max_climb_rate: 2}
flights: [{start: [-40, 0, 3], goal: [40, 0, 3]}]",
        "",
    );
    assert!(number(&record, "duration") < 17.0 && waypoints(&record).iter().all(|point| point[2] < 10.0));
}

#[test]
fn the_optimiser_quickens_a_flight_through_via_points() {
    let survey =
        slalom(8).replace("goal:", "via: [[50, 0, 5], [130, 0, 5]], goal:").replace("100, 5]", "12, 5]")
            + TIME;
    let alone = plan(&survey, "--optimizer none");
    assert_eq!(alone["evaluations"], 0);
    for seed in 0..10 {
        let share =
            number(&plan(&survey, &format!("--seed {seed}")), "duration") / number(&alone, "duration");
        assert!(share < 0.98, "seed {seed}: {share}");
    }
}

#[test]
fn a_preferred_clearance_is_kept_where_there_is_room_and_closes_no_gap() {
    let pillars = |half_gap: f64| {
        let pillar = |y: f64| format!("{{shape: cylinder, center: [50, {y}, 30], radius: 2, height: 100}}");
        format!(
            "world: {{bounds: {{min: [0, -{0}, 20], max: [100, {0}, 20]}}, obstacles: [{1}, {2}]}}
vehicle: {{preferred_clearance: 3}}
flights: [{{start: [0, 1, 20], goal: [100, 1, 20]}}]",
            half_gap + 2.0,
            pillar(half_gap + 2.0),
            pillar(-half_gap - 2.0)
        )
    };
    assert!(number(&plan(&pillars(3.5), ""), "min_clearance") > 2.9);
    assert!((0.8..=1.0).contains(&number(&plan(&pillars(1.0), ""), "min_clearance")));
}

/// 1 km square, with a town in its middle.
fn risk(town: &str) -> String {
    let cell = |x: i32, y: i32| if (x - 25).abs() < 8 && (y - 25).abs() < 8 { town } else { "0" };
    let rows = (0..50).map(|y| (0..50).map(|x| cell(x, y)).collect::<Vec<_>>().join(" "));
    format!(
        "ncols 50\nnrows 50\nxllcorner 0\nyllcorner 0\ncellsize 20\nNODATA_value -9999\n{}\n",
        rows.collect::<Vec<_>>().join("\n")
    )
}

fn over_town(entry: &str) -> String {
    format!(
        "world: {{bounds: {{min: [0, 0, 50], max: [1000, 1000, 50]}}, cost_maps: [{entry}]}}
cost: {{length: 1, altitude: 0, turning: 0}}
flights: [{{start: [50, 490, 50], goal: [950, 490, 50]}}]"
    )
}

#[test]
fn a_town_is_flown_round_or_over_as_its_weight_says() {
    let desk = Desk::new();
    desk.write("risk.asc", &risk("10"));
    let plan = |weight: f64| {
        run(&desk, &over_town(&format!("{{file: risk.asc, weight: {weight}}}")), "").records().remove(0)
    };
    // Round the cells' outer centres, which are 320 m apart and 160 m aside.
    let round = 320.0 + 280.0_f64.hypot(160.0) + 300.0_f64.hypot(160.0);
    assert!((number(&plan(1.0), "cost") / round - 1.0).abs() < 0.01, "{}", plan(1.0)["cost"]);
    assert!((number(&plan(0.01), "cost") - (900.0 + 0.01 * 10.0 * 300.0)).abs() < 1.0);
}

#[test]
fn a_flight_reports_its_energy_and_one_that_the_battery_cannot_finish_says_by_how_much() {
    let power = "mass: 4, power: {blade: 45, induced: 0, parasite: 0, climb: 0, descent: 0}";
    let with = |keys: &str| format!("{OPEN}}}\n{ACROSS}vehicle: {{{power}{keys}}}");
    let record = plan(&with(""), "");
    let needed = number(&record, "energy_wh");
    // 45 × 4^1.5 W, and half a percent more for the blades' speed through the air.
    assert!((needed / (number(&record, "duration") * 360.0 / 3600.0) - 1.005).abs() < 0.002);
    let short = run(&Desk::new(), &with(", battery_wh: 15"), "");
    assert_eq!((short.code, &short.records()[0]["status"]), (1, &"infeasible".into()));
    assert!(short.stdout.contains(&format!("{:.2} Wh more than `battery_wh`", needed - 15.0)));
}

#[test]
fn the_top_speed_holds_through_the_air_and_energy_has_its_own_best_speed() {
    let duration = |wind: &str| number(&plan(&format!("{OPEN}, wind: {wind}}}\n{ACROSS}"), ""), "duration");
    for (wind, ground_speed) in [("[-3, 0]", 2.0), ("[0, 3]", 4.0), ("[3, 0]", 5.0)] {
        assert!((0.0..3.0).contains(&(duration(wind) - 1000.0 / ground_speed)), "{wind}");
    }
    let draggy = format!("{OPEN}}}\n{ACROSS}vehicle: {{max_speed: 30, power: {{parasite: 0.05}}}}\n");
    let [quick, frugal] =
        [TIME, &TIME.replace("time", "energy")].map(|cost| plan(&format!("{draggy}{cost}"), ""));
    assert!(number(&frugal, "energy_wh") < 0.8 * number(&quick, "energy_wh"));
    assert!(number(&frugal, "duration") > 1.3 * number(&quick, "duration"));
}

#[test]
fn a_power_model_that_is_fitted_to_a_log_predicts_it_and_is_a_vehicle() {
    // 400 W, and 30 W more for each m/s of climb.
    let row = |step: i32| {
        format!(
            "{},4,0,{},20,{}\n",
            f64::from(step) / 5.0,
            step / 100 % 2,
            20.0 + 1.5 * f64::from(step / 100 % 2)
        )
    };
    let desk = Desk::new();
    desk.write(
        "log.csv",
        &format!("time,vx,vy,vz,voltage,current\n{}", (0..800).map(row).collect::<String>()),
    );
    let fit = desk.run("fit-power log.csv --mass 3");
    let flight = "flights: [{start: [0, 0, 20], goal: [1000, 0, 20]}]\nlimits: {uav1: {max_speed: 4}}";
    let record = plan(&format!("{OPEN}}}\n{flight}\n{}", fit.stdout), "");
    assert!((number(&record, "energy_wh") * 3600.0 / number(&record, "duration") / 400.0 - 1.0).abs() < 0.01);
    assert!(desk.run("fit-power log.csv").stderr.contains("mass"));
}

#[test]
fn bad_input_is_refused_by_its_key() {
    let desk = Desk::new();
    for (name, town) in [("negative.asc", "-1"), ("missing.asc", "-9999"), ("risk.asc", "1")] {
        desk.write(name, &risk(town));
    }
    desk.write("adrift.asc", &risk("1").replace("xllcorner 0", "xllcorner 500000"));
    let open = format!("{OPEN}}}\n{ACROSS}");
    for (scenario, words) in [
        (format!("{open}cost: {{length: 0, altitude: 0, turning: 0}}"), ["`cost`", "every weight"]),
        (format!("{open}cost: {{time: -1}}"), ["`time`", "-1"]),
        (format!("{OPEN}, wind: [4, 4]}}\n{ACROSS}"), ["wind", "max_speed"]),
        (over_town("{file: negative.asc}"), ["cost_maps", "costs -1"]),
        (over_town("{file: missing.asc}"), ["cost_maps", "has no cost"]),
        (over_town("{file: risk.asc, weight: -2}"), ["cost_maps", "`weight`"]),
        (over_town("{file: risk.asc}, {file: adrift.asc, crs: 'EPSG:1'}"), ["cost_maps", "EPSG"]),
    ] {
        let run = run(&desk, &scenario, "");
        let said = run.stdout + &run.stderr;
        assert!(run.code == 2 && words.iter().all(|word| said.contains(word)), "{said}");
    }
}

#[test]
fn a_vehicle_makes_room_at_a_shared_goal_without_leaving_its_link() {
    let scenario = "world: {bounds: {min: [-20, -100, 5], max: [200, 100, 30]}}
fleet: {separation: 6}
ground_nodes: [{name: base, position: [0, 0, 10]}]
radio: {model: line_of_sight, max_range: 100}
keep_link: {nodes: [base]}
flights: [{start: [5, 20, 10], goal: [96, 0, 10]}, {start: [5, -30, 10], goal: [96, 0, 10]}]";
    let run = run(&Desk::new(), scenario, "");
    let points: Vec<_> = run.records().iter().flat_map(waypoints).collect();
    assert!(run.code == 0 && points.iter().all(|[x, y, z]| x.hypot(*y).hypot(z - 10.0) <= 102.0));
}

#[test]
fn a_flight_between_places_on_the_ground_takes_off_and_lands() {
    let record = plan(
        "world: {obstacles: [{shape: box, center: [50, 0, 10], size: [20, 20, 20]}]}\nflights: [{start: [0, 0], goal: [100, 0]}]",
        "",
    );
    assert!(waypoints(&record).iter().all(|&[x, _, z]| z >= 0.5 - 1e-6 || x == 0.0 || x == 100.0));
    assert!(record["message"].as_str().unwrap().contains("it lands"));
}

#[test]
fn a_zone_over_a_slope_says_which_heights_it_closes() {
    let desk = Desk::new();
    desk.write(
        "slope.asc",
        &format!(
            "ncols 5\nnrows 5\nxllcorner 0\nyllcorner 0\ncellsize 100\n{}",
            "0 50 100 150 200\n".repeat(5)
        ),
    );
    let scenario = "world: {maps: [slope.asc], no_fly: [{shape: circle, center: [250, 250], radius: 150, altitude: [0, 20]}]}
flights: [{start: [50, 50, 100], goal: {x: 150, y: 250, height: 60, above: ground}}]";
    let said = run(&desk, scenario, "").stdout;
    assert!(
        said.contains("goal_blocked") && said.contains("closed from z =") && said.contains("highest"),
        "{said}"
    );
}

#[test]
fn the_manuals_example_keeps_its_clearance_and_its_battery() {
    let record = plan(&examples("docs/objectives.md", "yaml")[0], "");
    assert!(number(&record, "min_clearance") > 3.5 && number(&record, "energy_wh") < 80.0);
}
