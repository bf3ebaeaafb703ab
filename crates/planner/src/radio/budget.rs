//! From a path's loss to its rate, and back.

use super::formulas::free_space_range;
use super::{LinkModel, Radio};

/// Thermal noise in 1 MHz at 290 K.
const NOISE_DBW: f64 = -143.975;

/// The constant beside d² in the paper's SNR, in square kilometres.
pub(super) const NEAR_FIELD: f64 = 0.15;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Transmitter {
    pub power_w: f64,
    pub bandwidth_mhz: f64,
}

impl Radio {
    /// The signal-to-noise ratio of a path that loses nothing.
    fn lossless_snr_db(&self, transmitter: Transmitter) -> f64 {
        let power = 10.0 * transmitter.power_w.log10();
        if self.model == LinkModel::InverseSquare {
            return power;
        }
        let noise = NOISE_DBW + 10.0 * transmitter.bandwidth_mhz.log10() + self.noise_figure_db;
        power + 2.0 * self.antenna_gain_db - noise
    }

    fn airtime(&self) -> f64 {
        if self.half_duplex { 0.5 } else { 1.0 }
    }

    /// The most that any link can carry.
    pub(crate) fn top_rate_mbps(&self) -> f64 {
        self.max_rate_mbps.map_or(f64::INFINITY, |rate| rate * self.airtime())
    }

    /// What a link of no length carries.
    pub(crate) fn point_blank_rate_mbps(&self, transmitter: Transmitter) -> f64 {
        match self.model {
            LinkModel::InverseSquare => self.rate_mbps(transmitter, 10.0 * NEAR_FIELD.log10()),
            _ => self.top_rate_mbps(),
        }
    }

    /// Shannon's capacity, up to what the modem can carry.
    pub(crate) fn rate_mbps(&self, transmitter: Transmitter, loss_db: f64) -> f64 {
        let snr = 10f64.powf((self.lossless_snr_db(transmitter) - loss_db) / 10.0);
        (self.airtime() * transmitter.bandwidth_mhz * (1.0 + snr).log2()).min(self.top_rate_mbps())
    }

    /// The greatest loss at which the receiver hears anything. Infinite where a range says that.
    pub(crate) fn audible_loss_db(&self, transmitter: Transmitter) -> f64 {
        match (self.model, self.max_range) {
            (LinkModel::InverseSquare, _) | (LinkModel::LineOfSight, Some(_)) => f64::INFINITY,
            _ => {
                10.0 * transmitter.power_w.log10() + 30.0 + 2.0 * self.antenna_gain_db - self.sensitivity_dbm
            }
        }
    }

    /// The greatest loss at which a link is heard and has the capacity for `rate_mbps`.
    pub(crate) fn allowed_loss_db(&self, transmitter: Transmitter, rate_mbps: f64) -> f64 {
        let bits = rate_mbps / (self.airtime() * transmitter.bandwidth_mhz);
        let needed_snr_db = 10.0 * (bits.min(1000.0) * std::f64::consts::LN_2).exp_m1().log10();
        (self.lossless_snr_db(transmitter) - needed_snr_db).min(self.audible_loss_db(transmitter))
    }

    /// The distance at which a path with nothing in its way loses `loss_db`.
    pub(crate) fn open_range(&self, loss_db: f64) -> f64 {
        match self.model {
            LinkModel::InverseSquare => 1e3 * (10f64.powf(loss_db / 10.0) - NEAR_FIELD).max(0.0).sqrt(),
            _ => free_space_range(loss_db, self.frequency_mhz),
        }
    }
}
