//! QGroundControl's `.plan`.

use serde_json::{Value, json};

use super::mission::{Item, Mission};
use crate::scenario::{Area, Place};
use crate::{Result, Site};

const GENERIC_AUTOPILOT: u8 = 0;
const QUADROTOR: u8 = 2;

pub(super) fn render(mission: &Mission, site: &Site) -> Result<String> {
    let altitude_mode = if mission.above_sea { 2 } else { 1 };
    let item = |(number, item): (usize, Item)| {
        let Item { frame, command, parameters: [first, second, third], place, altitude } = item;
        json!({
            "type": "SimpleItem",
            "doJumpId": number,
            "command": command,
            "frame": frame,
            "params": [first, second, third, null, place.latitude, place.longitude, altitude],
            "autoContinue": true,
            "Altitude": altitude,
            "AltitudeMode": altitude_mode,
            "AMSLAltAboveTerrain": null,
        })
    };
    let (home, home_altitude) = mission.home;
    let plan = json!({
        "fileType": "Plan",
        "version": 1,
        "groundStation": "QGroundControl",
        "mission": {
            "version": 2,
            "firmwareType": GENERIC_AUTOPILOT,
            "vehicleType": QUADROTOR,
            "globalPlanAltitudeMode": altitude_mode,
            "plannedHomePosition": [home.latitude, home.longitude, home_altitude],
            // The ground station's own defaults. It uses them only to estimate the flight time.
            "cruiseSpeed": 15,
            "hoverSpeed": 5,
            "items": (1..).zip(mission.items()).map(item).collect::<Vec<_>>(),
        },
        "geoFence": fence(site)?,
        "rallyPoints": { "version": 2, "points": [] },
    });
    Ok(format!("{plan:#}\n"))
}

/// Uploading a plan replaces the vehicle's fence, so the site's goes along. A fence has no
/// heights, so zones that have them stay behind.
fn fence(site: &Site) -> Result<Value> {
    let degrees = |place: &Place| match *place {
        Place::Geodetic { latitude, longitude } => Ok([latitude, longitude]),
        local => site.lat_lon(site.locate_place(local)?).map(|place| [place.latitude, place.longitude]),
    };
    let (mut polygons, mut circles) = (Vec::new(), Vec::new());
    for zone in site.zones.iter().filter(|zone| zone.altitude.is_none()) {
        match &zone.area {
            Area::Polygon(corners) => {
                let corners = corners.iter().map(degrees).collect::<Result<Vec<_>>>()?;
                polygons.push(json!({ "version": 1, "inclusion": zone.keep_in, "polygon": corners }));
            }
            Area::Circle { center, radius } => {
                let circle = json!({ "center": degrees(center)?, "radius": radius });
                circles.push(json!({ "version": 1, "inclusion": zone.keep_in, "circle": circle }));
            }
        }
    }
    Ok(json!({ "version": 2, "polygons": polygons, "circles": circles }))
}
