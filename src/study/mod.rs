//! The papers' experiments and our own. A study runs some entrants on some cases many times;
//! the table, the statistics, the CSV files and the plots all follow from that one [`Comparison`].

mod comparison;
mod field;
mod files;
mod functions;
mod paths;
mod plot;
mod published;
mod report;
mod table;
mod trial;

use anyhow::{Result, anyhow};

pub(crate) use comparison::{Case, Comparison, Design, Run, Settings};
pub(crate) use files::write_files;
pub(crate) use report::Report;
pub(crate) use table::figure;
pub(crate) use trial::{Budget, Trace, Trial};

pub(crate) struct Study {
    pub name: &'static str,
    pub about: &'static str,
    pub run: fn(&Settings) -> Result<Comparison>,
}

const fn study(name: &'static str, about: &'static str, run: fn(&Settings) -> Result<Comparison>) -> Study {
    Study { name, about, run }
}

pub(crate) const ALL: &[Study] = &[
    study("cicdwoa-functions", "CICDWOA's Table 7: F1 to F23", functions::cicdwoa_functions),
    study("cicdwoa-engineering", "CICDWOA's Table 12: ten penalised designs", functions::cicdwoa_engineering),
    study(
        "cicdwoa-sensitivity",
        "CICDWOA's Table 4: nine pairs of s1 and s2",
        functions::cicdwoa_sensitivity,
    ),
    study("cicdwoa-ablation", "CICDWOA's Table 5: one strategy off at a time", functions::cicdwoa_ablation),
    study("cicdwoa-2d", "CICDWOA's Table 9: paths on four 20 by 20 maps", paths::grids),
    study("cicdwoa-3d", "CICDWOA's Table 10: a flight through a 3D scene", paths::scene),
    study("pwoa", "PWOA's Table I: one relay", functions::pwoa),
    study("pwoa-ablation", "PWOA with one strategy off at a time", functions::pwoa_ablation),
    study("adwoa", "ADWOA's Table I: F1 to F23", functions::adwoa),
    study("adwoa-ablation", "ADWOA's Table II: one strategy added at a time", functions::adwoa_ablation),
    study("rscdwoa", "RSCDWOA's nine functions", functions::rscdwoa),
    study("rscdwoa-flights", "RSCDWOA's four flights through a potential field", field::flights),
    study("shifted", "Every optimiser on shifted functions, at equal evaluations", functions::shifted),
    study("rotated", "The same on shifted and rotated functions", functions::rotated),
    study("engineering", "Every optimiser on the ten designs, feasibility first", functions::engineering),
    study("humpback-ablation", "Humpback with one strategy off at a time", functions::humpback_ablation),
];

pub(crate) fn named(name: &str) -> Result<&'static Study> {
    ALL.iter().find(|study| study.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
        let names: Vec<_> = ALL.iter().map(|study| study.name).collect();
        anyhow!("unknown study `{name}`; valid names: {}", names.join(", "))
    })
}
