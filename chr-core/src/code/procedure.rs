//! The code of one procedure, and where each stretch of it came from.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::heat::Heat;
use super::loop_profile::{Cases, LoopProfile};
use super::op::Op;
use super::site::{Address, Label, Reg, Site, SiteId};
use crate::program::Place;
use crate::program::definitions::{ProcedureId, SymbolId};

/// The bytecode of one procedure. A call starts at the first instruction.
#[derive(Clone)]
pub(crate) struct Code {
    pub(crate) id: ProcedureId,
    pub(crate) heat: Heat,
    pub(crate) arity: usize,
    pub(crate) is_built_in: bool,
    pub(crate) ops: Box<[Op]>,
    /// The label of a constraint's first occurrence, where execution continues after activation or waking.
    pub(crate) activated: Label,
    pub(super) sites: Box<[Site]>,
    /// The source of each stretch of instructions, with the position at which that stretch starts.
    pub(super) origins: Box<[(usize, Origin)]>,
}

/// The source of a stretch of code.
#[derive(Clone)]
pub(crate) enum Origin {
    /// Code of the system itself, or a clause of a library that the host provides.
    BuiltIn,
    Clause(Option<Place>),
    /// Code of a rule. `goal` is the position of a goal in the body, or `None` for the heads and the guard. `matched`
    /// is in the order of the heads, and is empty until all are filled.
    Rule {
        rule: u32,
        goal: Option<u32>,
        matched: Arc<[Matched]>,
    },
}

/// Where an error message finds a constraint that the rule matched.
pub(crate) enum Matched {
    /// The constraint is in the store, under the key in this register.
    Stored(Reg),
    Arguments(SymbolId, Box<[Reg]>),
}

impl Matched {
    pub(super) fn registers(&self) -> &[Reg] {
        match self {
            Matched::Stored(key) => std::slice::from_ref(key),
            Matched::Arguments(_, args) => args,
        }
    }
}

pub(super) fn origin_at(origins: &[(usize, Origin)], position: usize) -> &Origin {
    let following = origins.partition_point(|(start, _)| *start <= position);
    following
        .checked_sub(1)
        .map_or(&Origin::BuiltIn, |index| &origins[index].1)
}

fn loop_profile_of(op: &Op) -> Option<&LoopProfile> {
    match op {
        Op::First { scan, .. } | Op::Next { scan, .. } => Some(&scan.loop_profile),
        _ => None,
    }
}

impl Code {
    /// Returns a copy of the code, with the same sites, in which each callee is replaced by its `successor`.
    pub(crate) fn redirected(&self, successor: impl Fn(ProcedureId) -> ProcedureId) -> Code {
        let mut code = self.clone();
        for op in &mut code.ops {
            if let Op::Call { callee, .. }
            | Op::TailCall { callee, .. }
            | Op::MarkedCall { callee, .. } = op
            {
                *callee = successor(*callee);
            }
        }
        code
    }

    #[inline]
    pub(crate) fn site(&self, id: SiteId) -> &Site {
        &self.sites[id.position()]
    }

    #[inline]
    pub(crate) fn site_at(&self, address: Address) -> &Site {
        &self.sites[address.position()]
    }

    #[cfg(feature = "native")]
    pub(crate) fn sites(&self) -> &[Site] {
        &self.sites
    }

    pub(crate) fn loop_profiles(&self) -> impl Iterator<Item = &LoopProfile> {
        self.ops.iter().filter_map(loop_profile_of)
    }

    /// Starts or stops the recording of all the procedure's loop profiles. Returns whether they were recording.
    pub(crate) fn set_profiled(&self, is_profiled: bool) -> bool {
        self.loop_profiles().for_each(|it| it.set_open(is_profiled));
        self.heat.is_profiled.swap(is_profiled, Relaxed)
    }

    /// The cases that a partner loop has met, from the profiles of its `First` at `position` and of the `Next` after
    /// it.
    pub(crate) fn cases_of_loop(&self, position: usize) -> Cases {
        let loop_profiles = self.ops[position..][..2].iter().filter_map(loop_profile_of);
        loop_profiles.fold(Cases::NONE, |all, it| all | it.cases())
    }

    /// Returns for each instruction whether it may have run: false within a partner loop that was never entered, or the
    /// body of a rule that never fired.
    pub(crate) fn reached(&self) -> Vec<bool> {
        let (mut occurrence_end, mut unreached_end) = (0, 0);
        let is_reached = |(position, op): (usize, &Op)| {
            if matches!(op, Op::Fire(tuple) if !tuple.firing.get()) {
                let straight = self.ops[position..]
                    .iter()
                    .take_while(|it| it.falls_through());
                unreached_end = unreached_end.max(position + straight.count() + 1);
            }
            let is_reached = position >= unreached_end;
            if let Op::First { scan, .. } = op {
                // Only the outermost loop of an occurrence ends in a jump forward.
                occurrence_end = occurrence_end.max(scan.exhausted.0 as usize);
                if !self.cases_of_loop(position).is_entered() {
                    unreached_end = unreached_end.max(occurrence_end);
                }
            }
            is_reached
        };
        self.ops.iter().enumerate().map(is_reached).collect()
    }

    pub(crate) fn origin(&self, position: usize) -> &Origin {
        origin_at(&self.origins, position)
    }
}
