use std::time::{Duration, Instant};

use bubblenet_whale::Cancel;

use crate::{Error, Result};

/// A request's budget and its cancellation.
pub(crate) struct Clock<'a> {
    budget: Duration,
    pub deadline: Option<Instant>,
    pub cancel: Option<&'a Cancel>,
}

impl<'a> Clock<'a> {
    pub fn start(budget: Duration, cancel: Option<&'a Cancel>) -> Self {
        // The last of the budget is kept for certifying and for freeing what the search built.
        Self { budget, deadline: Instant::now().checked_add(budget.mul_f64(0.97)), cancel }
    }

    pub fn check_cancelled(&self) -> Result<()> {
        if self.cancel.is_some_and(Cancel::is_cancelled) { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub fn check(&self) -> Result<()> {
        self.check_cancelled()?;
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            let budget = self.budget.as_secs_f64() * 1e3;
            return Err(Error::Timeout(format!(
                "the budget of {budget} ms ran out before the search was exhausted"
            )));
        }
        Ok(())
    }

    pub fn is_running(&self) -> bool {
        self.check().is_ok()
    }
}
