use super::motion::Motion;
use super::route::{Corner, Dynamics, SAME_POINT, measure};
use crate::Vec3;

/// A whole flight before it is certified: a fixed opening, then corners from where that ends.
#[derive(Clone, Debug)]
pub(crate) struct Course {
    pub opening: Motion,
    pub corners: Vec<Corner>,
}

impl Course {
    /// Stops at each of `corners`. If the opening ends in motion, the first must lie straight ahead.
    pub fn new(opening: Motion, corners: impl IntoIterator<Item = Corner>) -> Self {
        let end = opening.last();
        let first = Corner { speed: end.velocity.norm(), ..Corner::pinned(end.position) };
        let mut corners: Vec<_> = [first].into_iter().chain(corners).collect();
        corners.dedup_by(|next, kept| {
            let same = (next.point - kept.point).norm() < SAME_POINT;
            if same {
                kept.point = if next.pinned { next.point } else { kept.point };
                (kept.pinned, kept.halt) = (kept.pinned || next.pinned, kept.halt || next.halt);
                kept.wait += next.wait;
            }
            same
        });
        measure(&mut corners);
        Self { opening, corners }
    }

    /// The velocity that the first leg must continue.
    pub fn lead(&self) -> Option<Vec3> {
        Some(self.opening.last().velocity).filter(|velocity| *velocity != Vec3::zeros())
    }

    pub fn motion(&self, dynamics: &Dynamics) -> Motion {
        let mut motion = self.opening.clone();
        dynamics.fly(&mut motion, &self.corners, |_| ());
        motion
    }

    /// The leg being flown at time `t`, or the nearest to it, as the index of the corner it leaves.
    pub fn leg_at(&self, dynamics: &Dynamics, t: f64) -> usize {
        let mut passed = 0_usize;
        dynamics.fly(&mut self.opening.clone(), &self.corners, |time| passed += usize::from(time <= t));
        passed.saturating_sub(1).min(self.corners.len().saturating_sub(2))
    }
}
