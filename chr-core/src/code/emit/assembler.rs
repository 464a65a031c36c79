//! Collects the instructions of a procedure, and keeps track of its labels, registers and variables.

use hashbrown::{HashMap, HashSet};

use super::liveness::Stretch;
use crate::code::op::{Moves, Op, Since};
use crate::code::operands::Operand;
use crate::code::procedure::{Code, Origin};
use crate::code::site::{
    Address, LEAST_CONSTANT, Label, NIL_REG, Purpose, Reg, SCRATCH, Site, SiteId,
};
use crate::program::definitions::{Definitions, ProcedureId};
use crate::term::exception::Exception;
use crate::term::word::Word;
use crate::term::{Term, Var};

/// The highest register number to allocate. The gap above it leaves room for the longest row of registers requested at
/// once.
const LAST_REGISTER: usize = SCRATCH as usize - 2048;
/// The position of a label that has not been placed yet.
const UNPLACED: usize = usize::MAX;

pub(super) struct Assembler<'p> {
    pub(super) program: &'p Definitions,
    id: ProcedureId,
    ops: Vec<Op>,
    sites: Vec<Site>,
    origins: Vec<(usize, Origin)>,
    /// The instruction position of each label.
    positions: Vec<usize>,
    /// The positions in `ops` and in `sites` at which the current *stretch* starts: the unit of liveness analysis.
    stretch: (usize, usize),
    /// The label to which failing tests jump, once a test has needed one.
    failure: Option<Label>,
    /// Within an attempt, the label for a unification that fails or would wake something.
    pub(super) retreat: Option<Label>,
    activated: Option<Label>,
    next_register: usize,
    out_of_registers: bool,
    registers: HashMap<Var, Reg>,
    /// The variables that have a register, oldest first.
    known: Vec<Var>,
    /// The variables that occur only once in the current clause or rule.
    pub(super) singletons: HashSet<Var>,
}

