//! The shortest corridor through a navigation mesh: A* over the parts of portals that a root sees.
//!
//! Cui, Harabor and Grastien, "Compromise-free Pathfinding on a Navigation Mesh", IJCAI 2017. Every portal here is
//! level, so a node's successors lie on just two lines.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use crate::search::Clock;
use crate::world::mesh::{Gate, Mesh, NORTH, SOUTH};
use crate::{Result, Vec2};

/// The clock is read once in this many expansions.
const CLOCK_PERIOD: usize = 512;

const NO_PARENT: u32 = u32::MAX;

/// A portal, and whether it is crossed to the [`SOUTH`] or the [`NORTH`].
pub(super) type Crossing = (u32, usize);

/// The last bend of a way, and the way's length up to it.
#[derive(Clone, Copy)]
struct Root {
    point: Vec2,
    length: f64,
}

#[derive(Clone, Copy)]
struct Node {
    root: Root,
    /// The part of the portal that the root sees.
    seen: [f64; 2],
    crossing: Crossing,
    parent: u32,
}

struct Search<'a> {
    mesh: &'a Mesh,
    goal: Vec2,
    /// The faces of the dead end that the goal is in. No other dead end is entered.
    way_in: Vec<u32>,
    nodes: Vec<Node>,
    /// An `f32` key above a node's number.
    queue: BinaryHeap<Reverse<u64>>,
    /// The least entry, which is mostly the next to be taken, and so is kept out of the queue.
    next: Option<u64>,
    /// The shortest way to each end of a portal that has been a root.
    least: FxHashMap<(u32, usize), f64>,
}

/// The portals that the shortest way crosses. Each end is a point with its face.
pub(super) fn corridor(
    mesh: &Mesh,
    ends: [(Vec2, u32); 2],
    clock: &Clock<'_>,
) -> Result<Option<Vec<Crossing>>> {
    let [(start, first), (goal, last)] = ends;
    if first == last || !mesh.are_connected(first, last) {
        return Ok((first == last).then(Vec::new));
    }
    let mut way_in: Vec<u32> = std::iter::successors(Some(last), |&face| mesh.exit(face)).collect();
    way_in.sort_unstable();
    let mut search = Search {
        mesh,
        goal,
        way_in,
        nodes: Vec::with_capacity(1024),
        queue: BinaryHeap::with_capacity(256),
        next: None,
        least: FxHashMap::with_capacity_and_hasher(mesh.portal_count().min(400), Default::default()),
    };
    for heading in [SOUTH, NORTH] {
        for portal in mesh.portals(first, heading) {
            let seen = mesh.portal(portal).gate.span;
            search.offer(Node {
                root: Root { point: start, length: 0.0 },
                seen,
                crossing: (portal, heading),
                parent: NO_PARENT,
            });
        }
    }
    for turn in 1.. {
        if turn % CLOCK_PERIOD == 0 {
            clock.check()?;
        }
        let Some(index) = search.pop() else { break };
        let (portal, heading) = search.nodes[index as usize].crossing;
        if mesh.portal(portal).faces[heading] == last {
            let back = std::iter::successors(search.nodes.get(index as usize), |node| {
                search.nodes.get(node.parent as usize)
            });
            let mut corridor: Vec<_> = back.map(|node| node.crossing).collect();
            corridor.reverse();
            return Ok(Some(corridor));
        }
        search.expand(index);
    }
    Ok(None)
}

impl Search<'_> {
    #[inline]
    fn pop(&mut self) -> Option<u32> {
        let entry = match (self.next.take(), self.queue.peek_mut()) {
            (Some(next), Some(mut top)) if top.0 < next => std::mem::replace(&mut top.0, next),
            (Some(next), _) => next,
            (None, top) => std::collections::binary_heap::PeekMut::pop(top?).0,
        };
        Some(entry as u32)
    }

    fn expand(&mut self, parent: u32) {
        let Node { root, seen, crossing: (entry, heading), .. } = self.nodes[parent as usize];
        let (mesh, portal) = (self.mesh, self.mesh.portal(entry));
        let (face, Gate { y, span }) = (portal.faces[heading], portal.gate);
        // What the root does not see is reached round an end of the portal, if it sees that end.
        let mut bends = [None; 2];
        let mut bend = |search: &mut Self, side: usize| match seen[side] == span[side] {
            true => *bends[side].get_or_insert_with(|| search.root_at(root, entry, side)),
            false => None,
        };
        let is_on_portal = root.point.y == y;
        for next in mesh.portals(face, heading) {
            if !self.leads_on(face, next, heading) {
                continue;
            }
            let (far, crossing) = (mesh.portal(next).gate, (next, heading));
            if is_on_portal {
                self.offer(Node { root, seen: far.span, crossing, parent });
                continue;
            }
            let spread = (far.y - root.point.y) / (y - root.point.y);
            let cone =
                seen.map(|x| (root.point.x + (x - root.point.x) * spread).max(far.span[0]).min(far.span[1]));
            if cone[0] < cone[1] {
                self.offer(Node { root, seen: cone, crossing, parent });
            }
            for (side, seen) in [(0, [far.span[0], cone[0]]), (1, [cone[1], far.span[1]])] {
                if seen[0] < seen[1]
                    && let Some(root) = bend(self, side)
                {
                    self.offer(Node { root, seen, crossing, parent });
                }
            }
        }
        let back = SOUTH + NORTH - heading;
        for next in mesh.portals(face, back) {
            let side = usize::from(next > entry);
            if next != entry
                && self.leads_on(face, next, back)
                && let Some(root) = if is_on_portal { Some(root) } else { bend(self, side) }
                && let Some(root) = self.root_at(root, next, 1 - side)
            {
                self.offer(Node { root, seen: mesh.portal(next).gate.span, crossing: (next, back), parent });
            }
        }
    }

    #[inline]
    fn leads_on(&self, from: u32, portal: u32, heading: usize) -> bool {
        let face = self.mesh.portal(portal).faces[heading];
        self.mesh.exit(face) != Some(from) || self.way_in.binary_search(&face).is_ok()
    }

    /// A root at one end of a portal, unless there is already as short a way to it.
    #[inline]
    fn root_at(&mut self, from: Root, portal: u32, side: usize) -> Option<Root> {
        let Gate { y, span } = self.mesh.portal(portal).gate;
        let point = Vec2::new(span[side], y);
        let length = from.length + (point - from.point).norm();
        let least = self.least.entry((portal, side)).or_insert(f64::INFINITY);
        (length < *least - 1e-9).then(|| {
            *least = length;
            Root { point, length }
        })
    }

    /// Ranks a node by the shortest way through what it sees to the goal.
    #[inline]
    fn offer(&mut self, node: Node) {
        let (root, y) = (node.root.point, self.mesh.portal(node.crossing.0).gate.y);
        let (before, after) = ((y - root.y).abs(), (self.goal.y - y).abs());
        let straight = root.x + (self.goal.x - root.x) * before / (before + after + f64::MIN_POSITIVE);
        let through = Vec2::new(straight.max(node.seen[0]).min(node.seen[1]), y);
        let whole = node.root.length + (through - root).norm() + (self.goal - through).norm();
        let entry = u64::from((whole as f32).to_bits()) << 32 | self.nodes.len() as u64;
        self.nodes.push(node);
        match self.next {
            Some(next) => {
                self.queue.push(Reverse(next.max(entry)));
                self.next = Some(next.min(entry));
            }
            None => self.next = Some(entry),
        }
    }
}
