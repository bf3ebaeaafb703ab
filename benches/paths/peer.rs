//! Builds the programs of other planners, and talks to them.

use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

use bubblenet_planner::Vec3;
use bubblenet_planner::world::VoxelMap;

use crate::course::{Answer, Course, Query, Result};

pub fn build_polyanya() -> Result<PathBuf> {
    let manifest = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/paths/polyanya/Cargo.toml");
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join("polyanya");
    let mut build = Command::new(env!("CARGO"));
    build.args(["build", "--quiet", "--release", "--locked", "--manifest-path"]).arg(manifest);
    if !build.arg("--target-dir").arg(&target).status()?.success() {
        return Err("the Polyanya program did not build".into());
    }
    Ok(target.join("release/polyanya-peer"))
}

pub fn build_ompl() -> Result<PathBuf> {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/paths/ompl/peer.cpp");
    let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join("ompl-peer");
    let changed = |path: &Path| path.metadata().and_then(|metadata| metadata.modified()).ok();
    if changed(&program) > changed(&source).max(changed(&source.with_file_name("field.hpp"))) {
        return Ok(program);
    }
    let headers = std::fs::read_dir("/usr/include")?.flatten().map(|entry| entry.path());
    let headers =
        headers.filter(|path| path.to_string_lossy().contains("/ompl-") || path.ends_with("eigen3"));
    let mut compile = Command::new("c++");
    compile.args(["-std=c++17", "-O3", "-march=native", "-DNDEBUG", "-o"]).args([&program, &source]);
    compile.args(headers.map(|path| format!("-isystem{}", path.display()))).arg("-lompl");
    if !compile.status()?.success() {
        return Err("the OMPL program did not build; it needs g++, libompl-dev and libeigen3-dev".into());
    }
    Ok(program)
}

pub struct Peer {
    process: Child,
    input: BufWriter<ChildStdin>,
    output: BufReader<ChildStdout>,
    map: VoxelMap,
    /// The map's lowest corner in cells, which is the peer's origin.
    corner: Vec3,
    pub map_ms: f64,
}

impl Peer {
    pub fn start(program: &Path, course: &Course) -> Result<Self> {
        let mut process = Command::new(program).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let mut input = BufWriter::new(process.stdin.take().ok_or("no pipe to the peer")?);
        let output = BufReader::new(process.stdout.take().ok_or("no pipe from the peer")?);
        let map = course.world.spec().maps[0].clone();
        let (grid, boxes) = (*map.grid(), map.solid_boxes());
        let local =
            |cell: [i32; 3]| [0, 1, 2].map(|axis| (cell[axis] - grid.extent.min[axis]).to_string()).join(" ");
        let (dimensions, radius) = (if grid.flat { 2 } else { 3 }, course.radius / grid.resolution);
        writeln!(input, "{} {dimensions} {radius} {}", local(grid.extent.max), boxes.len())?;
        boxes.iter().try_for_each(|cells| writeln!(input, "{} {}", local(cells.min), local(cells.max)))?;
        let corner = Vec3::from(grid.extent.min.map(f64::from));
        let mut peer = Self { process, input, output, map, corner, map_ms: 0.0 };
        peer.map_ms = peer.reply()?[0];
        Ok(peer)
    }

    pub fn fly(&mut self, planner: &str, seconds: f64, query: Query) -> Result<Answer> {
        let [a, b] = query.map(|end| self.map.to_cells(end) - self.corner);
        writeln!(self.input, "{planner} {seconds} {} {} {} {} {} {}", a.x, a.y, a.z, b.x, b.y, b.z)?;
        let reply = self.reply()?;
        let points = reply[1..].chunks_exact(3).map(Vec3::from_column_slice);
        Ok(Answer {
            waypoints: points.map(|point| self.map.to_world(point + self.corner)).collect(),
            ms: reply[0],
        })
    }

    fn reply(&mut self) -> Result<Vec<f64>> {
        self.input.flush()?;
        let mut line = String::new();
        self.output.read_line(&mut line)?;
        Ok(line.trim().split(' ').map(str::parse).collect::<std::result::Result<_, _>>()?)
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