impl<'p> Assembler<'p> {
    pub(super) fn new(program: &'p Definitions, id: ProcedureId) -> Assembler<'p> {
        Assembler {
            program,
            id,
            ops: Vec::new(),
            sites: Vec::new(),
            origins: Vec::new(),
            positions: Vec::new(),
            stretch: (0, 0),
            failure: None,
            retreat: None,
            activated: None,
            next_register: program.procedure(id).indicator.arity,
            out_of_registers: false,
            registers: HashMap::new(),
            known: Vec::new(),
            singletons: HashSet::new(),
        }
    }

    pub(super) fn arity(&self) -> Reg {
        self.program.procedure(self.id).indicator.arity as Reg
    }

    pub(super) fn emit(&mut self, op: Op) {
        self.ops.push(op);
    }

    /// Runs `work`, and returns whether it emitted a call that is not a last call.
    pub(super) fn calls_in(&mut self, work: impl FnOnce(&mut Self)) -> bool {
        let start = self.ops.len();
        work(self);
        self.ops[start..]
            .iter()
            .any(|op| matches!(op, Op::Call { .. }))
    }

    pub(super) fn emit_all(&mut self, ops: impl IntoIterator<Item = Op>) {
        self.ops.extend(ops);
    }

    /// Emits an instruction that computes a value, and returns the value's new register.
    pub(super) fn emit_value(&mut self, op: impl FnOnce(Reg) -> Op) -> Reg {
        let dst = self.new_registers(1);
        self.emit(op(dst));
        dst
    }

    /// Emits an instruction with a site that resumes at the following instruction.
    pub(super) fn emit_resumable(&mut self, purpose: Purpose, op: impl FnOnce(SiteId) -> Op) {
        let resume = self.label();
        let site = self.site(resume, purpose);
        self.emit(op(site));
        self.place(resume);
    }

    /// Emits an instruction that pushes a choice point, which resumes at `alternative`.
    pub(super) fn emit_try(&mut self, alternative: Label) {
        let (site, first) = (self.site(alternative, Purpose::Continuation), self.label());
        self.emit(Op::Try {
            site,
            first,
            since: Since::Now,
        });
        self.place(first);
    }

    pub(super) fn label(&mut self) -> Label {
        self.positions.push(UNPLACED);
        Label(self.positions.len() as u32 - 1)
    }

    pub(super) fn place(&mut self, label: Label) {
        self.positions[label.0 as usize] = self.ops.len();
    }

    pub(super) fn label_here(&mut self) -> Label {
        let label = self.label();
        self.place(label);
        label
    }

    /// Returns the label to jump to in order to backtrack.
    pub(super) fn failure(&mut self) -> Label {
        let label = self.failure.unwrap_or_else(|| self.label());
        *self.failure.insert(label)
    }

    /// Takes the label to which failures have jumped so far, for the caller to place. Later failures get a new label.
    pub(super) fn take_failure(&mut self) -> Option<Label> {
        self.failure.take()
    }

    /// Runs `work` so that its code jumps to `retreat` instead of backtracking or waking, and then frees its registers.
    /// Repeating the same work right afterwards gives each variable the same register.
    pub(super) fn tentatively(&mut self, retreat: Label, work: impl FnOnce(&mut Self)) {
        let failure = self.failure.replace(retreat);
        self.retreat = Some(retreat);
        self.apart(work);
        (self.failure, self.retreat) = (failure, None);
    }

    pub(super) fn note_activated(&mut self) {
        self.activated = Some(self.label_here());
    }

    pub(super) fn site(&mut self, resume: Label, purpose: Purpose) -> SiteId {
        let id = SiteId::at(self.sites.len());
        self.sites.push(Site {
            waking: Default::default(),
            address: Address::new(self.id, id, purpose),
            saved: Box::default(),
            resume,
        });
        id
    }

    /// Adds a site that saves the given registers, for a stretch that ends with `end_stretch_as_given`.
    pub(super) fn site_saving(
        &mut self,
        resume: Label,
        saved: impl Iterator<Item = Reg>,
    ) -> SiteId {
        let id = self.site(resume, Purpose::Continuation);
        self.sites[id.position()].saved = saved.collect();
        id
    }

    pub(super) fn set_origin(&mut self, origin: Origin) {
        self.origins.push((self.ops.len(), origin));
    }

    pub(super) fn new_registers(&mut self, count: usize) -> Reg {
        if self.next_register + count > LAST_REGISTER {
            self.out_of_registers = true;
            return 0;
        }
        self.next_register += count;
        (self.next_register - count) as Reg
    }

    /// Returns a register that holds an atom or a small integer, and emits a load if it has no constant register.
    pub(super) fn constant(&mut self, value: Word) -> Reg {
        let preloaded = match value.as_small_int() {
            Some(number) if number >= LEAST_CONSTANT => {
                Reg::try_from(number - LEAST_CONSTANT + 1 + i64::from(NIL_REG)).ok()
            }
            _ => (value == Word::NIL).then_some(NIL_REG),
        };
        preloaded.unwrap_or_else(|| self.emit_value(|dst| Op::Constant { dst, value }))
    }

    pub(super) fn register_of(&self, variable: Var) -> Option<Reg> {
        self.registers.get(&variable).copied()
    }

    pub(super) fn assign(&mut self, variable: Var, register: Reg) {
        self.registers.insert(variable, register);
        self.known.push(variable);
    }

    /// Returns the variable that a term is, if that variable has no register yet.
    pub(super) fn as_new_variable(&self, term: &Term) -> Option<Var> {
        match term {
            Term::Var(variable) if !self.registers.contains_key(variable) => Some(*variable),
            _ => None,
        }
    }

    /// Runs `work` in its own scope: afterwards its registers are free, and its new variables are forgotten.
    pub(super) fn apart<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (next_register, known) = (self.next_register, self.known.len());
        let result = work(self);
        self.next_register = next_register;
        self.forget_from(known);
        result
    }

    /// Runs `work`, then forgets its new variables and returns them with their registers, which stay allocated.
    pub(super) fn variables_of(&mut self, work: impl FnOnce(&mut Self)) -> Vec<(Var, Reg)> {
        let known = self.known.len();
        work(self);
        self.forget_from(known)
    }

