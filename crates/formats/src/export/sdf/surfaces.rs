//! The surfaces of the solids that SDF has no shape for.

use bubblenet_planner::world::{CellBox, Polygon, Terrain, VoxelMap};
use bubblenet_planner::{Aabb, Vec2, Vec3};
use earcut::Earcut;

use super::mesh::Mesh;
use crate::Result;

pub(super) fn add_prism(mesh: &mut Mesh, footprint: &Polygon, heights: [f64; 2]) -> Result<()> {
    let (mut corners, mut holes, mut triangles) = (Vec::<Vec2>::new(), Vec::new(), Vec::<usize>::new());
    for ring in footprint.rings() {
        let is_outline = corners.is_empty();
        if !is_outline {
            holes.push(corners.len());
        }
        let mut ring = ring.clone();
        if is_anticlockwise(&ring) != is_outline {
            ring.reverse();
        }
        add_walls(mesh, &ring, heights)?;
        corners.extend(ring);
    }
    Earcut::new().earcut(corners.iter().map(|corner| [corner.x, corner.y]), &holes, &mut triangles);
    for triangle in triangles.chunks_exact(3) {
        let mut triangle = [0, 1, 2].map(|index| corners[triangle[index]]);
        if !is_anticlockwise(&triangle) {
            triangle.reverse();
        }
        add_roof_and_floor(mesh, triangle, heights)?;
    }
    Ok(())
}

/// The solid cells that reach into the region.
pub(super) fn add_cells(mesh: &mut Mesh, map: &VoxelMap, region: &Aabb) -> Result<()> {
    for CellBox { min, max } in (0..3).fold(map.solid_boxes(), joined_along) {
        let corner = |x: i32, y: i32, z: i32| map.to_world(Vec3::from([x, y, z].map(f64::from)));
        let base = [(min, min), (max, min), (max, max), (min, max)].map(|(x, y)| corner(x[0], y[1], 0).xy());
        let heights = if map.grid().flat {
            [region.min.z, region.max.z]
        } else {
            [min[2], max[2]].map(|layer| corner(0, 0, layer).z)
        };
        let extent = Aabb::around(base.iter().flat_map(|corner| heights.map(|z| corner.push(z))));
        if extent.is_some_and(|extent| extent.intersects(region)) {
            let [a, b, c, d] = base;
            add_walls(mesh, &base, heights)?;
            add_roof_and_floor(mesh, [a, b, c], heights)?;
            add_roof_and_floor(mesh, [a, c, d], heights)?;
        }
    }
    Ok(())
}

/// Adds the known ground under the region, and returns how far its triangles are from the
/// bilinear surface at most.
pub(super) fn add_terrain(mesh: &mut Mesh, terrain: &Terrain, region: &Aabb) -> Result<f64> {
    let (extent, size) = (terrain.bounds(), terrain.size());
    // Each span is between two cell centres, or between the outermost and the edge.
    let [columns, rows] = [0, 1].map(|axis| {
        let center = |cell: usize| (cell, extent.min[axis] + (cell as f64 + 0.5) * terrain.cell_size()[axis]);
        let mut lines = vec![(0, extent.min[axis])];
        lines.extend((0..size[axis]).map(center).chain([(size[axis] - 1, extent.max[axis])]));
        let spans = lines.windows(2).map(|pair| (pair[0], pair[1]));
        spans.filter(|(from, to)| to.1 > region.min[axis] && from.1 < region.max[axis]).collect::<Vec<_>>()
    });
    let mut error = 0.0_f64;
    for &(south, north) in &rows {
        for &(west, east) in &columns {
            let corners = [(west, south), (east, south), (east, north), (west, north)]
                .map(|((i, x), (j, y))| Vec3::new(x, y, terrain.heights()[j * size[0] + i].into()));
            let twist = corners[0].z - corners[1].z + corners[2].z - corners[3].z;
            if !twist.is_nan() {
                error = error.max(twist.abs() / 4.0);
                mesh.add_quadrilateral(corners)?;
            }
        }
    }
    Ok(error)
}

/// Joins the boxes that meet face to face along an axis.
fn joined_along(mut boxes: Vec<CellBox>, axis: usize) -> Vec<CellBox> {
    let face =
        |cells: &CellBox| [1, 2].map(|turn| (cells.min[(axis + turn) % 3], cells.max[(axis + turn) % 3]));
    boxes.sort_unstable_by_key(|cells| (face(cells), cells.min[axis]));
    boxes.dedup_by(|next, kept| {
        let meets = face(next) == face(kept) && next.min[axis] == kept.max[axis];
        if meets {
            kept.max[axis] = next.max[axis];
        }
        meets
    });
    boxes
}

/// The solid is on the ring's left.
fn add_walls(mesh: &mut Mesh, ring: &[Vec2], [bottom, top]: [f64; 2]) -> Result<()> {
    edges(ring).try_for_each(|(a, b)| {
        mesh.add_quadrilateral([a.push(bottom), b.push(bottom), b.push(top), a.push(top)])
    })
}

fn add_roof_and_floor(mesh: &mut Mesh, [a, b, c]: [Vec2; 3], [bottom, top]: [f64; 2]) -> Result<()> {
    mesh.add_triangle([a, b, c].map(|corner| corner.push(top)))?;
    mesh.add_triangle([c, b, a].map(|corner| corner.push(bottom)))
}

fn is_anticlockwise(ring: &[Vec2]) -> bool {
    edges(ring).map(|(a, b)| (a - ring[0]).perp(&(b - ring[0]))).sum::<f64>() > 0.0
}

fn edges(ring: &[Vec2]) -> impl Iterator<Item = (Vec2, Vec2)> {
    ring.iter().copied().zip(ring.iter().copied().cycle().skip(1))
}
