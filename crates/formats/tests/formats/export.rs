use std::path::{Path as FilePath, PathBuf};

use bubblenet_formats::export::{Export, Route};
use bubblenet_formats::scenario::{Above, EXAMPLE};
use bubblenet_formats::{Scenario, Site};
use bubblenet_planner::Vec3;
use bubblenet_planner::path::{Path, PathOptions, PathRequest, plan};
use bubblenet_planner::world::World;
use proptest::prelude::*;
use serde_json::Value;

use crate::common::*;

const AWKWARD_NAME: &str = "=SUM(A1);@x <b>&\"é\"</b>]]>";

/// A scenario's first flight, planned.
pub struct Flown {
    site: Site,
    world: World,
    pub path: Path,
    folder: Folder,
}

impl Flown {
    pub fn new(text: &str, maps: &FilePath) -> Self {
        let scenario = Scenario::parse(text, maps.join("scenario.yaml")).unwrap();
        let site = scenario.site().unwrap();
        let (world, flight) = (world(&site), scenario.locate_flights(&site).unwrap().remove(0));
        let mut request = PathRequest::new(flight.start, flight.goal, scenario.vehicle.radius);
        request.allow_escape = true;
        let path = plan(&world, &request, &PathOptions::default()).unwrap();
        Self { site, world, path, folder: Folder::new() }
    }

    fn write(&self, file: &str) -> PathBuf {
        let export = Export::new(self.folder.path(file), &self.site).unwrap();
        export.write(&self.world, &[Route::new(AWKWARD_NAME, &self.path)]).unwrap().files.remove(0)
    }

    fn text(&self, file: &str) -> String {
        std::fs::read_to_string(self.write(file)).unwrap()
    }

    /// The rows of the waypoint list.
    fn items(&self) -> Vec<Vec<f64>> {
        self.text("m.waypoints")
            .lines()
            .skip(1)
            .map(|row| row.split('\t').map(|cell| cell.parse().unwrap()).collect())
            .collect()
    }

    /// Flies the list as an autopilot stores it, and compares the plan with it.
    pub fn check_missions(&self) {
        let items = self.items();
        let stored = |item: &Vec<f64>| {
            let degrees = |value: f64| (value * 1e7).round() / 1e7;
            let above = if item[2] == 0.0 { Above::Sea } else { Above::Ground };
            at(&self.site, degrees(item[8]), degrees(item[9]), f64::from(item[10] as f32), above)
        };
        let points: Vec<_> = items[1..].iter().map(stored).collect();
        assert!(points.windows(2).all(|leg| self.world.admits(leg[0], leg[1], self.path.radius())));
        let mut flown = points.iter();
        for waypoint in &self.path.waypoints()[usize::from(self.path.escape().is_some())..] {
            assert!(flown.any(|point| (point - waypoint).norm() < 0.2), "{waypoint:?} is not in the mission");
        }
        let plan: Value = serde_json::from_str(&self.text("m.plan")).unwrap();
        let planned = plan["mission"]["items"].as_array().unwrap().iter();
        let planned = planned.map(|item| {
            [&item["frame"], &item["command"], &item["params"][4], &item["params"][5], &item["params"][6]]
                .map(|value| value.as_f64().unwrap())
        });
        assert!(planned.eq(items[1..].iter().map(|item| [2, 3, 8, 9, 10].map(|column| item[column]))));
        assert!(plan["geoFence"]["polygons"].is_array() && plan["rallyPoints"]["points"].is_array());
    }

