//! The fewest relays over open ground, bounded from below by a grid whose links are too generous.
//!
//! Moving every relay to the nearest point of the rectangle round the nodes lengthens no link. Each then
//! lies in a cell, and two cells count as linked if any of their points are within reach. So every real
//! network is one on this grid too, with no more relays.

use rand::SeedableRng;

use super::graph::{Graph, UNREACHED, insert};
use super::{Random, dreyfus_wagner};
use crate::Vec2;

/// The tree is solved exactly, so for this many places only.
const MOST_PLACES: usize = 7;

/// The exact tree has a table of all cells for each subset of the places, so the grid is small.
const MOST_CELLS: f64 = 6000.0;

/// The side of a cell, in reaches. On a coarser grid the bound would say little.
const SIDES: [f64; 2] = [1.0 / 16.0, 1.0 / 3.0];

/// Bounds the grid of nodes in a line, whose rectangle has no area.
const MOST_CELLS_A_SIDE: f64 = 1000.0;

/// Each is a vertex with links of its own, so more would make the bound slow.
const MOST_HUBS: usize = 200;

/// No fewer relays join the first few of these places, with the help of `hubs` that forward for nothing.
pub(in crate::relay) fn fewest_on_plain(places: &[Vec2], hubs: &[Vec2], reach: f64) -> usize {
    let places = &places[..places.len().min(MOST_PLACES)];
    let Some(&first) = places.first() else { return 0 };
    let (low, high) =
        places.iter().chain(hubs).fold((first, first), |(low, high), at| (low.inf(at), high.sup(at)));
    let size = high - low;
    let side = (size.product() / MOST_CELLS).sqrt().max(size.max() / MOST_CELLS_A_SIDE).max(SIDES[0] * reach);
    if !side.is_finite() || side > SIDES[1] * reach || hubs.len() > MOST_HUBS {
        return 0;
    }
    let [columns, rows] = [size.x, size.y].map(|length| (length / side) as i64 + 1);
    let cells = (columns * rows) as u32;
    // In each row of cells, a run of columns is within reach.
    let runs = |from: Vec2, to: Vec2| {
        (0..rows).flat_map(move |row| {
            let apart = (row as f64 * side - to.y).max(from.y - (row + 1) as f64 * side).max(0.0);
            let width = (reach * reach - apart * apart).sqrt();
            let [west, east] = [from.x - width, to.x + width].map(|x| (x / side).floor() as i64);
            let run = west.max(0)..if apart > reach { 0 } else { (east + 1).min(columns) };
            run.map(move |column| (row * columns + column) as u32)
        })
    };
    let serving = |place: Vec2| {
        let near = (cells..).zip(hubs).filter(move |(_, hub)| (*hub - place).norm() <= reach);
        runs(place - low, place - low).chain(near.map(|(vertex, _)| vertex))
    };
    let mut graph = Graph { weights: vec![1; cells as usize], ..Graph::default() };
    for cell in 0..i64::from(cells) {
        let (corner, mut row) =
            (Vec2::new((cell % columns) as f64, (cell / columns) as f64) * side, Vec::new());
        runs(corner, corner.add_scalar(side)).for_each(|other| insert(&mut row, other));
        graph.rows.push(row);
    }
    for (vertex, &hub) in (cells..).zip(hubs) {
        let mut row = Vec::new();
        for other in serving(hub) {
            insert(&mut row, other);
            if other < cells {
                insert(&mut graph.rows[other as usize], vertex);
            }
        }
        graph.rows.push(row);
        graph.weights.push(0);
    }
    graph.groups = places.iter().map(|&place| serving(place).collect()).collect();
    dreyfus_wagner::cheapest(&graph, UNREACHED - 1, &mut Random::seed_from_u64(0))
        .map_or(0, |tree| graph.cost(&tree))
}
