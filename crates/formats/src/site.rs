use bubblenet_planner::world::{Shape, WorldSpec};
use bubblenet_planner::{Aabb, Vec3};

use crate::error::bail;
use crate::scenario::{Place, Position, Scenario};
use crate::{Result, map};

/// A scenario's world, loaded into one frame.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Site {
    /// Everything that stands still.
    pub spec: WorldSpec,
    /// The obstacles that move: each where it is at time 0, with its velocity.
    pub moving: Vec<(Shape, Vec3)>,
    /// What was assumed or left out while loading, for the user to read.
    pub notes: Vec<String>,
}

impl Site {
    pub(crate) fn load(scenario: &Scenario) -> Result<Self> {
        let (world, mut site) = (&scenario.world, Self::default());
        site.spec.unknown = world.unknown;
        site.spec.altitude_band = world.altitude;
        for entry in &world.maps {
            site.spec.maps.push(map::read(&scenario.beside(&entry.file), world.unknown)?);
        }
        if let Some(bounds) = &world.bounds {
            site.spec.bounds = Some(Aabb::new(site.locate(&bounds.min)?, site.locate(&bounds.max)?));
        }
        for (index, entry) in world.obstacles.iter().enumerate() {
            let shape =
                entry.locate(&site).map_err(|error| error.about(format_args!("world.obstacles[{index}]")))?;
            match entry.velocity.map(Vec3::from).filter(|velocity| *velocity != Vec3::zeros()) {
                Some(velocity) => site.moving.push((shape, velocity)),
                None => site.spec.obstacles.push(shape),
            }
        }
        Ok(site)
    }

    /// The coordinates of a position.
    pub fn locate(&self, position: &Position) -> Result<Vec3> {
        match position.place {
            Place::Local { x, y } => Ok(Vec3::new(x, y, position.height)),
            Place::Geodetic { .. } => bail!("latitude and longitude need a georeferenced world"),
        }
    }
}