    /// Needs the Python that `scripts/test` sets up.
    pub fn check_with_other_readers(&self) {
        let Some(python) = std::env::var_os("BUBBLENET_PYTHON") else { return };
        let script = FilePath::new(env!("CARGO_MANIFEST_DIR")).join("tests/read_exports.py");
        let files = ["m.waypoints", "m.geojson", "m.kml", "m.csv"].map(|file| self.write(file));
        let output = std::process::Command::new(python).arg(script).args(files).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let read: Value = serde_json::from_slice(&output.stdout).unwrap();
        let rows = |value: &Value| serde_json::from_value::<Vec<Vec<f64>>>(value.clone()).unwrap();
        let written =
            self.items().into_iter().map(|item| [2, 3, 8, 9, 10].map(|column| item[column]).to_vec());
        assert_eq!(rows(&read["mission"]), Vec::from_iter(written));
        for (format, name) in
            [("geojson", AWKWARD_NAME), ("kml", AWKWARD_NAME), ("csv", "'=SUM(A1);'@x <b>&\"é\"</b>]]>")]
        {
            assert_eq!(read[format]["name"], name);
            let above = if read[format]["above_sea"] == true { Above::Sea } else { Above::Ground };
            let points = rows(&read[format]["points"]);
            assert_eq!(points.len(), self.path.waypoints().len());
            for (point, &waypoint) in points.iter().zip(self.path.waypoints()) {
                assert_near(at(&self.site, point[0], point[1], point[2], above), waypoint.into(), 1e-6);
            }
        }
    }
}

fn flown(text: &str) -> Flown {
    Flown::new(text, &sample(""))
}

const OVER_THE_HILL: &str = "world: {maps: [swiss_lzw_scaled.tif], altitude: [10, 14], no_fly: [{shape: circle, center: [100, 90], radius: 30}]}
flights: [{start: [20, 20], goal: {x: 180, y: 160, height: 14, above: ground}}]";

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn rounded_missions_keep_their_clearance(
        latitude in -70.0..70.0,
        longitude in -180.0..180.0,
        scale in prop::sample::select(vec![1.0, 10.0, 300.0]),
        shift in -2.0..2.0,
    ) {
        let flown = flown(&format!(
            "origin: {{latitude: {latitude}, longitude: {longitude}}}
world: {{bounds: {{min: [{0}, {0}, 1], max: [{1}, {1}, 9]}}, obstacles: [{{shape: cylinder, center: [0, {2}, 5], radius: {3}, height: 10}}]}}
flights: [{{start: [{0}, 0, 3.337], goal: [{4}, 0, 6]}}]",
            -20.0 * scale - 0.5, 21.0 * scale, shift * scale, 6.0 * scale, 20.0 * scale,
        ));
        flown.check_missions();
    }
}

/// The path is 7 mm north of the origin and touches its clearance. The nearest latitude that a
/// mission can hold is 11 mm north, which is too near the wall.
#[test]
fn a_waypoint_is_rounded_away_from_the_wall() {
    let flown = flown(
        "origin: {lat: 47, lon: 8}
world: {obstacles: [{shape: box, center: [0, 5.507, 5], size: [40, 10, 10]}]}
flights: [{start: [-9, 0.007, 5], goal: [9, 0.007, 5]}]",
    );
    assert!(flown.items().iter().all(|item| item[8] == 47.0));
    flown.check_missions();
}

#[test]
fn other_readers_find_what_was_planned() {
    for flown in [flown(EXAMPLE), flown(OVER_THE_HILL)] {
        flown.check_missions();
        flown.check_with_other_readers();
    }
}

#[test]
fn a_mission_takes_off_only_where_the_climb_is_clear() {
    // Frame, command and altitude of home and the first item.
    let head = |text: &str| {
        Vec::from_iter(flown(text).items()[..2].iter().map(|item| [item[2], item[3], item[10].round()]))
    };
    assert_eq!(head(EXAMPLE), [[0.0, 16.0, 489.0], [3.0, 22.0, 20.0]]);
    assert_eq!(head(OVER_THE_HILL), [[0.0, 16.0, 518.0], [0.0, 22.0, 528.0]]);
    assert_eq!(head(&EXAMPLE.replace("[20, 20, 20]", "[50, 50, 45]"))[1], [3.0, 16.0, 45.0]);
    assert_eq!(
        head(&EXAMPLE.replace("[20, 20, 20]", "[50, 50, 40]")),
        [[0.0, 16.0, 529.0], [3.0, 22.0, 1.0]]
    );
}

