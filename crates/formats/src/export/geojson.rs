use serde_json::json;

use super::{Route, datum, geodetic};
use crate::{Result, Site};

/// One line string for each route.
pub(super) fn render(routes: &[Route<'_>], site: &Site) -> Result<String> {
    let position =
        |point: &_| geodetic(*point, site).map(|(place, height)| [place.longitude, place.latitude, height]);
    let feature = |Route { name, path, .. }: &Route<'_>| {
        Ok(json!({
            "type": "Feature",
            "properties": {
                "name": name,
                "length": path.length(),
                "min_clearance": path.min_clearance(),
                "heights_above": datum(site),
            },
            "geometry": {
                "type": "LineString",
                "coordinates": path.waypoints().iter().map(position).collect::<Result<Vec<_>>>()?,
            },
        }))
    };
    let features = routes.iter().map(feature).collect::<Result<Vec<_>>>()?;
    Ok(format!("{:#}\n", json!({ "type": "FeatureCollection", "features": features })))
}
