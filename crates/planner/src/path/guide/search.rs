//! Any-angle A* over the hubs and corners of regions.
//!
//! As in Lazy Theta*, a node is offered its neighbour's parent, and the leg is checked only when
//! the node comes up. A hub that sees no candidate is reached over the lattice instead, so the
//! search finds a way whenever the regions are connected.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::regions::{GOAL, RegionId, Regions, Room, START};
use crate::geometry::Segment;
use crate::path::airspace::Airspace;
use crate::path::clock::Clock;
use crate::{Result, Vec3};

type NodeId = u32;

const NONE: NodeId = NodeId::MAX;

#[derive(Clone)]
struct Node {
    position: Vec3,
    to_goal: f64,
    /// The length of the best way offered, which comes straight from `parent`.
    offer: f64,
    parent: NodeId,
    /// The length and last node of the best way that is known to be clear.
    length: f64,
    from: NodeId,
    region: RegionId,
    /// The last parents that could not be seen from here.
    hidden: [NodeId; 4],
    /// All zero for a hub.
    inward: [i8; 3],
    /// Whether the queue holds the node with this key.
    queued: Option<u32>,
}

pub(super) struct Search<'s, 'a> {
    regions: &'s mut Regions<'a>,
    airspace: &'s Airspace<'s>,
    goal: Vec3,
    nodes: Vec<Node>,
    /// Each region's nodes, hub first; empty until the search comes next to it.
    members: Vec<Range<NodeId>>,
    queue: BinaryHeap<Reverse<u64>>,
    candidates: Vec<(f64, NodeId)>,
    weight: f64,
    reopen: f64,
    tries: usize,
    bonus: f64,
    taut: bool,
}

impl<'s, 'a> Search<'s, 'a> {
    pub fn new(regions: &'s mut Regions<'a>, airspace: &'s Airspace<'s>) -> Self {
        let goal = regions.get(GOAL).hub;
        let (nodes, members, queue, candidates) = Default::default();
        let reopen = regions.spacing() * 0.1;
        Self {
            regions,
            airspace,
            goal,
            nodes,
            members,
            queue,
            candidates,
            weight: 1.0,
            reopen,
            tries: 3,
            bonus: 1.0,
            taut: 1.0 > 0.0,
        }
    }

    /// The waypoints from start to goal, or `None` once every node, or `max_regions`, is spent.
    pub fn run(mut self, max_regions: usize, clock: &Clock<'_>) -> Result<Option<Vec<Vec3>>> {
        let (start, goal) = (self.members(START).start, self.members(GOAL).start);
        let node = &mut self.nodes[start as usize];
        (node.offer, node.length, node.parent, node.from) = (0.0, 0.0, start, start);
        self.spread(start);
        let mut turn = 0_usize;
        while let Some(Reverse(entry)) = self.queue.pop() {
            let (key, id) = ((entry >> 32) as u32, entry as NodeId);
            if self.nodes[id as usize].queued.take_if(|queued| *queued == key).is_none() {
                continue;
            }
            turn += 1;
            if turn.is_multiple_of(32) {
                clock.check()?;
                if self.regions.len() > max_regions {
                    break;
                }
            }
            if !self.confirm(id) {
                continue;
            }
            if id == goal {
                return Ok(Some(self.way_to(goal)));
            }
            self.spread(id);
        }
        Ok(None)
    }

    #[inline]
    fn members(&mut self, region: RegionId) -> Range<NodeId> {
        match self.members.get(region as usize) {
            Some(range) if range.start < range.end => range.clone(),
            _ => self.add_members(region),
        }
    }

    fn add_members(&mut self, region: RegionId) -> Range<NodeId> {
        let first = self.add_node(self.regions.get(region).hub, region, [0; 3]);
        if let Room::Piece(_, piece) = self.regions.get(region).room {
            for corner in &piece.corners {
                self.add_node(corner.position, region, corner.inward);
            }
        }
        self.members.resize(self.regions.len(), 0..0);
        self.members[region as usize] = first..self.nodes.len() as NodeId;
        first..self.nodes.len() as NodeId
    }

    fn add_node(&mut self, position: Vec3, region: RegionId, inward: [i8; 3]) -> NodeId {
        let (to_goal, offer, length) = ((self.goal - position).norm(), f64::INFINITY, f64::INFINITY);
        let (parent, from, hidden, queued) = (NONE, NONE, [NONE; 4], None);
        self.nodes.push(Node {
            position,
            to_goal,
            offer,
            parent,
            length,
            from,
            region,
            hidden,
            inward,
            queued,
        });
        self.nodes.len() as NodeId - 1
    }

    /// Offers the node's parent, or failing that the node itself, to all nodes nearby.
    fn spread(&mut self, id: NodeId) {
        let Node { region, from, .. } = self.nodes[id as usize];
        let source = |id: NodeId| (id, self.nodes[id as usize].position, self.nodes[id as usize].length);
        let sources = [source(from), source(id)];
        let neighbours = self.regions.neighbours(region);
        self.offer_to(region, &sources);
        for position in neighbours {
            self.offer_to(self.regions.link(position), &sources);
        }
    }

    #[inline]
    fn offer_to(&mut self, region: RegionId, sources: &[(NodeId, Vec3, f64); 2]) {
        for id in self.members(region) {
            let node = &mut self.nodes[id as usize];
            let usable = |(source, position, _): &&(NodeId, Vec3, f64)| {
                !node.hidden.contains(source) && (!self.taut || grazes(node.position - position, node.inward))
            };
            // A hub is always offered something, so that it gets its turn to cross the lattice.
            let last_resort = (node.inward == [0; 3] && node.offer == f64::INFINITY).then_some(&sources[1]);
            let Some(&(source, position, length)) = sources.iter().find(usable).or(last_resort) else {
                continue;
            };
            let offer = length + (node.position - position).norm();
            if offer < node.offer - 1e-9 && offer < node.length - self.reopen {
                (node.offer, node.parent) = (offer, source);
                self.enqueue(id);
            }
        }
    }