    fn forget_from(&mut self, known: usize) -> Vec<(Var, Reg)> {
        self.known
            .drain(known..)
            .filter_map(|it| Some((it, self.registers.remove(&it)?)))
            .collect()
    }

    /// Ends a stretch of code whose jumps stay inside it or fail, and computes the registers that its frames save.
    pub(super) fn end_stretch(&mut self) {
        let (start, first_site) = self.stretch;
        if std::mem::take(&mut self.out_of_registers) {
            let too_large = Exception::error(Term::compound("resource_error", ["registers"]))
                .with_message(
                    "a clause or rule may have about 60,000 variables and intermediate values",
                );
            self.ops[start..].fill_with(|| Op::Throw(too_large.clone()));
        }
        if first_site < self.sites.len() {
            let stretch = Stretch {
                program: self.program,
                start,
                first_site,
                positions: &self.positions,
                origins: &self.origins,
            };
            stretch.find_saved(&mut self.ops, &mut self.sites);
        }
        for op in &mut self.ops[start..] {
            if let Op::Call { moves, .. }
            | Op::TailCall { moves, .. }
            | Op::MarkedCall { moves, .. } = op
            {
                *moves = in_sequence(moves);
            }
        }
        self.end_stretch_as_given();
    }

    pub(super) fn end_stretch_as_given(&mut self) {
        self.stretch = (self.ops.len(), self.sites.len());
    }

    pub(super) fn finish(mut self) -> Code {
        if let Some(failure) = self.take_failure() {
            self.set_origin(Origin::BuiltIn);
            self.place(failure);
            self.emit(Op::Fail);
        }
        let position = |label: Label| Label(self.positions[label.0 as usize] as u32);
        let jump_of = |op: &Op| {
            if let Op::Jump { to } = op {
                Some(position(*to))
            } else {
                None
            }
        };
        let jumps: Vec<Option<Label>> = self.ops.iter().map(jump_of).collect();
        for op in &mut self.ops {
            op.visit_operands(|operand| {
                if let Operand::Target(label) | Operand::Success(label) = operand {
                    *label = position(*label);
                    // Every loop has a `Next` in it, so a chain of jumps ends.
                    while let Some(to) = jumps[label.0 as usize] {
                        *label = to;
                    }
                }
            });
        }
        self.sites
            .iter_mut()
            .for_each(|site| site.resume = position(site.resume));
        Code {
            id: self.id,
            heat: Default::default(),
            arity: self.arity().into(),
            is_built_in: self.program.procedure(self.id).is_built_in(),
            activated: self.activated.map_or(Label(0), position),
            ops: self.ops.into(),
            sites: self.sites.into(),
            origins: self.origins.into(),
        }
    }
}

/// Orders simultaneous moves so that none overwrites the source of a later one.
fn in_sequence(moves: &[(Reg, Reg)]) -> Moves {
    let mut pending: Vec<(Reg, Reg)> = moves
        .iter()
        .copied()
        .filter(|(dst, src)| dst != src)
        .collect();
    let mut ordered = Vec::new();
    while let Some(&(blocked, _)) = pending.first() {
        match pending
            .iter()
            .position(|&(dst, _)| pending.iter().all(|&(_, src)| src != dst))
        {
            Some(free) => ordered.push(pending.remove(free)),
            None => {
                ordered.push((SCRATCH, blocked));
                pending
                    .iter_mut()
                    .filter(|(_, src)| *src == blocked)
                    .for_each(|(_, src)| *src = SCRATCH);
            }
        }
    }
    ordered.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moves_in_sequence_do_what_they_would_do_at_once() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let moves: Vec<(Reg, Reg)> = (0..rng.u16(..6)).map(|dst| (dst, rng.u16(..7))).collect();
            let mut registers: HashMap<Reg, Reg> = (0..7).map(|it| (it, it)).collect();
            for &(dst, src) in &in_sequence(&moves) {
                registers.insert(dst, registers[&src]);
            }
            assert!(
                moves.iter().all(|(dst, src)| registers[dst] == *src),
                "{moves:?}"
            );
        }
    }
}
