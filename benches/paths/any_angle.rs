//! Path lengths beside the exact any-angle optima of flat maps, and times beside the `polyanya` crate.

use std::path::Path;

use bubblenet_planner::Vec3;
use bubblenet_planner::path::{CostWeights, PathOptions};

use crate::course::{Answer, Course, Query, Result, mean, quantile};
use crate::peer::{self, Peer};

const RADIUS: f64 = 0.001;

const MAPS: [(&str, &str); 4] = [
    ("anyangle", "AR0500SR"),
    ("anyangle", "maze512-2-5"),
    ("anyangle", "random512-20-0"),
    ("movingai2d", "AcrosstheCape"),
];

/// Rows of random512-20-0 on which the two exact solvers disagree.
const DISPUTED: [usize; 5] = [61, 93, 109, 137, 155];

pub fn run(data: &Path) -> Result<()> {
    let program = peer::build_polyanya()?;
    println!(
        "| map | planner | solved | mean excess | worst excess | median ms | mean ms | preparation ms |\n|---|---|---|---|---|---|---|---|"
    );
    for (folder, name) in MAPS {
        let course = Course::load(data, (&format!("{folder}/{name}.map"), RADIUS))?;
        let (mut peer, mut tasks) = (Peer::start(&program, &course)?, tasks(&data.join("anyangle"), name)?);
        tasks.iter_mut().for_each(|task| task.0 = task.0.map(|end| off_the_corner(&course, end)));
        let ours = tasks.iter().map(|task| course.fly(task.0, CostWeights::LENGTH, &PathOptions::default()));
        report(name, "bubblenet", &tasks, &ours.collect::<Vec<_>>(), course.preparation_ms);
        let theirs: Vec<_> =
            tasks.iter().map(|task| peer.fly("polyanya", 0.0, task.0)).collect::<Result<_>>()?;
        report(name, "polyanya", &tasks, &theirs, peer.map_ms);
    }
    Ok(())
}

fn report(map: &str, planner: &str, tasks: &[(Query, f64)], answers: &[Answer], preparation_ms: f64) {
    let excess = |(answer, task): (&Answer, &(Query, f64))| {
        Some(100.0 * (answer.cost(CostWeights::LENGTH)? / task.1 - 1.0))
    };
    let (excesses, times) =
        (answers.iter().zip(tasks).filter_map(excess), answers.iter().map(|answer| answer.ms));
    println!(
        "| {map} | {planner} | {} of {} | {:.3}% | {:.2}% | {:.3} | {:.3} | {preparation_ms:.1} |",
        excesses.clone().count(),
        tasks.len(),
        mean(excesses.clone()),
        quantile(excesses, 1.0),
        quantile(times.clone(), 0.5),
        mean(times),
    );
}

/// The tasks' ends are cell corners, which may touch a wall. Such an end moves two radii into a free cell.
fn off_the_corner(course: &Course, corner: Vec3) -> Vec3 {
    let moves = [[0.0, 0.0], [1.0, 1.0], [-1.0, 1.0], [1.0, -1.0], [-1.0, -1.0]];
    let mut ends = moves.into_iter().map(|[x, y]| corner + Vec3::new(x, y, 0.0) * 2.0 * RADIUS);
    ends.find(|&end| course.world.admits(end, end, RADIUS)).unwrap_or(corner)
}

fn tasks(folder: &Path, name: &str) -> Result<Vec<(Query, f64)>> {
    let rows = |file: String, separator: char| -> std::io::Result<Vec<Vec<String>>> {
        let text = std::fs::read_to_string(folder.join(file))?;
        Ok(text.lines().map(|line| line.split(separator).map(|cell| cell.trim().into()).collect()).collect())
    };
    let solved = rows(format!("polyanya_{name}_result.csv"), ';').ok();
    let mut tasks = Vec::new();
    for (index, row) in rows(format!("{name}.map.scen"), '\t')?.iter().skip(1).enumerate() {
        let end = |at: usize| -> Result<Vec3> { Ok(Vec3::new(row[at].parse()?, row[at + 1].parse()?, 0.5)) };
        let optimum: f64 = match &solved {
            Some(table) => table[index + 1]
                [table[0].iter().position(|cell| cell == "length").ok_or("no length")?]
            .parse()?,
            None => row[8].parse()?,
        };
        if optimum > 0.0 && !(name == "random512-20-0" && DISPUTED.contains(&index)) {
            tasks.push(([end(4)?, end(6)?], optimum));
        }
    }
    Ok(tasks)
}
