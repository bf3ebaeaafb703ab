use serde::Deserialize;

/// `cost`: the weights of a path's three costs. A weight that is left out keeps the planner's default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[non_exhaustive]
pub struct CostSection {
    pub length: Option<f64>,
    pub altitude: Option<f64>,
    pub turning: Option<f64>,
}
