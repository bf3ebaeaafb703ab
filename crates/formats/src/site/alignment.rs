//! Choosing the frame, and refusing maps that cannot share one.

use bubblenet_planner::{Aabb, Vec2};

use super::Site;
use super::layers::Input;
use crate::error::bail;
use crate::geo::{Frame, Reference};
use crate::map::Content;
use crate::scenario::{Origin, Place};
use crate::{Error, Result};

/// Maps farther apart than this, in metres, are taken to be in different systems.
const FARTHEST: f64 = 100_000.0;

impl Input<'_> {
    fn has_elevations(&self) -> bool {
        matches!(
            (&self.layer.content, &self.layer.reference),
            (Content::Heights(_), _) | (Content::Cloud(_), Reference::Known(_))
        )
    }

    /// Whether its coordinates are taken as the frame's own.
    fn is_local(&self) -> bool {
        match (&self.layer.reference, &self.layer.content) {
            (Reference::Local, Content::Heights(raster)) => raster.south_west == Vec2::zeros(),
            (reference, _) => matches!(reference, Reference::Local),
        }
    }

    /// Terrain comes first, as it cannot be moved to another system without resampling.
    fn rank(&self) -> u8 {
        match &self.layer.content {
            Content::Heights(_) => 0,
            Content::Cloud(_) => 1,
            Content::Fence(fence) if fence.home.is_some() => 2,
            _ => 3,
        }
    }

    /// The frame that this map gives the world.
    fn frame(&self, origin: Option<Origin>) -> Result<Option<Frame>> {
        let Reference::Known(crs) = &self.layer.reference else { return Ok(None) };
        let frame = match (&self.layer.content, origin) {
            (Content::Heights(raster), None) => {
                Frame::of(crs, raster.south_west, (raster.south_west + raster.north_east()) / 2.0)?
            }
            (Content::Heights(raster), Some(origin)) => {
                let zero = crs.project(origin.place)?;
                let middle = if crs.in_degrees() {
                    zero
                } else {
                    zero.sup(&raster.south_west).inf(&raster.north_east())
                };
                Frame::of(crs, zero, middle)?
            }
            (_, Some(origin)) => Frame::around(origin.place)?,
            (Content::Cloud(points), None) if crs.in_degrees() => {
                Frame::around(crs.unproject(points[0].xy())?)?
            }
            (Content::Cloud(points), None) => Frame::of(crs, Vec2::zeros(), points[0].xy())?,
            (Content::Fence(fence), None) => {
                match (fence.home, fence.zones.first().map(|zone| zone.area.places()[0])) {
                    (Some((home, _)), _) => Frame::around(home)?,
                    (None, Some(Place::Geodetic { latitude, longitude })) => {
                        Frame::around(crate::LatLon::new(latitude, longitude)?)?
                    }
                    _ => return Ok(None),
                }
            }
            (Content::Footprints(footprints), None) => {
                let corners = || footprints.iter().flat_map(|footprint| footprint.corners());
                let Some(first) = corners().next() else { return Ok(None) };
                let frame = Frame::around(crs.unproject(first)?)?;
                let south_west = corners().try_fold(Vec2::repeat(f64::INFINITY), |least, corner| {
                    frame.convert(corner, crs).map(|corner| least.inf(&corner))
                });
                frame.shifted(south_west?)
            }
            (Content::Voxels(_), None) => return Ok(None),
        };
        Ok(Some(frame))
    }
}

