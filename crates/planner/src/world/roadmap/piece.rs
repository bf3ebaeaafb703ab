//! The connected free space in a tile, and the places in it where a path may bend.

use super::lattice::Block;
use super::points::{Point, Points, coordinates};
use super::survey::Survey;
use crate::Vec3;

#[derive(Debug)]
pub(crate) struct Piece {
    pub points: Points,
    /// The point nearest to the tile's middle.
    pub hub: Point,
    pub corners: Box<[Corner]>,
}

/// A free position just off a convex edge of an obstacle. Shortest paths bend only at such edges.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Corner {
    pub position: Vec3,
    /// The diagonal on which the obstacle lies: two of -1 or 1, and a 0 along the edge.
    pub inward: [i8; 3],
}

/// Corners are at least this many steps apart in a tile that has depth.
const CORNER_SPACING: i32 = 6;

pub(super) fn pieces(survey: &Survey<'_>, tile: Block) -> Box<[Piece]> {
    let free = survey.free_points(tile);
    let blocked = survey.points_of(tile) & !free;
    let mut pieces = Vec::new();
    let mut remaining = free;
    while let Some(hub) = remaining.nearest(0o333) {
        let points = remaining.connected_to(hub);
        remaining = remaining & !points;
        pieces.push(Piece { points, hub, corners: corners(survey, tile, &points, &blocked) });
    }
    pieces.into()
}

fn corners(survey: &Survey<'_>, tile: Block, free: &Points, blocked: &Points) -> Box<[Corner]> {
    let lattice = survey.lattice;
    let planar = lattice.last.contains(&0);
    // A small vehicle can come nearer to a cell's edge than the middle of the next cell.
    let inset = match survey.world.spec.maps.first() {
        Some(map) if survey.is_aligned(map) => (lattice.spacing / 2.0 - survey.radius * 1.001).max(0.0),
        _ => 0.0,
    };
    let mut corners = Vec::new();
    let mut taken = Points::default();
    for [first, second] in [[0, 1], [0, 2], [1, 2]] {
        for [first_up, second_up] in [[false, false], [false, true], [true, false], [true, true]] {
            let mut inward = [0; 3];
            (inward[first], inward[second]) = (if first_up { 1 } else { -1 }, if second_up { 1 } else { -1 });
            let beside = free.shifted(first, !first_up) & free.shifted(second, !second_up);
            let mut found = *free & beside & blocked.shifted(first, !first_up).shifted(second, !second_up);
            if planar {
                // The inner steps of a 45° staircase lie on the line between its end steps.
                let stepped =
                    |way: bool| found.shifted(first, first_up == way).shifted(second, second_up != way);
                found = found & !(stepped(true) & stepped(false));
            }
            while let Some(point) = (found & !taken).first() {
                let local = coordinates(point);
                let on_lattice = lattice.position([0, 1, 2].map(|axis| tile.min[axis] + local[axis]));
                let nearer = on_lattice + Vec3::from(inward.map(f64::from)) * inset;
                let fits = inset > 0.0 && survey.world.admits(nearer, nearer, survey.radius);
                corners.push(Corner { position: if fits { nearer } else { on_lattice }, inward });
                found = found & !Points::single(point);
                if !planar {
                    let around = |steps: i32| local.map(|index| index + steps);
                    taken = taken | Points::cuboid(around(1 - CORNER_SPACING), around(CORNER_SPACING - 1));
                }
            }
        }
    }
    corners.into()
}
