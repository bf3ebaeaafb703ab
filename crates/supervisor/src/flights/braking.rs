//! Stops, which take so little time that they are planned on the spot.

use bubblenet_planner::Result;
use bubblenet_planner::flight;
use bubblenet_planner::world::Shape;

use super::Situation;
use crate::Timeline;
use crate::timeline::Leg;

/// The least share of its radius with which a vehicle flies on. Half is taken to be its body.
pub(super) const LEAST_SHARE_FLYING: f64 = 0.5;

/// The least with which it is still braked: any stop that misses is better than none.
const LEAST_SHARE_STOPPING: f64 = 0.1;

/// Flying on may keep this much less of the radius than a stop that cannot keep all of it either.
const SHARE_FOR_FLYING_ON: f64 = 0.1;

/// A search is given this share of its lead when the whole would cost the way to stop.
const HURRIED: f64 = 1.0 / 3.0;

/// A zone this many metres beyond a stop's radius is waived too, since the waypoints are only near the curve.
const ZONE_SLACK: f64 = 0.05;

/// What can be done about a conflict.
pub(super) enum Outlook {
    /// Search for so long, while a way to stop is held. The vehicle may keep only `squeeze` at first.
    Search {
        lead: f64,
        squeeze: Option<f64>,
    },
    Brake,
}

impl Situation {
    /// Enough seconds for a vehicle to come to rest from top speed while still accelerating.
    pub(super) fn braking_time(&self, vehicle: usize) -> f64 {
        let limits = self.limits(vehicle);
        limits.max_speed / limits.max_acceleration + 2.0 * limits.max_acceleration / limits.max_jerk
    }

    /// The best stop that begins at `time`. It enters a no-fly zone only if the other way is to come nearer
    /// than the radius to something.
    pub(super) fn stop(&self, vehicle: usize, time: f64) -> Result<Timeline> {
        let (scene, limits, joined) = (self.last_scene()?, self.limits(vehicle), self.followed(vehicle));
        let traffic = self.traffic(&scene, time, &[vehicle]);
        let view = self.exploration(vehicle).and_then(|it| self.view(vehicle, &scene, it.presumed));
        let brake = |waived: &[Shape], least_share: f64| {
            let (world, mut options) = (scene.waiving(waived), self.options(&scene, limits.radius, false));
            options.least_share = least_share;
            match joined.map(|timeline| timeline.leg_at(time)) {
                Some(leg) => flight::stop_in_view(
                    &world,
                    &traffic,
                    (&leg.trajectory, time - leg.start),
                    limits,
                    &options,
                    view.as_ref(),
                ),
                None => flight::stop(
                    &world,
                    &traffic,
                    &self.flight(&self.route_of(vehicle), &scene, time)?,
                    &options,
                ),
            }
        };
        let zones = &scene.world.spec().no_fly;
        let leg = match (!zones.is_empty()).then(|| brake(&[], 1.0)) {
            Some(Ok(stop)) => Leg::new(time, stop, Vec::new()),
            _ => {
                let stop = brake(zones, LEAST_SHARE_STOPPING)?;
                let reach = limits.radius + ZONE_SLACK;
                let is_met = |zone: &&Shape| {
                    stop.waypoints().windows(2).any(|leg| zone.distance(leg[0], leg[1], reach) < reach)
                };
                let waived = zones.iter().filter(is_met).cloned().collect();
                Leg::new(time, stop, waived)
            }
        };
        Ok(Timeline::new(leg, joined.map(AsRef::as_ref), self.now, None))
    }

    /// Whether a vehicle whose plan is safe until `deadline` can afford to fly it for `lead` seconds more.
    pub(super) fn outlook(&self, vehicle: usize, deadline: f64, lead: f64) -> Outlook {
        let (limits, left) = (self.limits(vehicle), deadline - self.now);
        let (Some(scene), Some(timeline)) = (&self.scene, self.followed(vehicle)) else {
            return Outlook::Brake;
        };
        if left > lead + self.braking_time(vehicle) {
            return Outlook::Search { lead, squeeze: None };
        }
        let radius = limits.radius;
        let kept_from = |time: f64| {
            let stop = self.stop(vehicle, time).ok()?;
            Some(if stop.leg_at(time).waived.is_empty() {
                stop.trajectory().certified_clearance(0.0)
            } else {
                0.0
            })
        };
        let at_once = kept_from(self.now);
        let needed = match at_once {
            Some(kept) if kept >= radius => radius,
            kept => {
                (kept.unwrap_or(0.0) - SHARE_FOR_FLYING_ON * radius - 1e-9).max(LEAST_SHARE_FLYING * radius)
            }
        };
        for lead in [lead, HURRIED * lead] {
            let meanwhile = match left > lead {
                true => radius,
                // If all that stands still is clear, the conflict is with something that moves.
                false => Some(timeline.clearance(scene, self.now, self.now + lead, radius))
                    .filter(|&it| it < radius)
                    .unwrap_or(0.0),
            };
            let kept = meanwhile.min(kept_from(self.now + lead).unwrap_or(0.0));
            if kept >= needed {
                let squeeze = (kept < radius)
                    .then(|| (kept - SHARE_FOR_FLYING_ON * radius).max(LEAST_SHARE_FLYING * radius));
                return Outlook::Search { lead, squeeze };
            }
        }
        // With no stop to lose, a swerve that flies on is the last chance.
        if at_once.is_none() && left > lead {
            Outlook::Search { lead, squeeze: None }
        } else {
            Outlook::Brake
        }
    }
}
