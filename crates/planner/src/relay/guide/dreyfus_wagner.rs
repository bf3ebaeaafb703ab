//! The cheapest tree that touches every group, by Dreyfus and Wagner's recurrence over subsets.
//!
//! Dreyfus and Wagner, The Steiner problem in graphs (1971).

use rand::RngExt;
use rayon::prelude::*;

use super::Random;
use super::graph::{Cost, Graph, NO_PARENT, UNREACHED};

/// The weights of [`work`]: spreading a table's costs is dear for each vertex, and merging two tables is cheap.
const SPREAD_STEPS: f64 = 8.0;
const MERGES_A_STEP: f64 = 16.0;

/// Fewer are not worth handing to another thread.
const SUBSETS_A_TASK: usize = 16;

/// For one subset of the groups, the cheapest tree that touches them and holds each vertex.
#[derive(Default)]
struct Table {
    costs: Vec<Cost>,
    parents: Vec<u32>,
}

/// Roughly the steps that [`cheapest`] takes.
pub(super) fn work(graph: &Graph) -> f64 {
    let (others, vertices) = (graph.groups.len() as f64 - 1.0, graph.len() as f64);
    let blocks = graph.rows.iter().map(Vec::len).sum::<usize>() as f64;
    others.exp2() * (blocks + SPREAD_STEPS * vertices) + 3f64.powf(others) * vertices / MERGES_A_STEP
}

/// Each way to cut a subset in two, once.
fn halves(subset: usize) -> impl Iterator<Item = [usize; 2]> {
    let rest = subset & (subset - 1);
    std::iter::successors(Some(rest), move |&part| Some(part.wrapping_sub(1) & rest))
        .take_while(|&part| part != 0)
        .map(move |part| [part, subset ^ part])
}

/// One of the cheapest trees, if any costs at most `limit`.
pub(super) fn cheapest(graph: &Graph, limit: Cost, random: &mut Random) -> Option<Vec<u32>> {
    let (root, groups) = graph.groups.split_last()?;
    let all = (1_usize << groups.len()) - 1;
    let mut tables: Vec<Table> = (0..=all).map(|_| Table::default()).collect();
    tables[0].costs = graph.weights.clone();
    for size in 1..=groups.len() as u32 {
        let subsets: Vec<_> = (1..=all).filter(|subset| subset.count_ones() == size).collect();
        let fill = |&subset: &usize| table(graph, &tables, subset, limit);
        let filled: Vec<_> = subsets.par_iter().with_min_len(SUBSETS_A_TASK).map(fill).collect();
        subsets.into_iter().zip(filled).for_each(|(subset, table)| tables[subset] = table);
    }
    let cost = |vertex: u32| tables[all].costs[vertex as usize];
    let least = root.iter().map(|&vertex| cost(vertex)).min().filter(|&least| least <= limit)?;
    let roots: Vec<_> = root.iter().copied().filter(|&vertex| cost(vertex) == least).collect();
    let mut pending = vec![(all, roots[random.random_range(..roots.len())])];
    let mut tree = Vec::new();
    while let Some((subset, vertex)) = pending.pop() {
        tree.push(vertex);
        let cost = |part: usize| tables[part].costs[vertex as usize];
        match tables[subset].parents.get(vertex as usize) {
            None => {}
            Some(&NO_PARENT) => {
                let joins = |&[a, b]: &[usize; 2]| cost(a) + cost(b) == cost(subset) + graph.weight(vertex);
                pending.extend(halves(subset).find(joins).into_iter().flatten().map(|part| (part, vertex)));
            }
            Some(&parent) => pending.push((subset, parent)),
        }
    }
    tree.sort_unstable();
    tree.dedup();
    Some(tree)
}

fn table(graph: &Graph, tables: &[Table], subset: usize, limit: Cost) -> Table {
    let mut costs = vec![UNREACHED; graph.len()];
    if subset.is_power_of_two() {
        for &vertex in &graph.groups[subset.trailing_zeros() as usize] {
            costs[vertex as usize] = graph.weight(vertex);
        }
    } else {
        for [a, b] in halves(subset) {
            for ((cost, a), b) in costs.iter_mut().zip(&tables[a].costs).zip(&tables[b].costs) {
                *cost = (*cost).min(a + b);
            }
        }
        // Both halves paid for the vertex where they meet.
        for (cost, weight) in costs.iter_mut().zip(&graph.weights).filter(|(cost, _)| **cost < UNREACHED) {
            *cost -= weight;
        }
    }
    let mut parents = vec![NO_PARENT; graph.len()];
    graph.spread(0..graph.len() as u32, &mut costs, &mut parents, limit);
    Table { costs, parents }
}
