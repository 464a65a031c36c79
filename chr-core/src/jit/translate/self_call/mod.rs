//! Self-tail-call loops: a rule whose body only calls its own constraint again runs in processor registers.

pub(super) mod self_tail_call;
pub(super) mod tail_loop;
