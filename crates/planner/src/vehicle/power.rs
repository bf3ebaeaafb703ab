//! The rotary-wing power model, with terms for climb and descent.
//!
//! Zeng, Xu and Zhang, Energy minimization for wireless communication with rotary-wing UAV (2019).

use nalgebra::{SMatrix, SVector};

use crate::{Error, Result, Vec3};

const GRAVITY: f64 = 9.81;
const AIR_DENSITY: f64 = 1.225;

/// Of a blade, in m/s. Below 20 m/s of airspeed it moves the power by a few percent at most.
const TIP_SPEED: f64 = 120.0;

/// However steeply it descends, a vehicle draws this share of its hovering power.
const LEAST_SHARE: f64 = 0.3;

const TERMS: usize = 5;

/// The electrical power that a multicopter draws. The default is fitted to a DJI Matrice 100, from
/// the flights of Rodrigues and others, <https://doi.org/10.1184/R1/12683453>.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PowerModel {
    /// With its payload, in kg.
    pub mass: f64,
    /// Of all its rotors' discs, in m².
    pub rotor_area: f64,
    /// The blades' profile power in a hover, in watts for each kg^1.5.
    pub blade: f64,
    /// The induced power in a hover, in the same unit.
    pub induced: f64,
    /// Watts for each (m/s)³ of airspeed.
    pub parasite: f64,
    /// Watts for each watt that goes into height.
    pub climb: f64,
    /// Watts saved for each watt that comes out of it.
    pub descent: f64,
}

/// One moment of a logged flight.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PowerSample {
    /// In kg.
    pub mass: f64,
    /// Through the air.
    pub velocity: Vec3,
    /// What the battery gave.
    pub watts: f64,
}

impl Default for PowerModel {
    fn default() -> Self {
        Self {
            mass: 3.68,
            rotor_area: 0.34,
            blade: 35.5,
            induced: 30.6,
            parasite: 0.000,
            climb: 0.91,
            descent: 0.11,
        }
    }
}

impl PowerModel {
    /// At a velocity through the air.
    pub fn watts(&self, velocity: Vec3) -> f64 {
        let power = |velocity| self.shapes(self.mass, velocity).dot(&self.coefficients());
        power(velocity).max(LEAST_SHARE * (self.blade + self.induced) * self.mass * self.mass.sqrt())
    }

    /// This model with the coefficients, none negative, that fit the samples best by least squares.
    ///
    /// # Errors
    /// The samples say nothing of the power of a hover.
    pub fn fitted(self, samples: &[PowerSample]) -> Result<Self> {
        let (mut normal, mut moment) =
            (SMatrix::<f64, TERMS, TERMS>::zeros(), SVector::<f64, TERMS>::zeros());
        for sample in samples {
            let shapes = self.shapes(sample.mass, sample.velocity);
            (normal, moment) = (normal + shapes * shapes.transpose(), moment + shapes * sample.watts);
        }
        // With five terms, every choice of those that are zero can be tried.
        let solve = |used: u32| {
            let mask = SVector::<f64, TERMS>::from_fn(|term, _| f64::from(used >> term & 1));
            let kept = normal.component_mul(&(mask * mask.transpose()))
                + SMatrix::from_diagonal(&mask.map(|is| 1.0 - is));
            Some(kept.cholesky()?.solve(&moment.component_mul(&mask)))
                .filter(|all| all.min() >= 0.0 && all[0] + all[1] > 0.0)
        };
        let misfit = |all: &SVector<f64, TERMS>| all.dot(&(normal * all - moment * 2.0));
        let best = (1..1 << TERMS).filter_map(solve).min_by(|a, b| misfit(a).total_cmp(&misfit(b)));
        let [blade, induced, parasite, climb, descent] = best
            .ok_or_else(|| Error::invalid("the logs have no flight that a power model can be fitted to"))?
            .into();
        Ok(Self { blade, induced, parasite, climb, descent, ..self })
    }

    fn coefficients(&self) -> SVector<f64, TERMS> {
        [self.blade, self.induced, self.parasite, self.climb, self.descent].into()
    }

    /// What each coefficient multiplies.
    fn shapes(&self, mass: f64, velocity: Vec3) -> SVector<f64, TERMS> {
        let (squared, weight, hover) = (velocity.xy().norm_squared(), mass * GRAVITY, mass * mass.sqrt());
        // Half the square of the airspeed, in induced velocities of a hover.
        let inflow = squared * AIR_DENSITY * self.rotor_area / weight;
        [
            hover * (1.0 + 3.0 * squared / (TIP_SPEED * TIP_SPEED)),
            hover / ((1.0 + inflow * inflow).sqrt() + inflow).sqrt(),
            squared * squared.sqrt(),
            weight * velocity.z.max(0.0),
            weight * velocity.z.min(0.0),
        ]
        .into()
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let sizes = [("mass", self.mass, 1e-3), ("power.rotor_area", self.rotor_area, 1e-6)];
        let names = ["power.blade", "power.induced", "power.parasite", "power.climb", "power.descent"];
        let coefficients = self.coefficients();
        let mut all = sizes
            .into_iter()
            .chain(names.into_iter().zip(&coefficients).map(|(name, &value)| (name, value, 0.0)));
        match all.find(|(_, value, least)| !(*least..=1e6).contains(value)) {
            Some((name, value, least)) => Err(Error::invalid(format!(
                "the vehicle's {name} must be from {least} to 1e6, but is {value}"
            ))),
            None => Ok(()),
        }
    }
}
