//! Runs the `polyanya` crate on a flat grid, for a vehicle of no size. It talks as `ompl/peer.cpp` does.

use std::error::Error;
use std::time::Instant;

use glam::Vec2;
use polyanya::{Mesh, Trimesh};
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Where two free cells touch only at a corner, each gives up this much of it, so that no path squeezes through.
const PINCH: f64 = 1.0 / 1024.0;

struct Grid {
    size: [i32; 2],
    solid: Vec<bool>,
}

impl Grid {
    fn is_free(&self, [x, y]: [i32; 2]) -> bool {
        (0..self.size[0]).contains(&x)
            && (0..self.size[1]).contains(&y)
            && !self.solid[(y * self.size[0] + x) as usize]
    }

    /// Each straight wall, directed so that free space is on its left.
    fn walls(&self) -> Vec<[Point2<f64>; 2]> {
        let mut walls = Vec::new();
        let cells = (0..self.size[1]).flat_map(|y| (0..self.size[0]).map(move |x| [x, y]));
        for ([x, y], [dx, dy]) in
            cells.flat_map(|cell| [[1, 0], [0, 1], [-1, 0], [0, -1]].map(|along| (cell, along)))
        {
            let free = |ahead: i32, right: i32| {
                self.is_free([x + ahead * dx + right * dy, y + ahead * dy - right * dx])
            };
            let has_wall = |ahead: i32| free(ahead, 0) && !free(ahead, 1);
            if !has_wall(0) || has_wall(-1) {
                continue;
            }
            let end = |cell: i32, way: i32| {
                let out = if !free(cell + way, 0) && free(cell + way, 1) { 0.5 - PINCH } else { 0.5 };
                let ([x, y, dx, dy], ahead) =
                    ([x, y, dx, dy].map(f64::from), f64::from(cell) + f64::from(way) * out);
                Point2::new(x + 0.5 + ahead * dx + out * dy, y + 0.5 + ahead * dy - out * dx)
            };
            walls.push([end(0, -1), end((1..).take_while(|&ahead| has_wall(ahead)).count() as i32, 1)]);
        }
        walls
    }

    /// A constrained Delaunay triangulation, merged into convex polygons and baked, as the crate recommends.
    fn mesh(&self) -> Result<Mesh> {
        let (mut triangulation, mut walls) =
            (ConstrainedDelaunayTriangulation::<Point2<f64>>::new(), Vec::new());
        for [from, to] in self.walls() {
            let (from, to) = (triangulation.insert(from)?, triangulation.insert(to)?);
            triangulation.add_constraint(from, to);
            walls.push((from, to));
        }
        let mut ahead: Vec<_> =
            walls.iter().filter_map(|wall| triangulation.get_edge_from_neighbors(wall.0, wall.1)).collect();
        let (mut met, mut triangles) = (vec![false; triangulation.num_all_faces()], Vec::new());
        while let Some(edge) = ahead.pop() {
            if let Some(face) =
                edge.face().as_inner().filter(|face| !std::mem::replace(&mut met[face.index()], true))
            {
                triangles.push(face.vertices().map(|vertex| vertex.index()));
                ahead.extend(
                    face.adjacent_edges()
                        .iter()
                        .filter(|edge| !edge.is_constraint_edge())
                        .map(|edge| edge.rev()),
                );
            }
        }
        let vertices =
            triangulation.vertices().map(|vertex| Vec2::new(vertex.data().x as f32, vertex.data().y as f32));
        let mut mesh = Mesh::try_from(Trimesh { vertices: vertices.collect(), triangles })?;
        while mesh.merge_polygons() {}
        mesh.bake();
        Ok(mesh)
    }
}

fn main() -> Result<()> {
    let mut lines = std::io::stdin().lines();
    let mut numbers = || -> Option<Vec<f32>> {
        Some(lines.next()?.ok()?.split(' ').filter_map(|word| word.parse().ok()).collect())
    };
    let header = numbers().ok_or("no header")?;
    let size = [header[0] as i32, header[1] as i32];
    let mut grid = Grid { size, solid: vec![false; (size[0] * size[1]) as usize] };
    for _ in 0..header[5] as usize {
        let corners: Vec<_> = numbers().ok_or("too few boxes")?.iter().map(|&index| index as usize).collect();
        for y in corners[1]..corners[4] {
            grid.solid[y * size[0] as usize..][corners[0]..corners[3]].fill(true);
        }
    }
    let began = Instant::now();
    let mesh = grid.mesh()?;
    println!("{}", began.elapsed().as_secs_f64() * 1e3);
    while let Some(query) = numbers() {
        let (start, goal, began) =
            (Vec2::new(query[1], query[2]), Vec2::new(query[4], query[5]), Instant::now());
        let found = mesh.path(start, goal);
        print!("{}", began.elapsed().as_secs_f64() * 1e3);
        for point in found.iter().flat_map(|found| [&start].into_iter().chain(&found.path)) {
            print!(" {} {} 0.5", point.x, point.y);
        }
        println!();
    }
    Ok(())
}
