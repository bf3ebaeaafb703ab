use bubblenet_planner::Vec3;
use bubblenet_planner::world::VoxelMap;

use super::{Fence, Footprint, Raster};
use crate::Result;
use crate::error::bail;
use crate::geo::{Crs, Reference};
use crate::scenario::MapEntry;

/// A map as its file gives it, before it is placed in the world's frame.
pub(crate) struct Layer {
    pub format: &'static str,
    pub content: Content,
    pub reference: Reference,
    /// What the file holds, by name, for `inspect`.
    pub counts: Vec<(&'static str, u64)>,
    pub notes: Vec<String>,
}

pub(crate) enum Content {
    Voxels(VoxelMap),
    /// At least one point, and all finite.
    Cloud(Vec<Vec3>),
    Heights(Raster),
    Footprints(Vec<Footprint>),
    Fence(Fence),
}

impl Layer {
    pub(super) fn new(format: &'static str, content: Content, reference: Reference) -> Self {
        Self { format, content, reference, counts: Vec::new(), notes: Vec::new() }
    }

    pub(super) fn voxels(format: &'static str, map: VoxelMap) -> Self {
        Self::new(format, Content::Voxels(map), Reference::Local)
    }

    /// Applies the entry's keys, and refuses those that mean nothing for this kind of map.
    pub(super) fn adjusted(mut self, entry: &MapEntry, crs: Option<&Crs>) -> Result<Self> {
        let applicable: &[&str] = match self.content {
            Content::Voxels(_) => &["at", "yaw_deg"],
            Content::Cloud(_) if crs.is_some() => &["crs", "resolution"],
            Content::Cloud(_) => &["at", "yaw_deg", "resolution"],
            Content::Heights(_) => &["crs", "height_scale"],
            Content::Footprints(_) => &["crs", "default_height", "height_property", "no_fly"],
            Content::Fence(_) => &[],
        };
        if let Some(key) = entry.given_keys().find(|key| !applicable.contains(key)) {
            bail!(
                "`{key}` does not apply to this {} map, which takes: file {}",
                self.format,
                applicable.join(" ")
            );
        }
        if let Some(crs) = crs {
            self.reference = Reference::Known(crs.clone());
        }
        if let Content::Heights(raster) = &mut self.content {
            raster.convert_to_metres(entry.height_scale, &self.reference)?;
        }
        Ok(self)
    }
}
