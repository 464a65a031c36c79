//! Finds the registers that each frame has to save.

use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::code::op::Op;
use crate::code::operands::Operand;
use crate::code::procedure::{Matched, Origin, origin_at};
use crate::code::site::{Label, NIL_REG, Reg, Site, SiteId};
use crate::program::definitions::{Definition, Definitions};

#[derive(Clone, Default, PartialEq)]
struct Registers(SmallVec<[u64; 2]>);

impl Registers {
    /// Adds a register to the set, unless it is a constant register.
    fn insert(&mut self, register: Reg) {
        if register >= NIL_REG {
            return;
        }
        let block = usize::from(register / 64);
        if self.0.len() <= block {
            self.0.resize(block + 1, 0);
        }
        self.0[block] |= 1 << (register % 64);
    }

    fn remove(&mut self, register: Reg) {
        if let Some(block) = self.0.get_mut(usize::from(register / 64)) {
            *block &= !(1 << (register % 64));
        }
    }

    fn contains(&self, register: Reg) -> bool {
        self.0
            .get(usize::from(register / 64))
            .is_some_and(|block| block >> (register % 64) & 1 != 0)
    }

    /// Adds all the registers of `other` to the set, and returns whether the set grew.
    fn extend(&mut self, other: &Registers) -> bool {
        if self.0.len() < other.0.len() {
            self.0.resize(other.0.len(), 0);
        }
        self.0
            .iter_mut()
            .zip(&other.0)
            .fold(false, |grew, (mine, theirs)| {
                let before = std::mem::replace(mine, *mine | theirs);
                grew || before != *mine
            })
    }

    fn to_list(&self) -> Box<[Reg]> {
        let blocks = self.0.iter().enumerate().filter(|(_, bits)| **bits != 0);
        blocks
            .flat_map(|(block, bits)| {
                (0..64)
                    .filter(move |bit| bits >> bit & 1 != 0)
                    .map(move |bit| (block * 64 + bit) as Reg)
            })
            .collect()
    }
}

/// The unit of liveness analysis: the instructions and sites from some position on, whose jumps stay among them or
/// fail.
pub(super) struct Stretch<'a> {
    pub(super) program: &'a Definitions,
    pub(super) start: usize,
    pub(super) first_site: usize,
    /// The instruction position of each label.
    pub(super) positions: &'a [usize],
    pub(super) origins: &'a [(usize, Origin)],
}

impl Stretch<'_> {
    /// Sets each site's `saved` to the registers that are live where it resumes.
    pub(super) fn find_saved(&self, ops: &mut [Op], sites: &mut [Site]) {
        let position_of = |label: Label| self.positions[label.0 as usize];
        let resume_of = |site: SiteId| position_of(sites[site.position()].resume);
        let mut live_at: HashMap<usize, Registers> = HashMap::new();
        for op in &mut ops[self.start..] {
            op.visit_operands(|operand| match operand {
                Operand::Target(label) | Operand::Success(label) => {
                    _ = live_at.entry(position_of(*label)).or_default()
                }
                Operand::Site(site) => _ = live_at.entry(resume_of(site)).or_default(),
                Operand::Read(_) | Operand::Write(_) => {}
            });
        }
        // Once nothing changes, one more round drops the loads that nothing reads.
        let mut has_loads = ops[self.start..]
            .iter()
            .any(|op| matches!(op, Op::Alive { loads, .. } if !loads.is_empty()));
        let mut changed = true;
        while changed || std::mem::take(&mut has_loads) {
            let is_last = !std::mem::take(&mut changed);
            let mut live = Registers::default();
            for (position, op) in ops.iter_mut().enumerate().skip(self.start).rev() {
                if !op.falls_through() {
                    live.0.clear();
                }
                let (mut written, mut needed) = (
                    SmallVec::<[Reg; 8]>::new(),
                    self.shown_on_error(op, position),
                );
                // An error in a callee is reported from the frame.
                if let Op::Call { site, .. }
                | Op::MarkedCall { site, .. }
                | Op::Native { site, .. } = *op
                {
                    changed |= live_at.entry(resume_of(site)).or_default().extend(&needed);
                }
                if is_last && let Op::Alive { loads, .. } = op {
                    *loads = loads
                        .iter()
                        .copied()
                        .filter(|it| live.contains(it.1))
                        .collect();
                }
                let saves_before_writing = matches!(op, Op::Next { .. } | Op::Try { .. });
                op.visit_operands(|operand| match operand {
                    Operand::Read(register) => needed.insert(register),
                    Operand::Write(register) => written.push(register),
                    Operand::Target(label) => _ = needed.extend(&live_at[&position_of(*label)]),
                    Operand::Success(label) => _ = live.extend(&live_at[&position_of(*label)]),
                    Operand::Site(site) if saves_before_writing => {
                        _ = needed.extend(&live_at[&resume_of(site)])
                    }
                    Operand::Site(site) => _ = live.extend(&live_at[&resume_of(site)]),
                });
                written
                    .into_iter()
                    .for_each(|register| live.remove(register));
                live.extend(&needed);
                if let Some(known) = live_at.get_mut(&position) {
                    changed |= known.extend(&live);
                }
            }
        }
        for site in &mut sites[self.first_site..] {
            site.saved = live_at
                .get(&position_of(site.resume))
                .map(Registers::to_list)
                .unwrap_or_default();
        }
    }

    /// The registers that an error message needs if this instruction raises one: those of the constraints that its rule
    /// matched.
    fn shown_on_error(&self, op: &Op, position: usize) -> Registers {
        let can_raise = match *op {
            Op::Call { callee, .. } | Op::MarkedCall { callee, .. } => {
                match self.program.procedure(callee).definition {
                    Definition::Constraint(symbol) => {
                        self.program.symbol(symbol).precondition.is_some()
                    }
                    _ => true,
                }
            }
            _ => op.evaluates() || matches!(op, Op::Native { .. } | Op::NativeTest { .. }),
        };
        let mut shown = Registers::default();
        if can_raise && let Origin::Rule { matched, .. } = origin_at(self.origins, position) {
            matched
                .iter()
                .flat_map(Matched::registers)
                .for_each(|&register| shown.insert(register));
        }
        shown
    }
}