#[test]
fn a_plan_carries_the_fence_it_was_planned_in() {
    let flown = flown("world: {maps: [fence.plan]}\nflights: [{start: [0, 50, 20], goal: [150, 50, 20]}]");
    let fence = |text: &str| {
        serde_json::from_str::<Value>(&text.replace("900.0", "900")).unwrap()["geoFence"].clone()
    };
    assert_eq!(fence(&flown.text("m.plan")), fence(&sample_text("fence.plan")));
}

#[test]
fn each_vehicle_gets_a_mission_file_inside_the_folder() {
    let Flown { site, world, path, folder } = flown(EXAMPLE);
    let routes = ["a", "A", "../b"].map(|name| Route::new(name, &path));
    let written = Export::new(folder.path("m.plan"), &site).unwrap().write(&world, &routes).unwrap();
    assert_eq!(written.files, ["m-a.plan", "m-A-2.plan", "m-___b.plan"].map(|name| folder.path(name)));
    assert!(written.notes[0].contains("no timing") && written.files.iter().all(|file| file.is_file()));
}

#[test]
fn a_failure_leaves_every_earlier_file_whole() {
    let Flown { site, world, path, folder } = flown(EXAMPLE);
    let earlier = ["m-a.plan", "m-b.plan"].map(|name| folder.write(name, "earlier"));
    let mut permissions = earlier[1].metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(&earlier[1], permissions).unwrap();
    let export = Export::new(folder.path("m.plan"), &site).unwrap();
    assert_refused(
        export.write(&world, &["a", "b"].map(|name| Route::new(name, &path))),
        &["m-b.plan", "read-only"],
    );
    assert!(earlier.iter().all(|file| std::fs::read(file).unwrap() == b"earlier"));
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 2);
}

#[test]
fn a_path_with_no_room_for_rounding_is_not_exported() {
    let Flown { site, world, path, folder } = flown(
        "origin: {lat: 47, lon: 8}
world: {obstacles: [{shape: box, center: [0, 5.5, 0], size: [40, 10, 40]}, {shape: box, center: [0, -5.5, 0], size: [40, 10, 40]}]}
flights: [{start: [-9, 0, 5], goal: [9, 0, 5]}]",
    );
    let export = Export::new(folder.path("m.plan"), &site).unwrap();
    assert_refused(export.write(&world, &[Route::new("a", &path)]), &["no room for rounding"]);
    assert!(!folder.path("m.plan").exists());
}

#[test]
fn bad_targets_are_refused_before_planning() {
    let (fenced, local) = (site("world: {maps: [fence.plan]}").unwrap(), Site::default());
    assert_refused(Export::new("m.gpx", &fenced), &[".kml"]);
    assert_refused(Export::new(sample("fence.plan"), &fenced), &["one of the inputs"]);
    assert_refused(Export::new(sample("missing/m.plan"), &fenced), &["does not exist"]);
    assert_refused(Export::new("m.kml", &local), &["`origin`"]);
}

#[test]
fn a_local_table_holds_the_exact_waypoints() {
    let flown = flown(
        "world: {maps: [tiles.map]}\nvehicle: {radius: 0.25}\nflights: [{start: [0.5, 0.5, 0], goal: [3.5, 0.5, 0]}]",
    );
    let text = flown.text("m.csv");
    let points = text
        .lines()
        .skip(1)
        .map(|row| Vec3::from_iterator(row.split(',').skip(2).map(|cell| cell.parse().unwrap())));
    assert!(
        text.starts_with("name,waypoint,x,y,z\n\"'=SUM") && points.eq(flown.path.waypoints().iter().copied())
    );
}