    fn enqueue(&mut self, id: NodeId) {
        let node = &self.nodes[id as usize];
        let mut estimate = node.offer + node.to_goal * self.weight;
        if node.inward == [0; 3] {
            // A hub passes its parent on to all its region, so it is as urgent as the best way through that.
            let parent = &self.nodes[node.parent as usize];
            let line = Segment::new(parent.position, self.goal);
            let through = self.regions.bounds(node.region).clamp(line.at(line.project(node.position)));
            let excess = |point: Vec3| (point - parent.position).norm() + (self.goal - point).norm();
            estimate -= self.bonus * (excess(node.position) - excess(through)).max(0.0);
        }
        let key = (estimate.max(0.0) as f32).to_bits();
        self.nodes[id as usize].queued = Some(key);
        self.queue.push(Reverse(u64::from(key) << 32 | u64::from(id)));
    }

    /// Checks the way on offer. If it is blocked, the node is queued again with the next best.
    fn confirm(&mut self, id: NodeId) -> bool {
        let Node { parent, from, offer, length, .. } = self.nodes[id as usize];
        if (parent == from && offer == length) || self.try_parent(id, parent) {
            return true;
        }
        let node = &mut self.nodes[id as usize];
        (node.offer, node.parent) = (length, from);
        let is_hub = node.inward == [0; 3];
        if length == f64::INFINITY && (self.adopt_neighbour(id) || (is_hub && self.cross_to(id))) {
            self.enqueue(id);
        }
        false
    }

    fn try_parent(&mut self, id: NodeId, parent: NodeId) -> bool {
        if self.airspace.admits(self.nodes[id as usize].position, self.nodes[parent as usize].position) {
            self.settle(id, parent);
            return true;
        }
        let node = &mut self.nodes[id as usize];
        node.hidden = [parent, node.hidden[0], node.hidden[1], node.hidden[2]];
        false
    }

    /// Tries the best few of the reached nodes nearby, and of their parents.
    fn adopt_neighbour(&mut self, id: NodeId) -> bool {
        let Node { region, position, hidden, inward, .. } = self.nodes[id as usize];
        let mut candidates = std::mem::take(&mut self.candidates);
        candidates.clear();
        let neighbours = self.regions.neighbours(region).map(|position| self.regions.link(position));
        for members in neighbours.chain([region]).filter_map(|region| self.members.get(region as usize)) {
            for near in members.clone().filter(|&near| self.nodes[near as usize].from != NONE) {
                for candidate in [self.nodes[near as usize].from, near] {
                    let node = &self.nodes[candidate as usize];
                    let length = node.length + (position - node.position).norm();
                    let rank = candidates.partition_point(|other| other.0 < length);
                    if rank < self.tries
                        && candidates.get(rank).is_none_or(|other| other.1 != candidate)
                        && !hidden.contains(&candidate)
                        && (!self.taut || grazes(position - node.position, inward))
                    {
                        candidates.insert(rank, (length, candidate));
                        candidates.truncate(self.tries);
                    }
                }
            }
        }
        let adopted = candidates.iter().any(|&(_, candidate)| self.try_parent(id, candidate));
        self.candidates = candidates;
        adopted
    }

    /// Reaches a hub over the lattice from the best hub next to it.
    fn cross_to(&mut self, id: NodeId) -> bool {
        let Node { region, position, .. } = self.nodes[id as usize];
        let neighbours = self.regions.neighbours(region).map(|position| self.regions.link(position));
        let hubs = neighbours.filter_map(|region| self.members.get(region as usize)?.clone().next());
        let length = |&hub: &NodeId| {
            self.nodes[hub as usize].length + (self.nodes[hub as usize].position - position).norm()
        };
        let reached = hubs.filter(|&hub| self.nodes[hub as usize].from != NONE);
        let Some(hub) = reached.min_by(|a, b| length(a).total_cmp(&length(b))) else { return false };
        let Some(way) = self.regions.crossing(self.nodes[hub as usize].region, region) else { return false };
        let mut anchor = self.nodes[hub as usize].from;
        for leg in way.windows(2) {
            if !self.airspace.admits(leg[1], self.nodes[anchor as usize].position) {
                if !self.airspace.admits(leg[0], leg[1]) {
                    return false;
                }
                let bend = self.add_node(leg[0], region, [0; 3]);
                self.settle(bend, anchor);
                anchor = bend;
            }
        }
        self.settle(id, anchor);
        true
    }

    fn settle(&mut self, id: NodeId, parent: NodeId) {
        let Node { position, length, .. } = self.nodes[parent as usize];
        let node = &mut self.nodes[id as usize];
        node.length = length + (node.position - position).norm();
        (node.offer, node.parent, node.from) = (node.length, parent, parent);
    }

    fn way_to(&self, goal: NodeId) -> Vec<Vec3> {
        let back = std::iter::successors(Some(goal), |&id| {
            Some(self.nodes[id as usize].from).filter(|&from| from != id)
        });
        let mut way: Vec<Vec3> = back.map(|id| self.nodes[id as usize].position).collect();
        way.reverse();
        way
    }
}

/// Whether a leg that arrives along `step` passes the corner's obstacle by, rather than heading into it.
#[inline]
fn grazes(step: Vec3, inward: [i8; 3]) -> bool {
    let towards = [0, 1, 2].map(|axis| step[axis] * f64::from(inward[axis]));
    towards[0] * towards[1] + towards[1] * towards[2] + towards[2] * towards[0] <= 1e-9
}
