//! Sweeps a raster from south to north into stacks, and cuts those into faces.

use std::ops::Range;

use super::raster::{Raster, Row, Span};
use super::{Face, Gate, Mesh, NORTH, Portal, SOUTH};

/// A wall may stand this many cells into a face, which is what the steps of a slanting wall do, but by no more than
/// this share of the opening. That can sway the choice between ways of nearly one length, and nothing else.
const ROUGHNESS: f64 = 1.0;
const ROUGH_SHARE: f64 = 0.1;

/// Spans that follow each other one to one.
struct Stack {
    /// Its bottom, each change of span, and its top.
    gates: Vec<Gate>,
    portals: [Range<u32>; 2],
}

pub(super) fn mesh(raster: &Raster) -> Mesh {
    let (mut mesh, mut stacks, mut overlaps) = (Mesh::default(), Vec::new(), Vec::new());
    raster.for_each_row(|row| mesh.add_row(&row, &mut stacks, &mut overlaps));
    // Until here, portals and spans name stacks.
    let (between_stacks, mut ends) = (mesh.portals.len(), Vec::with_capacity(stacks.len()));
    for stack in &stacks {
        let first = mesh.faces.len() as u32;
        mesh.add_faces(stack);
        ends.push([first, mesh.faces.len() as u32 - 1]);
    }
    for Portal { faces: [south, north], .. } in &mut mesh.portals[..between_stacks] {
        (*south, *north) = (ends[*south as usize][NORTH], ends[*north as usize][SOUTH]);
    }
    mesh.spans.iter_mut().for_each(|(_, stack)| *stack = ends[*stack as usize][SOUTH]);
    mesh.mark_components();
    mesh.mark_dead_ends();
    mesh
}

impl Mesh {
    /// `overlaps` is room to work in.
    fn add_row(&mut self, row: &Row<'_>, stacks: &mut Vec<Stack>, overlaps: &mut Vec<(usize, usize, Span)>) {
        let (mut below, mut above) = (self.rows.last().map_or(0, |last| last.1.start), 0);
        let first = self.spans.len();
        overlaps.clear();
        while below < first && above < row.spans.len() {
            let (lower, upper) = (self.spans[below].0, row.spans[above]);
            let shared = [lower[0].max(upper[0]), lower[1].min(upper[1])];
            overlaps.extend((shared[0] < shared[1]).then_some((below, above, shared)));
            if lower[1] < upper[1] { below += 1 } else { above += 1 }
        }
        let mut next = 0;
        for (above, &span) in row.spans.iter().enumerate() {
            let own = next..next + overlaps[next..].iter().take_while(|overlap| overlap.1 == above).count();
            next = own.end;
            let forks = |below: usize| {
                [own.start.wrapping_sub(1), own.end]
                    .iter()
                    .any(|&at| overlaps.get(at).is_some_and(|it| it.0 == below))
            };
            let top = Gate { y: row.top, span };
            if let [(below, _, shared)] = overlaps[own.clone()]
                && !forks(below)
            {
                let (lower, stack) = self.spans[below];
                let gates = &mut stacks[stack as usize].gates;
                gates.pop();
                gates.extend((lower != span).then_some(Gate { y: row.bottom, span: shared }));
                gates.push(top);
                self.spans.push((span, stack));
                continue;
            }
            let (stack, first_portal) = (stacks.len() as u32, self.portals.len() as u32);
            for &(below, _, span) in &overlaps[own] {
                let (south, index) = (self.spans[below].1, self.portals.len() as u32);
                let edge = &mut stacks[south as usize].portals[NORTH];
                *edge = if edge.end == 0 { index } else { edge.start }..index + 1;
                self.portals.push(Portal { gate: Gate { y: row.bottom, span }, faces: [south, stack] });
            }
            let portals = [first_portal..self.portals.len() as u32, 0..0];
            stacks.push(Stack { gates: vec![Gate { y: row.bottom, span }, top], portals });
            self.spans.push((span, stack));
        }
        self.rows.push(([row.bottom, row.top], first..self.spans.len()));
    }

    /// Cuts the stack where a wall stands furthest into it, again and again, as Douglas and Peucker simplify a line.
    fn add_faces(&mut self, Stack { gates, portals }: &Stack) {
        let (mut from, mut south, mut cuts) = (0, portals[SOUTH].clone(), vec![gates.len() - 1]);
        while let Some(&to) = cuts.last() {
            if let Some(cut) = deepest_intrusion(&gates[from..=to]) {
                cuts.push(from + cut);
                continue;
            }
            cuts.pop();
            let (face, portal, step) =
                (self.faces.len() as u32, self.portals.len() as u32, self.steps.len() as u32);
            let north = if cuts.is_empty() { portals[NORTH].clone() } else { portal..portal + 1 };
            self.portals.extend(cuts.last().map(|_| Portal { gate: gates[to], faces: [face, face + 1] }));
            self.steps.extend(&gates[from + 1..to]);
            let (steps, top) = (step..self.steps.len() as u32, gates[to].y);
            self.faces.push(Face {
                portals: [south, north.clone()],
                steps,
                top,
                exit: None,
                component: u32::MAX,
            });
            (from, south) = (to, north);
        }
    }

    fn neighbours(&self, face: u32) -> impl Iterator<Item = u32> {
        [SOUTH, NORTH]
            .into_iter()
            .flat_map(move |edge| self.portals(face, edge).map(move |at| self.portal(at).faces[edge]))
    }

    fn mark_components(&mut self) {
        let mut ahead = Vec::new();
        for seed in 0..self.faces.len() as u32 {
            ahead.push(seed);
            while let Some(face) = ahead.pop() {
                if self.faces[face as usize].component == u32::MAX {
                    self.faces[face as usize].component = seed;
                    ahead.extend(self.neighbours(face));
                }
            }
        }
    }

    /// Peels off faces that have one neighbour left, until only loops remain.
    fn mark_dead_ends(&mut self) {
        for mut face in 0..self.faces.len() as u32 {
            while self.exit(face).is_none() {
                let mut open = self.neighbours(face).filter(|&other| self.exit(other).is_none());
                let (Some(exit), None) = (open.next(), open.next()) else { break };
                drop(open);
                self.faces[face as usize].exit = Some(exit);
                face = exit;
            }
        }
    }
}

/// The index of the gate that narrows the trapezoid between the first and the last the most, if any does by much.
fn deepest_intrusion(gates: &[Gate]) -> Option<usize> {
    let [first, inner @ .., last] = gates else { return None };
    let slopes = [0, 1].map(|side| (last.span[side] - first.span[side]) / (last.y - first.y));
    let inwards = [1.0 / slopes[0].hypot(1.0), -1.0 / slopes[1].hypot(1.0)];
    let excess = |gate: &Gate| {
        let depth = |side: usize| {
            (gate.span[side] - first.span[side] - slopes[side] * (gate.y - first.y)) * inwards[side]
        };
        depth(0).max(depth(1)) - ROUGHNESS.min(ROUGH_SHARE * (gate.span[1] - gate.span[0]))
    };
    let deepest = inner.iter().map(excess).zip(1..).max_by(|a, b| a.0.total_cmp(&b.0));
    deepest.filter(|deepest| deepest.0 > 0.0).map(|deepest| deepest.1)
}
