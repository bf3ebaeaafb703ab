use super::regions::RegionId;
use crate::Vec3;

pub(super) type NodeId = u32;

pub(super) const NONE: NodeId = NodeId::MAX;

/// A way to a node: its length, and the node from which its last leg comes.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Way {
    pub length: f64,
    pub from: NodeId,
}

impl Way {
    pub const NONE: Self = Self { length: f64::INFINITY, from: NONE };
}

/// A hub or a corner, and what one search knows of it.
#[derive(Clone)]
pub(super) struct Node {
    pub position: Vec3,
    /// The best way offered. Its last leg may be blocked.
    pub offer: Way,
    /// The best way that is known to be clear.
    pub best: Way,
    pub region: RegionId,
    /// The last few nodes that could not be seen from here.
    pub hidden: [NodeId; 4],
    /// The diagonal on which a corner's obstacle lies. All zero for a hub.
    pub inward: [i8; 3],
    /// The key with which the queue holds the node; entries with another are stale.
    pub queued: Option<u32>,
    /// How often its neighbours have been made offers, and whether `best` is newer than that.
    pub visits: u8,
    pub fresh: bool,
}

impl Node {
    pub fn new(position: Vec3, region: RegionId, inward: [i8; 3]) -> Self {
        let (offer, best, hidden) = (Way::NONE, Way::NONE, [NONE; 4]);
        Self { position, offer, best, region, hidden, inward, queued: None, visits: 0, fresh: false }
    }

    #[inline]
    pub fn is_hub(&self) -> bool {
        self.inward == [0; 3]
    }

    #[inline]
    pub fn is_reached(&self) -> bool {
        self.best.from != NONE
    }

    /// Whether a leg from `source` is worth checking. A path bends only at a corner that it
    /// passes by, never at one whose obstacle it heads into.
    #[inline]
    pub fn may_follow(&self, source: &Source) -> bool {
        let step = self.position - source.position;
        let inwards = |axis: usize| step[axis] * f64::from(self.inward[axis]);
        let (x, y, z) = (inwards(0), inwards(1), inwards(2));
        x * y + y * z + z * x <= 1e-9 && !self.hidden.contains(&source.id)
    }

    pub fn accept(&mut self, way: Way) {
        (self.offer, self.best, self.fresh) = (way, way, true);
    }
}

/// A reached node, as the start of a further leg.
#[derive(Clone, Copy)]
pub(super) struct Source {
    pub id: NodeId,
    pub position: Vec3,
    pub length: f64,
}

impl Source {
    #[inline]
    pub fn way_to(&self, position: Vec3) -> Way {
        Way { length: self.length + (position - self.position).norm(), from: self.id }
    }
}
