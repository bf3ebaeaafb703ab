//! Triangles as Wavefront OBJ.

use std::collections::HashMap;

use bubblenet_planner::Vec3;

use crate::error::bail;
use crate::{Result, limits};

/// Coordinates are written to a ten-thousandth.
const STEPS: f64 = 1e4;

pub(super) struct Mesh {
    /// Gazebo keeps vertices in single precision, so they are given from a point nearby.
    origin: Vec3,
    vertices: Table,
    /// Current Gazebo's physics ignores a mesh that has no normals.
    normals: Table,
    faces: String,
    triangles: usize,
}

impl Mesh {
    pub fn about(point: Vec3) -> Self {
        let (vertices, normals) = (Table::new("v"), Table::new("vn"));
        Self { origin: point.map(f64::round), vertices, normals, faces: String::new(), triangles: 0 }
    }

    pub fn origin(&self) -> Vec3 {
        self.origin
    }

    pub fn is_empty(&self) -> bool {
        self.triangles == 0
    }

    /// The corners run anticlockwise, seen from outside.
    pub fn add_triangle(&mut self, corners @ [a, b, c]: [Vec3; 3]) -> Result<()> {
        let Some(normal) = (b - a).cross(&(c - a)).try_normalize(1e-12) else { return Ok(()) };
        if self.triangles == limits::MESH_TRIANGLES {
            bail!("a mesh needs more than {} triangles; set smaller `world.bounds`", limits::MESH_TRIANGLES);
        }
        let normal = self.normals.number(normal);
        let [a, b, c] = corners.map(|corner| self.vertices.number(corner - self.origin));
        self.faces += &format!("f {a}//{normal} {b}//{normal} {c}//{normal}\n");
        self.triangles += 1;
        Ok(())
    }

    /// It is cut along the diagonal from its first corner.
    pub fn add_quadrilateral(&mut self, [a, b, c, d]: [Vec3; 4]) -> Result<()> {
        self.add_triangle([a, b, c])?;
        self.add_triangle([a, c, d])
    }

    pub fn into_obj(self) -> String {
        ["o solid\n", &self.vertices.lines, &self.normals.lines, &self.faces].concat()
    }
}

/// Vectors that are each written once, and numbered from 1.
struct Table {
    keyword: &'static str,
    numbers: HashMap<[i64; 3], usize>,
    lines: String,
}

impl Table {
    fn new(keyword: &'static str) -> Self {
        Self { keyword, numbers: HashMap::new(), lines: String::new() }
    }

    fn number(&mut self, vector: Vec3) -> usize {
        let key = [vector.x, vector.y, vector.z].map(|value| (value * STEPS).round() as i64);
        let next = self.numbers.len() + 1;
        *self.numbers.entry(key).or_insert_with(|| {
            let [x, y, z] = key.map(|steps| steps as f64 / STEPS);
            self.lines += &format!("{} {x} {y} {z}\n", self.keyword);
            next
        })
    }
}
