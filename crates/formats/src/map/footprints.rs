//! Buildings and no-fly zones in GeoJSON.

use bubblenet_planner::Vec2;
use geojson::{GeometryValue, Position};

use super::features::{Object, Properties, WORDS};
use super::{Content, Layer};
use crate::error::bail;
use crate::geo::{Crs, Reference};
use crate::input::json;
use crate::scenario::MapEntry;
use crate::{Error, Result};

/// In the file's own coordinates.
pub(crate) struct Footprint {
    /// The number of its feature, from 1.
    pub feature: usize,
    pub outline: Outline,
    /// Its underside and top above the ground. Without them it is closed at every height.
    pub heights: Option<[f64; 2]>,
    /// Whether it stops radio too.
    pub solid: bool,
}

pub(crate) enum Outline {
    /// The outer ring, then the holes.
    Rings(Vec<Vec<Vec2>>),
    /// The radius is in metres.
    Circle { center: Vec2, radius: f64 },
}

impl Footprint {
    pub fn corners(&self) -> impl Iterator<Item = Vec2> {
        match &self.outline {
            Outline::Rings(rings) => rings.first().map_or(&[][..], Vec::as_slice),
            Outline::Circle { center, .. } => std::slice::from_ref(center),
        }
        .iter()
        .copied()
    }
}

pub(super) fn parse(text: &str, entry: &MapEntry, crs: Option<&Crs>) -> Result<Layer> {
    let text = json::prepare(text, WORDS)?;
    let file: Object = json::parse(&text)?;
    let crs = match crs {
        Some(crs) => crs.clone(),
        None => file.crs_name().map_or(Ok(Crs::wgs84()), |name| Crs::parse(&name))?,
    };
    let features = file.features()?;
    let mut reader = Reader { entry, footprints: Vec::new(), skipped: 0, unlimited: 0 };
    for (number, feature) in (1..).zip(features) {
        reader.add(number, feature).map_err(|error| {
            let line = feature.excerpt().and_then(|excerpt| json::line_of(excerpt, &text));
            Error { line, ..error }.about(format_args!("feature {number}"))
        })?;
    }
    let Reader { footprints, skipped, unlimited, .. } = reader;
    if footprints.is_empty() {
        bail!("it has no polygon, and no point with a `radius`");
    }
    for footprint in footprints.iter().filter(|_| crs.in_degrees()) {
        if let Some(corner) =
            footprint.corners().find(|corner| corner.x.abs() > 360.0 || corner.y.abs() > 90.0)
        {
            let (feature, x, y) = (footprint.feature, corner.x, corner.y);
            bail!("feature {feature}: [{x}, {y}] is not [longitude, latitude]; set `crs` if it is projected");
        }
    }
    let notes = [
        (unlimited, "features with no height are closed at every height, unless `default_height` is set"),
        (skipped, "lines, and points with no `radius`, enclose nothing and are left out"),
    ];
    let notes = notes
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, note)| format!("{note}: {count}"))
        .collect();
    let counts = vec![("features", features.len() as u64)];
    Ok(Layer {
        notes,
        counts,
        ..Layer::new("geojson", Content::Footprints(footprints), Reference::Known(crs))
    })
}

struct Reader<'a> {
    entry: &'a MapEntry,
    footprints: Vec<Footprint>,
    skipped: usize,
    unlimited: usize,
}

impl Reader<'_> {
    fn add(&mut self, number: usize, feature: &Object) -> Result<()> {
        let (properties, mut outlines) = (feature.properties()?, Vec::new());
        for geometry in feature.geometries()? {
            self.collect(&geometry, &properties, &mut outlines)?;
        }
        if outlines.is_empty() {
            return Ok(());
        }
        let no_fly = self.entry.no_fly || properties.flag("no_fly");
        let key = self.entry.height_property.as_deref().unwrap_or("height");
        // Surveys write 0 or -1 for a height that they do not know.
        let top = properties.metres(key)?.filter(|top| *top > 0.0).or(self.entry.default_height);
        let underside = properties.metres("min_height")?.unwrap_or(0.0);
        if let Some(top) = top.filter(|top| *top <= underside) {
            bail!("its height, {top}, is not above its underside, {underside}");
        }
        self.unlimited += usize::from(top.is_none() && !no_fly);
        let (heights, solid) = (top.map(|top| [underside, top]), top.is_some() && !no_fly);
        self.footprints.extend(outlines.into_iter().map(|outline| Footprint {
            feature: number,
            outline,
            heights,
            solid,
        }));
        Ok(())
    }

    fn collect(
        &mut self,
        geometry: &GeometryValue,
        properties: &Properties<'_>,
        out: &mut Vec<Outline>,
    ) -> Result<()> {
        let (polygons, points) = match geometry {
            GeometryValue::Polygon { coordinates } => (std::slice::from_ref(coordinates), &[][..]),
            GeometryValue::MultiPolygon { coordinates } => (&coordinates[..], &[][..]),
            GeometryValue::Point { coordinates } => (&[][..], std::slice::from_ref(coordinates)),
            GeometryValue::MultiPoint { coordinates } => (&[][..], &coordinates[..]),
            _ => {
                self.skipped += 1;
                return Ok(());
            }
        };
        for rings in polygons.iter().filter(|rings| !rings.is_empty()) {
            let rings = rings.iter().map(|ring| ring.iter().map(point).collect());
            out.push(Outline::Rings(rings.collect::<Result<_>>()?));
        }
        for center in points {
            match properties.metres("radius")? {
                Some(radius) => out.push(Outline::Circle { center: point(center)?, radius }),
                None => self.skipped += 1,
            }
        }
        Ok(())
    }
}

fn point(position: &Position) -> Result<Vec2> {
    match position.as_slice() {
        &[x, y] | &[x, y, _] | &[x, y, _, _] => Ok(Vec2::new(x, y)),
        numbers => bail!("a position has {} numbers", numbers.len()),
    }
}
