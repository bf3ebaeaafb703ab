use serde::Deserialize;

use crate::LatLon;

/// `origin`: where on the Earth x = y = 0 lies.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(try_from = "Keys")]
#[non_exhaustive]
pub struct Origin {
    pub place: LatLon,
    /// The height of z = 0 above sea level.
    pub altitude: Option<f64>,
}

impl Origin {
    pub fn new(place: LatLon, altitude: Option<f64>) -> Self {
        Self { place, altitude }
    }
}

#[derive(Deserialize)]
struct Keys {
    #[serde(alias = "lat")]
    latitude: f64,
    #[serde(alias = "lon")]
    longitude: f64,
    #[serde(alias = "alt")]
    altitude: Option<f64>,
}

impl TryFrom<Keys> for Origin {
    type Error = crate::Error;

    fn try_from(keys: Keys) -> crate::Result<Self> {
        Ok(Self::new(LatLon::new(keys.latitude, keys.longitude)?, keys.altitude))
    }
}
