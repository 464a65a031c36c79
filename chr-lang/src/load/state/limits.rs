//! The limits that hold while a program loads.

use std::time::{Duration, Instant};

use chr_core::{Canceller, Engine, Limit};

/// The most steps that a load-time goal may take, whatever the host allows. More is a load error.
const MAX_CONDITION_STEPS: u64 = 10_000_000;
const MAX_CONDITION_BYTES: usize = 256 << 20;

/// The limits that the host has set on loading.
#[derive(Clone, Default)]
pub(crate) struct Limits {
    pub(crate) max_steps: Option<u64>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) max_memory: Option<usize>,
    pub(crate) canceller: Option<Canceller>,
}

/// The limits of a load in progress, with its deadline.
pub(in crate::load) struct Budget {
    limits: Limits,
    deadline: Option<Instant>,
}

impl Budget {
    pub(in crate::load) fn new(limits: &Limits) -> Budget {
        let deadline = limits
            .timeout
            .and_then(|timeout| Instant::now().checked_add(timeout));
        Budget {
            limits: limits.clone(),
            deadline,
        }
    }

    /// Applies the deadline of the query that asked for this load.
    pub(in crate::load) fn end_at(&mut self, deadline: Option<Instant>) {
        self.deadline = deadline;
    }

    pub(in crate::load) fn poll(&self) -> Result<(), Limit> {
        if let Some(canceller) = self
            .limits
            .canceller
            .as_ref()
            .filter(|it| it.is_cancelled())
        {
            canceller.reset();
            return Err(Limit::Cancelled);
        }
        if self
            .deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
        {
            Err(Limit::Time)
        } else {
            Ok(())
        }
    }

    /// Checks that this much source text fits the memory limit.
    pub(in crate::load) fn admit(&self, bytes: usize) -> Result<(), Limit> {
        if self.limits.max_memory.is_some_and(|most| bytes > most) {
            Err(Limit::Memory)
        } else {
            Ok(())
        }
    }

    /// Limits the engine that runs a condition.
    pub(in crate::load) fn impose(&self, engine: &mut Engine) {
        let Limits {
            max_steps,
            max_memory,
            canceller,
            ..
        } = &self.limits;
        engine.set_native(false);
        engine.set_max_steps(Some(max_steps.unwrap_or(u64::MAX).min(MAX_CONDITION_STEPS)));
        engine.set_max_memory(
            max_memory
                .unwrap_or_else(Engine::default_max_memory)
                .min(MAX_CONDITION_BYTES),
        );
        engine.set_timeout(
            self.deadline
                .map(|deadline| deadline.saturating_duration_since(Instant::now())),
        );
        engine.set_canceller(canceller.clone().unwrap_or_default());
    }

    /// Whether a limit that stopped a condition was the host's.
    pub(in crate::load) fn is_from_host(&self, limit: Limit) -> bool {
        match limit {
            Limit::Steps => self
                .limits
                .max_steps
                .is_some_and(|steps| steps <= MAX_CONDITION_STEPS),
            Limit::Memory => self
                .limits
                .max_memory
                .is_some_and(|bytes| bytes <= MAX_CONDITION_BYTES),
            _ => true,
        }
    }
}
