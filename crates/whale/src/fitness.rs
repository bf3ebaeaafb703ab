//! How two points are compared.

use std::cmp::Ordering;

/// What an objective says of a point. Less violation wins, then the lower value.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fitness {
    /// The quantity to minimise.
    pub value: f64,
    /// How far the constraints are broken; 0 for a feasible point.
    pub violation: f64,
}

impl Fitness {
    /// Loses to everything else. The driver puts it in place of any fitness that holds a NaN.
    pub const WORST: Self = Self { value: f64::INFINITY, violation: f64::INFINITY };

    /// A value with the total violation of its constraints.
    #[inline]
    pub const fn new(value: f64, violation: f64) -> Self {
        Self { value, violation }
    }

    /// A value under constraints `g <= 0`. The violation is the sum of the positive ones, and a
    /// constraint that is NaN counts as infinitely broken.
    #[inline]
    pub fn constrained(value: f64, constraints: impl IntoIterator<Item = f64>) -> Self {
        let excess = |g: f64| if g.is_nan() { f64::INFINITY } else { g.max(0.0) };
        Self { value, violation: constraints.into_iter().fold(0.0, |total, g| total + excess(g)) }
    }

    /// Whether every constraint is met.
    #[inline]
    pub fn is_feasible(self) -> bool {
        self.violation <= 0.0
    }

    /// Whether this is strictly better than `other`.
    #[inline]
    pub fn beats(self, other: Self) -> bool {
        // No short circuits: the outcome is a coin toss to the branch predictor.
        (self.violation < other.violation)
            | ((self.violation == other.violation) & (self.value < other.value))
    }

    /// The order of [`beats`](Self::beats), best first, for sorting.
    pub fn order(self, other: Self) -> Ordering {
        let (this, other) = (self.sanitized(), other.sanitized());
        other.beats(this).cmp(&this.beats(other))
    }

    #[inline]
    pub(crate) fn sanitized(self) -> Self {
        if self.value.is_nan() || self.violation.is_nan() {
            return Self::WORST;
        }
        Self { value: self.value, violation: if self.violation > 0.0 { self.violation } else { 0.0 } }
    }
}

impl From<f64> for Fitness {
    #[inline]
    fn from(value: f64) -> Self {
        Self { value, violation: 0.0 }
    }
}
