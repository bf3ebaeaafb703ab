//! How long real maps take to load, and flights on real sites to plan and export.
//!
//! `BUBBLENET_DATA=FOLDER cargo bench -p bubblenet-formats`

use std::error::Error;
use std::path::{Path, PathBuf};
use std::time::Instant;

use bubblenet_formats::export::{Export, Route};
use bubblenet_formats::{Scenario, Site};
use bubblenet_planner::path::{PathOptions, PathRequest, plan};
use bubblenet_planner::world::{UnknownSpace, World};

const RUNS: usize = 5;

const MAPS: [&str; 9] = [
    "movingai2d/Berlin_0_512.map",
    "movingai3d/A1.3dmap.gz",
    "octomap/geb079.bt",
    "octomap/fr_campus.bt.gz",
    "rosmap/nav2_benchmark/100by100_20.yaml",
    "pcd/samp11-utm.pcd",
    "terrain/davosdorf.tif",
    "terrain/N44W072.hgt.gz",
    "geojson/bd_demo.json",
];

const SITES: [(&str, &str); 3] = [
    ("davos", include_str!("sites/davos.yaml")),
    ("kawasaki", include_str!("sites/kawasaki.yaml")),
    ("geofence", include_str!("sites/geofence.yaml")),
];

type Outcome<T> = Result<T, Box<dyn Error>>;

fn main() -> Outcome<()> {
    let data =
        PathBuf::from(std::env::var_os("BUBBLENET_DATA").ok_or("set BUBBLENET_DATA to the maps' folder")?);
    println!(
        "Milliseconds, the median of {RUNS} runs.\n\n{:42}{:>9}{:>9}",
        "load, with unknown space", "free", "blocked"
    );
    for map in MAPS {
        let load = |unknown| timed(|| Site::from_map(data.join(map), unknown)).map(|(_, time)| time);
        let [free, blocked] = medians(|| Ok([load(UnknownSpace::Free)?, load(UnknownSpace::Blocked)?]))?;
        println!("{map:42}{free:9.1}{blocked:9.1}");
    }
    println!("\n{:42}{:>9}{:>9}{:>9}{:>9}", "flight", "load", "prepare", "plan", "export");
    for (name, text) in SITES {
        let [load, prepare, plan, export] = medians(|| fly(text, &data))?;
        println!("{name:42}{load:9.1}{prepare:9.1}{plan:9.1}{export:9.1}");
    }
    Ok(())
}

/// Every run starts from a new world, so none gains from an earlier search.
fn fly(text: &str, data: &Path) -> Outcome<[f64; 4]> {
    let scenario = Scenario::parse(text, data.join("scenario.yaml"))?;
    let (site, load) = timed(|| scenario.site())?;
    let radius = scenario.vehicle.radius;
    let (world, prepare) = timed(|| World::new(site.spec.clone()).inspect(|world| world.prepare(radius)))?;
    let flight = scenario.locate_flights(&site)?.remove(0);
    let mut request = PathRequest::new(flight.start, flight.goal, radius);
    request.allow_escape = true;
    let (path, planning) = timed(|| plan(&world, &request, &PathOptions::default()))?;
    let folder = tempfile::tempdir()?;
    let export = Export::new(folder.path().join("mission.plan"), &site)?;
    Ok([load, prepare, planning, timed(|| export.write(&world, &[Route::new("uav", &path)]))?.1])
}

fn timed<T, E>(work: impl FnOnce() -> Result<T, E>) -> Result<(T, f64), E> {
    let started = Instant::now();
    Ok((work()?, started.elapsed().as_secs_f64() * 1e3))
}

fn medians<const N: usize>(run: impl Fn() -> Outcome<[f64; N]>) -> Outcome<[f64; N]> {
    let mut runs = (0..RUNS).map(|_| run()).collect::<Outcome<Vec<_>>>()?;
    Ok(std::array::from_fn(|column| {
        runs.sort_by(|a, b| a[column].total_cmp(&b[column]));
        runs[RUNS / 2][column]
    }))
}
