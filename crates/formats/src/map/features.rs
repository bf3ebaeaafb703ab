//! The features of a GeoJSON file, each read only when it is asked for.
//!
//! The `geojson` crate builds every property and foreign member that it meets, which takes seconds
//! and a gigabyte for a file within the limits. It is given bare geometries alone.

use std::fmt;

use geojson::{Geometry, GeometryValue};
use serde::Deserialize;
use serde::de::{Deserializer, Error as _, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::error::{bail, quoted};
use crate::input::{fold, json, unambiguous};
use crate::{Error, Result, limits};

/// The words of the format, which may have any letter case.
pub(super) const WORDS: &[&str] = &[
    "type",
    "features",
    "geometry",
    "geometries",
    "coordinates",
    "properties",
    "crs",
    "Feature",
    "FeatureCollection",
    "GeometryCollection",
    "Polygon",
    "MultiPolygon",
    "Point",
    "MultiPoint",
    "LineString",
    "MultiLineString",
];

// Read as a plain enum, a value that is not text would count as a syntax error.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(variant_identifier, expecting = "the name of a GeoJSON type")]
enum Kind {
    FeatureCollection,
    Feature,
    GeometryCollection,
    Polygon,
    MultiPolygon,
    Point,
    MultiPoint,
    LineString,
    MultiLineString,
}

/// A collection, a feature or a geometry.
#[derive(Deserialize)]
#[serde(expecting = "a GeoJSON object")]
pub(super) struct Object<'a> {
    #[serde(rename = "type")]
    kind: Kind,
    #[serde(borrow)]
    features: Option<Vec<Object<'a>>>,
    geometry: Option<Box<Object<'a>>>,
    geometries: Option<Vec<Object<'a>>>,
    coordinates: Option<&'a RawValue>,
    properties: Option<&'a RawValue>,
    crs: Option<&'a RawValue>,
}

impl<'a> Object<'a> {
    /// A lone feature or geometry counts as one.
    pub fn features(&self) -> Result<&[Self]> {
        match (self.kind, &self.features) {
            (Kind::FeatureCollection, Some(features)) => Ok(features),
            (Kind::FeatureCollection, None) => bail!("the FeatureCollection has no `features`"),
            _ => Ok(std::slice::from_ref(self)),
        }
    }

    /// The coordinate system that files from before RFC 7946 may name.
    pub fn crs_name(&self) -> Option<String> {
        #[derive(Deserialize)]
        struct Crs {
            properties: Named,
        }
        #[derive(Deserialize)]
        struct Named {
            name: String,
        }
        json::parse::<Crs>(self.crs?.get()).ok().map(|crs| crs.properties.name)
    }

    /// Some text of this object, to find its line by.
    pub fn excerpt(&self) -> Option<&'a str> {
        self.properties.or(self.coordinates).map(RawValue::get).or_else(|| self.geometry.as_ref()?.excerpt())
    }

    /// The geometries of a feature, with collections taken apart.
    pub fn geometries(&self) -> Result<Vec<GeometryValue>> {
        let geometry = if self.kind == Kind::Feature { self.geometry.as_deref() } else { Some(self) };
        let mut found = Vec::new();
        geometry.map_or(Ok(()), |geometry| geometry.add_geometries(&mut found))?;
        Ok(found)
    }

    fn add_geometries(&self, found: &mut Vec<GeometryValue>) -> Result<()> {
        match (self.kind, &self.geometries, self.coordinates) {
            (kind @ (Kind::Feature | Kind::FeatureCollection), ..) => bail!("a {kind:?} is not a geometry"),
            (Kind::GeometryCollection, None, _) => bail!("the GeometryCollection has no `geometries`"),
            (Kind::GeometryCollection, Some(parts), _) => {
                parts.iter().try_for_each(|part| part.add_geometries(found))
            }
            (kind, _, None) => bail!("the {kind:?} has no `coordinates`"),
            (kind, _, Some(coordinates)) => {
                let bare = format!(r#"{{"type":"{kind:?}","coordinates":{coordinates}}}"#);
                found.push(json::parse_part::<Geometry>(&bare)?.value);
                Ok(())
            }
        }
    }

    pub fn properties(&self) -> Result<Properties<'a>> {
        self.properties.map_or(Ok(Properties::default()), |text| json::parse_part(text.get()))
    }
}

/// Each name as it is written, the same folded, and its value.
#[derive(Default)]
pub(super) struct Properties<'a>(Vec<(String, String, &'a RawValue)>);

impl Properties<'_> {
    /// A number or a word as it is written, and a string without its quotes.
    fn text(&self, key: &str) -> Option<String> {
        let (all, folded) = (|| self.0.iter().rev(), fold(key));
        let found = all().find(|entry| entry.0 == key).or_else(|| all().find(|entry| entry.1 == folded));
        let value = found?.2.get();
        json::parse::<Option<String>>(value).unwrap_or_else(|_| Some(value.into()))
    }

    pub fn flag(&self, key: &str) -> bool {
        self.text(key).is_some_and(|text| matches!(&*fold(&text), "true" | "yes" | "1" | "1.0"))
    }

    /// A number, or text such as OpenStreetMap's `12.5 m` and `40 ft`.
    pub fn metres(&self, key: &str) -> Result<Option<f64>> {
        let Some(text) = self.text(key).filter(|text| !text.trim().is_empty()) else { return Ok(None) };
        let text = text.trim().to_lowercase();
        let (number, unit) = match text.strip_suffix("ft").or_else(|| text.strip_suffix('\'')) {
            Some(feet) => (feet, 0.3048),
            None => (text.strip_suffix('m').unwrap_or(&text), 1.0),
        };
        unambiguous(number).map(|value| Some(value * unit)).map_err(|error: Error| error.about(quoted(key)))
    }
}

impl<'de> Deserialize<'de> for Properties<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for Properties<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object of properties")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((name, value)) = map.next_entry::<String, _>()? {
            if self.0.len() == limits::PROPERTIES {
                let limit = limits::PROPERTIES;
                return Err(A::Error::custom(format!("it has more than the limit of {limit} properties")));
            }
            let folded = fold(&name);
            self.0.push((name, folded, value));
        }
        Ok(self)
    }
}
