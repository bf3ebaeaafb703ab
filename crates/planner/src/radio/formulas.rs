//! Propagation formulas. Lengths are metres.

const SPEED_OF_LIGHT: f64 = 299_792_458.0;

/// The earth's radius, enlarged by a third for the bending of rays in a standard atmosphere.
const EFFECTIVE_EARTH_RADIUS: f64 = 6_371_000.0 * 4.0 / 3.0;

/// An edge that is further below the ray than this, in units of `v`, costs nothing.
pub(super) const HARMLESS_EDGE: f64 = -0.78;

pub(super) fn wavelength(frequency_mhz: f64) -> f64 {
    SPEED_OF_LIGHT / (frequency_mhz * 1e6)
}

/// Antennas nearer than a wavelength lose what they would at one wavelength.
pub fn free_space_loss_db(distance: f64, frequency_mhz: f64) -> f64 {
    20.0 * (4.0 * std::f64::consts::PI * (distance / wavelength(frequency_mhz)).max(1.0)).log10()
}

/// The distance at which free space costs `loss_db`.
pub(super) fn free_space_range(loss_db: f64, frequency_mhz: f64) -> f64 {
    10f64.powf(loss_db / 20.0) * wavelength(frequency_mhz) / (4.0 * std::f64::consts::PI)
}

/// J(v) of ITU-R P.526.
pub fn knife_edge_loss_db(v: f64) -> f64 {
    if v <= HARMLESS_EDGE { 0.0 } else { 6.9 + 20.0 * ((v - 0.1).hypot(1.0) + v - 0.1).log10() }
}

/// The radius of the first Fresnel zone, `near` from one antenna and `far` from the other.
pub fn fresnel_radius(near: f64, far: f64, frequency_mhz: f64) -> f64 {
    if near + far > 0.0 { (wavelength(frequency_mhz) * near * far / (near + far)).sqrt() } else { 0.0 }
}

/// How far the earth rises above the chord, `near` from one end and `far` from the other.
pub fn earth_bulge(near: f64, far: f64) -> f64 {
    near * far / (2.0 * EFFECTIVE_EARTH_RADIUS)
}

/// The surroundings of a ground node in Al-Hourani's model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Environment {
    Suburban,
    #[default]
    Urban,
    DenseUrban,
    HighRise,
}

impl Environment {
    /// The mean loss beyond that of free space, to a relay this far above the horizon.
    pub fn excess_loss_db(self, elevation_degrees: f64) -> f64 {
        let (a, b, in_sight, hidden): (f64, f64, f64, f64) = match self {
            Self::Suburban => (4.88, 0.43, 0.1, 21.0),
            Self::Urban => (9.61, 0.16, 1.0, 20.0),
            Self::DenseUrban => (12.08, 0.11, 1.6, 23.0),
            Self::HighRise => (27.23, 0.08, 2.3, 34.0),
        };
        let chance_of_sight = 1.0 / (1.0 + a * (-b * (elevation_degrees - a)).exp());
        chance_of_sight * in_sight + (1.0 - chance_of_sight) * hidden
    }
}
