use super::{LinkModel, Radio};
use crate::{Error, Result};

/// Name, MHz, greatest power in W, bandwidth in MHz, sensitivity in dBm and modem rate in Mbps.
/// They are round figures for a class of radio, not those of one product.
const PRESETS: [(&str, f64, f64, f64, f64, f64); 8] = [
    ("mesh_2400", 2400.0, 1.0, 20.0, -90.0, 100.0),
    ("wifi_2400", 2437.0, 0.1, 20.0, -82.0, 72.2),
    ("wifi_5800", 5785.0, 0.2, 20.0, -82.0, 86.7),
    ("halow_915", 915.0, 0.125, 2.0, -92.0, 7.2),
    ("sik_433", 433.0, 0.1, 0.25, -105.0, 0.064),
    ("sik_915", 915.0, 0.1, 0.25, -105.0, 0.064),
    ("lora_868", 868.0, 0.025, 0.125, -123.0, 0.0055),
    ("lora_915", 915.0, 0.1, 0.125, -123.0, 0.0055),
];

impl Radio {
    /// A common radio under the given model.
    pub fn preset(name: &str, model: LinkModel) -> Result<Self> {
        let Some(&(_, frequency_mhz, power, bandwidth, sensitivity_dbm, rate)) =
            PRESETS.iter().find(|preset| preset.0 == name)
        else {
            let names = Self::preset_names().collect::<Vec<_>>().join(", ");
            return Err(Error::invalid(format!("unknown radio preset `{name}`; the presets are {names}")));
        };
        if model == LinkModel::InverseSquare {
            return Err(Error::invalid("inverse_square has no link budget, so it takes no radio preset"));
        }
        Ok(Self {
            frequency_mhz,
            sensitivity_dbm,
            max_rate_mbps: Some(rate),
            power_w: [power / 10.0, power],
            bandwidth_mhz: [bandwidth; 2],
            ..Self::new(model)
        })
    }

    pub fn preset_names() -> impl Iterator<Item = &'static str> {
        PRESETS.iter().map(|preset| preset.0)
    }
}
