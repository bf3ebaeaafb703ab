//! What a caller can get wrong.

/// A request that cannot be run.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A name that is not among the valid ones.
    #[error("unknown {kind} `{name}`; valid names: {}", if valid.is_empty() { "none".into() } else { valid.join(", ") })]
    UnknownName {
        /// What was being named, such as `optimizer`.
        kind: &'static str,
        /// The name as given.
        name: String,
        /// The names that would have been accepted.
        valid: Vec<&'static str>,
    },
    /// A parameter of an optimiser outside its range.
    #[error("parameter `{name}` must be from {min} to {max}, not {value}")]
    Parameter {
        /// The parameter.
        name: &'static str,
        /// The value as given.
        value: f64,
        /// The least valid value.
        min: f64,
        /// The greatest valid value.
        max: f64,
    },
    /// Bounds that are reversed or not finite.
    #[error("bounds of variable {index} must be finite and in order, not {lower} to {upper}")]
    Bounds {
        /// The variable, counted from 0.
        index: usize,
        /// Its lower bound.
        lower: f64,
        /// Its upper bound.
        upper: f64,
    },
    /// Any other setting that makes no sense; the text names it.
    #[error("{0}")]
    Setting(&'static str),
}
