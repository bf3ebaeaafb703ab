//! Large neighbourhood search, for a tree that is too large to solve exactly: a patch is cut out and solved again.
//!
//! Shaw, Using constraint programming and local search methods to solve vehicle routing problems (1998).

use rand::RngExt;

use super::graph::{Block, Cost, Graph, Marks, insert, members};
use super::{Random, dreyfus_wagner, greedy};
use crate::{Aabb, Vec3};

/// A patch grows until it leaves this many pieces to join, or has this many relays.
const PIECES: usize = 6;
const RELAYS: usize = 14;

/// With more pieces than this the patch is rebuilt greedily.
const EXACT_PIECES: usize = 8;

/// New sites are sought this many reaches beyond the patch.
const WINDOW: f64 = 0.6;

/// Rough steps for each vertex, to grow a tree greedily and to contract the graph. They meter the effort.
const GREEDY_STEPS: f64 = 200.0;
const CONTRACTION_STEPS: f64 = 50.0;

/// The least that a patch holds, drawn anew each time so that the same place gives different patches.
const FEWEST_CUT: std::ops::RangeInclusive<usize> = 2..=3;

pub(super) struct LargeNeighbourhoodSearch<'a> {
    pub graph: &'a Graph,
    pub places: &'a [Vec3],
    /// Round each 64 vertices.
    pub blocks: &'a [Aabb],
    pub reach: f64,
}

/// What is left when a patch is cut out.
struct Removal {
    cut: Vec<u32>,
    kept: Vec<u32>,
    parts: Vec<Vec<u32>>,
    orphans: Vec<usize>,
}

impl LargeNeighbourhoodSearch<'_> {
    /// Takes a tree of the same cost too, so that it keeps moving. Returns roughly the steps it took.
    pub fn step(&self, tree: &mut Vec<u32>, random: &mut Random) -> f64 {
        let Some(removal) = self.removal(tree, random) else { return f64::INFINITY };
        let places = removal.cut.iter().map(|&vertex| self.places[vertex as usize]);
        let Some(window) = Aabb::around(places).map(|patch| patch.grown(WINDOW * self.reach)) else {
            return f64::INFINITY;
        };
        let words: Vec<_> = (0..self.blocks.len() as u32)
            .filter(|&word| self.blocks[word as usize].intersects(&window))
            .collect();
        let local = self.contracted(&removal, &words);
        let (patch, work) = if local.groups.len() <= EXACT_PIECES {
            (
                dreyfus_wagner::cheapest(&local, removal.cut.len() as Cost, random),
                dreyfus_wagner::work(&local),
            )
        } else {
            let patch =
                greedy::grow(&local, random.random_range(..local.groups.len()), removal.cut.len(), random);
            (Some(patch), GREEDY_STEPS * local.len() as f64)
        };
        let global = |vertex: u32| words.get(vertex as usize / 64).map(|word| word * 64 + vertex % 64);
        let mut next = removal.kept;
        next.extend(patch.into_iter().flatten().filter_map(global));
        next.sort_unstable();
        next.dedup();
        if !next.is_empty() && self.graph.is_spanned_by(&next) {
            *tree = next;
        }
        work + CONTRACTION_STEPS * local.len() as f64
    }

    fn removal(&self, tree: &[u32], random: &mut Random) -> Option<Removal> {
        let mut relays: Vec<_> =
            tree.iter().copied().filter(|&vertex| self.graph.weight(vertex) > 0).collect();
        let center = self.places[*relays.get(random.random_range(..relays.len().max(1)))? as usize];
        let distance = |vertex: u32| (self.places[vertex as usize] - center).xy().norm_squared();
        relays.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        let removal = |count: usize| {
            let cut = relays[..count].to_vec();
            let kept: Vec<_> = tree.iter().copied().filter(|vertex| !cut.contains(vertex)).collect();
            let served = self.graph.served(&kept);
            let orphans = (0..served.len()).filter(|&group| !served[group]).collect();
            Removal { parts: self.graph.parts(&kept), cut, kept, orphans }
        };
        let most = relays.len().min(RELAYS);
        let fewest = random.random_range(FEWEST_CUT).min(most);
        let larger = (fewest + 1..=most)
            .map(removal)
            .take_while(|removal| removal.parts.len() + removal.orphans.len() <= PIECES);
        larger.last().or_else(|| Some(removal(fewest)))
    }

    /// The vertices of these words, and after them one free vertex for each part that was kept.
    fn contracted(&self, removal: &Removal, words: &[u32]) -> Graph {
        let mut local_word = vec![None; self.blocks.len()];
        words.iter().enumerate().for_each(|(index, &word)| local_word[word as usize] = Some(index as u32));
        let row = |vertex: u32| {
            let blocks = self.graph.rows.get(vertex as usize).into_iter().flatten();
            blocks
                .filter_map(|block| Some(Block { word: local_word[block.word as usize]?, mask: block.mask }))
        };
        let vertices = || words.iter().flat_map(|word| word * 64..word * 64 + 64);
        let mut local = Graph {
            rows: vertices().map(|vertex| row(vertex).collect()).collect(),
            weights: vertices()
                .map(|vertex| self.graph.weights.get(vertex as usize).copied().unwrap_or(1))
                .collect(),
            ..Graph::default()
        };
        for part in &removal.parts {
            let (hub, mut touched) = (local.len() as u32, Marks(vec![0; words.len()]));
            for block in part.iter().flat_map(|&vertex| row(vertex)) {
                touched.0[block.word as usize] |= block.mask;
            }
            let blocks: Vec<_> = (0..).zip(touched.0).map(|(word, mask)| Block { word, mask }).collect();
            for vertex in blocks.iter().flat_map(|block| members(block.word, block.mask)) {
                insert(&mut local.rows[vertex as usize], hub);
            }
            local.rows.push(blocks);
            local.weights.push(0);
            local.groups.push(vec![hub]);
        }
        for &orphan in &removal.orphans {
            let inside = |&vertex: &u32| Some(local_word[vertex as usize / 64]? * 64 + vertex % 64);
            local.groups.push(self.graph.groups[orphan].iter().filter_map(inside).collect());
        }
        local
    }
}
