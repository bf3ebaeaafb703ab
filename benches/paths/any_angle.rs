//! Path lengths beside the exact any-angle optima of flat maps.

use std::path::Path;

use bubblenet_planner::Vec3;
use bubblenet_planner::path::{CostWeights, PathOptions};

use crate::course::{Course, Query, Result, mean, quantile};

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
    println!("| map | solved | mean excess | worst excess | median ms |\n|---|---|---|---|---|");
    for (folder, name) in MAPS {
        let course = Course::load(data, (&format!("{folder}/{name}.map"), RADIUS))?;
        let tasks = tasks(&data.join("anyangle"), name)?;
        let (mut excesses, mut times) = (Vec::new(), Vec::new());
        for &(query, optimum) in &tasks {
            let answer = course.fly(
                query.map(|end| off_the_corner(&course, end)),
                CostWeights::LENGTH,
                &PathOptions::default(),
            );
            excesses.extend(answer.cost(CostWeights::LENGTH).map(|length| 100.0 * (length / optimum - 1.0)));
            times.push(answer.ms);
        }
        let (solved, mean, worst) = (excesses.len(), mean(excesses.clone()), quantile(excesses, 1.0));
        println!(
            "| {name} | {solved} of {} | {mean:.3}% | {worst:.2}% | {:.2} |",
            tasks.len(),
            quantile(times, 0.5)
        );
    }
    Ok(())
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