impl Site {
    /// Sets the frame, the sea level and home.
    pub(super) fn choose_frame(&mut self, inputs: &[Input<'_>], origin: Option<Origin>) -> Result<()> {
        self.has_elevations = inputs.iter().any(Input::has_elevations);
        inputs.iter().try_for_each(|input| {
            self.check_fit(input, inputs, origin).map_err(|error| error.in_file(&input.path))
        })?;
        let leader = inputs
            .iter()
            .filter(|input| matches!(input.layer.reference, Reference::Known(_)))
            .min_by_key(|input| input.rank());
        self.frame = match (leader, origin) {
            (Some(leader), _) => leader.frame(origin).map_err(|error| error.in_file(&leader.path))?,
            (None, origin) => origin.map(|origin| Frame::around(origin.place)).transpose()?,
        };
        let planned_home = inputs.iter().find_map(|input| match &input.layer.content {
            Content::Fence(fence) => fence.home,
            _ => None,
        });
        let given_altitude = origin.and_then(|origin| origin.altitude);
        let implied_altitude =
            if self.has_elevations { Some(0.0) } else { planned_home.and_then(|(_, altitude)| altitude) };
        self.altitude = given_altitude.or(implied_altitude);
        self.home = match (origin, planned_home) {
            (Some(_), _) => Some((Vec2::zeros(), given_altitude.map(|_| 0.0))),
            (None, Some((home, _))) => Some((self.frame()?.locate(home)?, None)),
            (None, None) => None,
        };
        Ok(())
    }

    fn check_fit(&self, input: &Input<'_>, all: &[Input<'_>], origin: Option<Origin>) -> Result<()> {
        let is_terrain = |input: &Input<'_>| matches!(input.layer.content, Content::Heights(_));
        let is_known = |input: &&Input<'_>| matches!(input.layer.reference, Reference::Known(_));
        let anchor = all.iter().find(is_known).map(|known| known.path.display().to_string());
        if is_known(&input) || input.entry.at.is_some() {
            return Ok(());
        }
        if !input.is_local() {
            // Terrain with coordinates of an unknown system: its corner becomes the frame's zero.
            let Some(other) = anchor.or(origin.map(|_| "`origin`".into())) else { return Ok(()) };
            let cause = match &input.layer.reference {
                Reference::Unusable(cause) => cause,
                _ => "it names no coordinate system",
            };
            bail!("it cannot be aligned with {other}: {cause}; set its `crs`");
        }
        let moved = all
            .iter()
            .find(|other| is_terrain(other) && !other.is_local())
            .map(|other| other.path.display().to_string());
        match (anchor.or(moved), origin) {
            (Some(other), None) => bail!(
                "it is in local coordinates, and nothing says where they lie in {other}; give the scenario an \
                 `origin`, or this map an `at` or a `crs`"
            ),
            (_, Some(Origin { altitude: None, .. }))
                if self.has_elevations && !is_terrain(input) && !is_flat(input) =>
            {
                bail!(
                    "its heights are local but another map's are above sea level; set `origin.altitude`, or this map's `at`"
                )
            }
            _ => Ok(()),
        }
    }

    /// Maps in different systems seldom land near each other.
    pub(super) fn check_distances(&self, origin: Option<Origin>) -> Result<()> {
        let gap = |a: &Aabb, b: &Aabb| (a.min - b.max).sup(&(b.min - a.max)).xy().sup(&Vec2::zeros()).norm();
        let zero = Aabb::new(Default::default(), Default::default());
        for (index, source) in self.sources.iter().enumerate() {
            let earlier = self.sources[..index]
                .iter()
                .map(|other| (gap(&source.extent, &other.extent), other.path.display().to_string()));
            let from_origin = origin.map(|_| (gap(&source.extent, &zero), "`origin`".into()));
            let is_tile = self
                .surveyed_terrain()
                .is_some_and(|terrain| index > 0 && gap(&source.extent, &terrain.bounds()) == 0.0);
            let nearest = earlier.chain(from_origin).min_by(|a, b| a.0.total_cmp(&b.0));
            if let Some((gap, other)) = nearest.filter(|(gap, _)| *gap > FARTHEST && !is_tile) {
                let cause = format!(
                    "it lies {:.0} km from {other}, so they are not of one place or not in one coordinate system; \
                     check `origin` and this map's `crs`",
                    gap / 1000.0
                );
                return Err(Error::new(cause).in_file(&source.path));
            }
        }
        Ok(())
    }
}

fn is_flat(input: &Input<'_>) -> bool {
    matches!(&input.layer.content, Content::Voxels(map) if map.grid().flat)
}
