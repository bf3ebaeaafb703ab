//! Bounds on a link to every point of a ball at once.

use super::LinkModel;
use super::channel::{Channel, Path, Station};
use super::diffraction::HARMLESS_SHARE;
use super::formulas::{earth_bulge, fresnel_radius, knife_edge_loss_db};
use crate::Vec3;

/// Where the cone is thinner than this, beside the antenna, the ray to the ball's centre stands for it.
const NEEDLE: f64 = 0.02;

/// All rays from an antenna to a ball, with room round each.
struct Cone {
    apex: Vec3,
    axis: Vec3,
    radius: f64,
    /// The Fresnel radius to keep, and the earth's bulge, half way along the longest ray.
    waist: f64,
    bulge: f64,
}

impl Cone {
    /// The ends of the axis between two shares of its length, and the cone's greatest radius there.
    fn piece(&self, from: f64, to: f64) -> (Vec3, Vec3, f64) {
        let widest = 0.5_f64.clamp(from, to);
        let middle = 4.0 * widest * (1.0 - widest);
        let room = self.radius * to + self.waist * middle.sqrt() + self.bulge * middle;
        (self.apex + self.axis * from, self.apex + self.axis * to, room)
    }

    /// Each piece is half as long as the last, since the cone narrows towards its apex.
    fn shares(&self) -> impl Iterator<Item = (f64, f64)> {
        let ends = std::iter::successors(Some(1.0), |share| Some(share * 0.5));
        ends.take_while(|share| *share == 1.0 || share * self.radius > NEEDLE)
            .map(|share| (share * 0.5, share))
    }

    fn is_over(&self, highest: &impl Fn(Vec3, Vec3) -> f64, from: f64, to: f64) -> bool {
        let (a, b, room) = self.piece(from, to);
        let (low, high) = (a.inf(&b).add_scalar(-room), a.sup(&b).add_scalar(room));
        let middle = 0.5 * (from + to);
        highest(low, high) <= low.z
            || ((b - a).norm() > room
                && self.is_over(highest, from, middle)
                && self.is_over(highest, middle, to))
    }
}

impl Channel<'_> {
    /// Whether `passes` holds for a path no better than that from `anchor` to any aircraft within
    /// `radius` of `center`. False may also mean that the ball is too large to tell.
    pub fn covers_ball(
        &self,
        anchor: &Station,
        center: Vec3,
        radius: f64,
        passes: impl Fn(&Path) -> bool,
    ) -> bool {
        let axis = center - anchor.position;
        let (distance, furthest) = (axis.norm(), axis.norm() + radius);
        let lowest = match self.radio.model {
            LinkModel::AlHourani(_) if radius < distance => (axis.z.atan2(axis.xy().norm())
                - (radius / distance).asin())
            .max(-std::f64::consts::FRAC_PI_2),
            LinkModel::AlHourani(_) => -std::f64::consts::FRAC_PI_2,
            _ => 0.0,
        };
        let worst =
            Station::aircraft(anchor.position + Vec3::new(lowest.cos(), 0.0, lowest.sin()) * furthest);
        let mut path = self.open_path(anchor, &worst);
        if !passes(&path) {
            return false;
        }
        let is_clear = |fresnel: f64, curved: bool| {
            let half = 0.5 * furthest;
            let waist = fresnel * fresnel_radius(half, half, self.radio.frequency_mhz);
            let bulge = if curved { earth_bulge(half, half) } else { 0.0 };
            self.cone_is_clear(
                &Cone { apex: anchor.position, axis, radius, waist, bulge },
                self.solids_count(anchor, &worst),
            )
        };
        match self.radio.model {
            LinkModel::InverseSquare => true,
            LinkModel::Diffraction => {
                path.loss_db += knife_edge_loss_db(0.0);
                is_clear(if passes(&path) { 0.0 } else { HARMLESS_SHARE }, true)
            }
            _ => is_clear(self.radio.fresnel, self.radio.fresnel > 0.0),
        }
    }

    fn cone_is_clear(&self, cone: &Cone, solids_count: bool) -> bool {
        let highest = |low: Vec3, high: Vec3| match &self.ground {
            Some(ground) => {
                let relief = ground.terrain.relief(low.xy(), high.xy());
                if relief.void { f64::INFINITY } else { relief.high.into() }
            }
            None if self.radio.model == LinkModel::Diffraction => cone.apex.z.min(0.0),
            None => f64::NEG_INFINITY,
        };
        cone.shares().all(|(from, to)| {
            let (a, b, room) = cone.piece(from, to);
            cone.is_over(&highest, from, to) && (!solids_count || self.world.misses_solids(a, b, room))
        })
    }
}
