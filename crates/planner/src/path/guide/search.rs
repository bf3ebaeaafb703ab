//! Any-angle A* over the hubs and corners of regions, from one end to the other. Nash, Koenig and Tovey,
//! Lazy Theta*: any-angle path planning and path length analysis in 3D (2010).
//!
//! As in Lazy Theta*, a node is offered its neighbour's parent, and the leg is checked only when
//! the node comes up. A hub that sees no candidate is reached over the lattice instead, so the
//! search finds a way whenever the regions are connected.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::node::{NONE, Node, NodeId, Source, Way};
use super::regions::{GOAL, RegionId, Regions, Room, START};
use crate::Vec3;
use crate::airspace::Airspace;
use crate::geometry::Segment;

const ORIGIN: NodeId = 0;
const TARGET: NodeId = 1;

/// A reached node takes a new offer only if that is shorter by this many lattice steps.
const WORTH_REOPENING: f64 = 0.1;
const MAX_VISITS: u8 = 2;

/// What a search looks for, and how far it may go.
#[derive(Clone, Copy)]
pub(super) struct Brief {
    /// Heights count this many times over; a power of two, so that positions come back exactly.
    /// Nodes and lengths are in that stretched space.
    pub stretch: f64,
    /// Ways of this length or more are of no interest.
    pub longest: f64,
    pub max_regions: usize,
}

impl Brief {
    pub const SHORTEST: Self = Self { stretch: 1.0, longest: f64::INFINITY, max_regions: usize::MAX };

    #[inline]
    fn stretched(&self, point: Vec3) -> Vec3 {
        point.xy().push(point.z * self.stretch)
    }

    #[inline]
    fn real(&self, point: Vec3) -> Vec3 {
        point.xy().push(point.z / self.stretch)
    }
}

pub(super) enum Progress {
    Searching,
    /// Waypoints from the start to the goal, whichever way the search ran.
    Found(Vec<Vec3>),
    Exhausted,
}

pub(super) struct LazyThetaStar<'a> {
    airspace: &'a Airspace<'a>,
    origin: RegionId,
    target: Vec3,
    nodes: Vec<Node>,
    /// Each region's nodes, hub first; empty until the search comes next to it.
    members: Vec<Range<NodeId>>,
    /// An `f32` key above a node's number.
    queue: BinaryHeap<Reverse<u64>>,
    /// Weighs the distance left. Above 1 it trades length for speed.
    heuristic_weight: f64,
    brief: Brief,
    /// Nodes taken from the queue.
    pub turns: usize,
    /// About the least that a whole way can still be.
    pub bound: f64,
}

impl<'a> LazyThetaStar<'a> {
    pub fn new(
        regions: &mut Regions<'_>,
        airspace: &'a Airspace<'a>,
        origin: RegionId,
        brief: Brief,
    ) -> Self {
        let target = START + GOAL - origin;
        let mut search = Self {
            airspace,
            origin,
            target: brief.stretched(regions.get(target).hub),
            nodes: Vec::with_capacity(1024),
            members: Vec::new(),
            queue: BinaryHeap::with_capacity(1024),
            heuristic_weight: 1.0,
            brief,
            turns: 0,
            bound: 0.0,
        };
        search.add_members(regions, origin);
        search.add_members(regions, target);
        search.nodes[ORIGIN as usize].accept(Way { length: 0.0, from: ORIGIN });
        search.spread(regions, ORIGIN);
        search
    }

    pub fn advance(&mut self, regions: &mut Regions<'_>, turns: usize) -> Progress {
        let mut least = None;
        for _ in 0..turns {
            let Some(id) = self.pop() else { return Progress::Exhausted };
            self.turns += 1;
            if !self.confirm(regions, id) {
                continue;
            }
            if id == TARGET {
                return Progress::Found(self.waypoints());
            }
            let whole = self.node(id).best.length + (self.target - self.node(id).position).norm();
            least = Some(least.map_or(whole, |least: f64| least.min(whole)));
            self.spread(regions, id);
        }
        self.bound = least.unwrap_or(self.bound);
        Progress::Searching
    }

    pub fn set_heuristic_weight(&mut self, regions: &Regions<'_>, heuristic_weight: f64) {
        self.heuristic_weight = heuristic_weight;
        for Reverse(entry) in std::mem::take(&mut self.queue) {
            if self.node(entry as NodeId).queued == Some((entry >> 32) as u32) {
                self.enqueue(regions, entry as NodeId);
            }
        }
    }

    #[inline]
    fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id as usize]
    }

    #[inline]
    fn source(&self, id: NodeId) -> Source {
        Source { id, position: self.node(id).position, length: self.node(id).best.length }
    }

    #[inline]
    fn members(&self, region: RegionId) -> Range<NodeId> {
        self.members.get(region as usize).cloned().unwrap_or_default()
    }

    fn add_members(&mut self, regions: &Regions<'_>, region: RegionId) {
        let first = self.nodes.len() as NodeId;
        self.nodes.push(Node::new(self.brief.stretched(regions.get(region).hub), region, [0; 3]));
        if let Room::Piece(_, piece) = regions.get(region).room {
            self.nodes.extend(
                piece
                    .corners
                    .iter()
                    .map(|corner| Node::new(self.brief.stretched(corner.position), region, corner.inward)),
            );
        }
        self.members.resize(regions.len(), 0..0);
        self.members[region as usize] = first..self.nodes.len() as NodeId;
    }

    fn pop(&mut self) -> Option<NodeId> {
        loop {
            let Reverse(entry) = self.queue.pop()?;
            let (key, id) = ((entry >> 32) as u32, entry as NodeId);
            if self.nodes[id as usize].queued.take_if(|queued| *queued == key).is_some() {
                return Some(id);
            }
        }
    }

    fn enqueue(&mut self, regions: &Regions<'_>, id: NodeId) {
        let node = self.node(id);
        let left = (self.target - node.position).norm();
        let mut whole = node.offer.length + left;
        if node.is_hub() {
            // A hub passes its parent on to all its region, so it is as urgent as the best way through that.
            let parent = self.source(node.offer.from);
            let line = Segment::new(parent.position, self.target);
            let on_line = self.brief.real(line.at(line.project(node.position)));
            let through = self.brief.stretched(regions.get(node.region).bounds.clamp(on_line));
            whole = whole.min(parent.way_to(through).length + (self.target - through).norm());
        }
        if whole < self.brief.longest {
            let key = ((whole + (self.heuristic_weight - 1.0) * left) as f32).to_bits();
            self.nodes[id as usize].queued = Some(key);
            self.queue.push(Reverse(u64::from(key) << 32 | u64::from(id)));
        }
    }

    /// Offers the node's parent, or failing that the node itself, to all nodes nearby.
    fn spread(&mut self, regions: &mut Regions<'_>, id: NodeId) {
        let node = &mut self.nodes[id as usize];
        (node.visits, node.fresh) = (node.visits.saturating_add(1), false);
        let (region, parent) = (node.region, node.best.from);
        let sources = [self.source(parent), self.source(id)];
        let margin = WORTH_REOPENING * regions.spacing();
        for position in regions.surroundings(region) {
            let near = regions.link(position);
            if self.members(near).is_empty() {
                self.add_members(regions, near);
            }
            for id in self.members(near) {
                let node = &mut self.nodes[id as usize];
                if node.visits >= MAX_VISITS {
                    continue;
                }
                // An unreached hub is always offered something, so that it gets its turn to cross the lattice.
                let last_resort = (node.is_hub() && node.offer.from == NONE).then_some(&sources[1]);
                let Some(source) = sources.iter().find(|source| node.may_follow(source)).or(last_resort)
                else {
                    continue;
                };
                if source.id == node.offer.from && node.visits == 0 {
                    continue;
                }
                let way = source.way_to(node.position);
                if way.length < node.offer.length - 1e-9 && way.length < node.best.length - margin {
                    node.offer = way;
                    self.enqueue(regions, id);
                }
            }
        }
    }

    /// Checks the way on offer. If it is blocked, the node is queued again with the next best.
    fn confirm(&mut self, regions: &mut Regions<'_>, id: NodeId) -> bool {
        let Node { offer, best, .. } = *self.node(id);
        if offer == best || self.try_parent(id, offer.from) {
            return true;
        }
        let node = &mut self.nodes[id as usize];
        node.offer = best;
        let (fresh, reached, is_hub) = (node.fresh, node.is_reached(), node.is_hub());
        if fresh
            || (!reached && (self.adopt_neighbour(regions, id) || (is_hub && self.cross_to(regions, id))))
        {
            self.enqueue(regions, id);
        }
        false
    }

    fn try_parent(&mut self, id: NodeId, parent: NodeId) -> bool {
        let parent = self.source(parent);
        let node = &mut self.nodes[id as usize];
        let seen = self.airspace.admits(self.brief.real(node.position), self.brief.real(parent.position));
        if seen {
            node.accept(parent.way_to(node.position));
        } else {
            node.hidden = [parent.id, node.hidden[0], node.hidden[1], node.hidden[2]];
        }
        seen
    }

    /// Tries the best of the reached nodes nearby, and of their parents.
    fn adopt_neighbour(&mut self, regions: &mut Regions<'_>, id: NodeId) -> bool {
        let (node, mut best) = (self.node(id), Way::NONE);
        for position in regions.surroundings(node.region) {
            for near in self.members(regions.link(position)).filter(|&near| self.node(near).is_reached()) {
                for source in [self.source(self.node(near).best.from), self.source(near)] {
                    let way = source.way_to(node.position);
                    if way.length < best.length && node.may_follow(&source) {
                        best = way;
                    }
                }
            }
        }
        best.from != NONE && self.try_parent(id, best.from)
    }

    /// Reaches a hub over the lattice from the best hub next to it.
    fn cross_to(&mut self, regions: &mut Regions<'_>, id: NodeId) -> bool {
        let Node { region, position, .. } = *self.node(id);
        let hubs = regions.neighbours(region).filter_map(|link| self.members(regions.link(link)).next());
        let ways =
            hubs.filter(|&hub| self.node(hub).is_reached()).map(|hub| self.source(hub).way_to(position));
        let Some(Way { from: hub, .. }) = ways.min_by(|a, b| a.length.total_cmp(&b.length)) else {
            return false;
        };
        let Some(crossing) = regions.crossing(self.node(hub).region, region) else { return false };
        let mut anchor = self.source(self.node(hub).best.from);
        for leg in crossing.windows(2) {
            if self.airspace.admits(leg[1], self.brief.real(anchor.position)) {
                continue;
            }
            // Only a caller's constraint can refuse a leg of the lattice.
            if !self.airspace.admits(leg[0], leg[1]) {
                return false;
            }
            let mut bend = Node::new(self.brief.stretched(leg[0]), region, [0; 3]);
            bend.accept(anchor.way_to(bend.position));
            self.nodes.push(bend);
            anchor = self.source(self.nodes.len() as NodeId - 1);
        }
        self.nodes[id as usize].accept(anchor.way_to(position));
        true
    }

    fn waypoints(&self) -> Vec<Vec3> {
        let back = std::iter::successors(Some(TARGET), |&id| (id != ORIGIN).then(|| self.node(id).best.from));
        let mut waypoints: Vec<Vec3> = back.map(|id| self.brief.real(self.node(id).position)).collect();
        if self.origin == START {
            waypoints.reverse();
        }
        waypoints
    }
}
