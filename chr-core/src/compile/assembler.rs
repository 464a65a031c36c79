//! Collects the instructions of a procedure, and keeps track of its labels, registers and variables.

use hashbrown::HashMap;

use super::code::{
    Address, Code, LEAST_CONSTANT, Label, Matched, Moves, NIL_REG, Op, Origin, Purpose, Reg,
    SCRATCH, Site, SiteId,
};
use super::liveness;
use super::operands::Operand;
use crate::program::definitions::{Definition, Definitions, ProcedureId};
use crate::term::word::Word;
use crate::{Exception, Term, Var};

/// The longest row of registers that is asked for at once, with room to spare.
const LAST_REGISTER: usize = SCRATCH as usize - 2048;

pub(super) struct Assembler<'p> {
    pub(super) program: &'p Definitions,
    id: ProcedureId,
    pub(super) ops: Vec<Op>,
    sites: Vec<Site>,
    origins: Vec<(Label, Origin)>,
    positions: Vec<u32>,
    /// The instructions and sites before these have their labels resolved.
    sealed: (usize, usize),
    next_register: usize,
    out_of_registers: bool,
    registers: HashMap<Var, Reg>,
    /// The keys of `registers`, oldest first.
    known: Vec<Var>,
    /// How often each variable occurs in the clause or rule.
    occurrences: HashMap<Var, usize>,
    /// Whether a test was compiled whose result depends on more than its arguments.
    pub(super) has_impure_test: bool,
}

/// Which registers and variables are in use.
#[derive(Clone, Copy)]
pub(super) struct Scope {
    next_register: usize,
    known: usize,
}

/// A point that assembly can go back to.
#[derive(Clone, Copy)]
pub(super) struct Snapshot {
    ops: usize,
    sites: usize,
    scope: Scope,
}

impl<'p> Assembler<'p> {
    pub(super) fn new(program: &'p Definitions, id: ProcedureId) -> Assembler<'p> {
        Assembler {
            program,
            id,
            ops: vec![Op::Fail],
            sites: Vec::new(),
            origins: Vec::new(),
            positions: vec![0],
            sealed: (0, 0),
            next_register: program.procedure(id).indicator.arity,
            out_of_registers: false,
            registers: HashMap::new(),
            known: Vec::new(),
            occurrences: HashMap::new(),
            has_impure_test: false,
        }
    }

    pub(super) fn emit(&mut self, op: Op) {
        self.ops.push(op);
    }

    pub(super) fn label(&mut self) -> Label {
        self.positions.push(0);
        Label(self.positions.len() as u32 - 1)
    }

    pub(super) fn place(&mut self, label: Label) {
        self.positions[label.0 as usize] = self.ops.len() as u32;
    }

    pub(super) fn label_here(&mut self) -> Label {
        let label = self.label();
        self.place(label);
        label
    }

    pub(super) fn site(&mut self, resume: Label, purpose: Purpose) -> SiteId {
        let id = SiteId(self.sites.len() as u32);
        self.sites.push(Site {
            address: Address::new(self.id, id, purpose),
            saved: Box::default(),
            resume,
        });
        id
    }

    /// A site whose registers are given, for code that is sealed with `seal_as_given`.
    pub(super) fn site_saving(
        &mut self,
        resume: Label,
        saved: impl Iterator<Item = Reg>,
    ) -> SiteId {
        let id = self.site(resume, Purpose::Continuation);
        self.sites[id.0 as usize].saved = saved.collect();
        id
    }

    /// Emits an instruction whose site is the instruction after it.
    pub(super) fn emit_resumable(&mut self, purpose: Purpose, op: impl FnOnce(SiteId) -> Op) {
        let resume = self.label();
        let site = self.site(resume, purpose);
        self.emit(op(site));
        self.place(resume);
    }

    /// Makes a choice point that goes on at `alternative`.
    pub(super) fn emit_try(&mut self, alternative: Label) {
        let (site, first) = (self.site(alternative, Purpose::Continuation), self.label());
        self.emit(Op::Try { site, first });
        self.place(first);
    }

    /// Emits an instruction that computes a value, and gives its register.
    pub(super) fn emit_value(&mut self, op: impl FnOnce(Reg) -> Op) -> Reg {
        let dst = self.new_registers(1);
        self.emit(op(dst));
        dst
    }

    pub(super) fn set_origin(&mut self, origin: Origin) {
        self.origins.push((Label(self.ops.len() as u32), origin));
    }

    /// Gives the tests from `start` on a label of their own to fail at, if there are any, since the shared one
    /// cannot tell an observer which goal failed.
    pub(super) fn divert_failures(&mut self, start: usize) -> Option<Label> {
        let (own, mut is_used, mut operands) = (self.label(), false, Vec::new());
        self.ops[start..]
            .iter_mut()
            .for_each(|op| op.operands(&mut operands));
        for operand in operands {
            if let Operand::Target(label) = operand
                && *label == Label::FAIL
            {
                (*label, is_used) = (own, true);
            }
        }
        is_used.then_some(own)
    }

    pub(super) fn origin(&self) -> &Origin {
        self.origins
            .last()
            .map_or(&Origin::BuiltIn, |(_, origin)| origin)
    }

    pub(super) fn new_registers(&mut self, count: usize) -> Reg {
        if self.next_register + count > LAST_REGISTER {
            self.out_of_registers = true;
            return 0;
        }
        self.next_register += count;
        (self.next_register - count) as Reg
    }

    /// A register that holds an atom or a small integer.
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

    pub(super) fn knows_all(&self, term: &Term) -> bool {
        term.variables()
            .all(|variable| self.registers.contains_key(&variable))
    }

    /// The variable, if the term is one that has no register yet.
    pub(super) fn as_new_variable(&self, term: &Term) -> Option<Var> {
        match term {
            Term::Var(variable) if !self.registers.contains_key(variable) => Some(*variable),
            _ => None,
        }
    }

    pub(super) fn count_occurrences<'t>(&mut self, parts: impl IntoIterator<Item = &'t Term>) {
        self.occurrences = count_variables(parts);
    }

    pub(super) fn is_singleton(&self, variable: Var) -> bool {
        self.occurrences.get(&variable) == Some(&1)
    }

    /// The variables of `part` that have no register yet and also occur outside it, in the order written.
    pub(super) fn escaping_variables(&self, part: &Term) -> Vec<Var> {
        let mut inside = count_variables([part]);
        let is_escaping = |variable: &Var| {
            inside
                .remove(variable)
                .is_some_and(|count| self.occurrences.get(variable) != Some(&count))
        };
        part.variables()
            .filter(|variable| !self.registers.contains_key(variable))
            .filter(is_escaping)
            .collect()
    }

    pub(super) fn scope(&self) -> Scope {
        Scope {
            next_register: self.next_register,
            known: self.known.len(),
        }
    }

    pub(super) fn leave(&mut self, scope: Scope) {
        self.next_register = scope.next_register;
        for variable in self.known.drain(scope.known..) {
            self.registers.remove(&variable);
        }
    }

    pub(super) fn snapshot(&self) -> Snapshot {
        Snapshot {
            ops: self.ops.len(),
            sites: self.sites.len(),
            scope: self.scope(),
        }
    }

    pub(super) fn ops_since(&self, snapshot: Snapshot) -> &[Op] {
        &self.ops[snapshot.ops..]
    }

    pub(super) fn revert(&mut self, snapshot: Snapshot) {
        self.ops.truncate(snapshot.ops);
        self.sites.truncate(snapshot.sites);
        self.leave(snapshot.scope);
    }

    /// Ends a stretch of code whose jumps stay inside it or fail, and works out what its frames save.
    pub(super) fn seal(&mut self) {
        let (start, first_site) = self.sealed;
        if std::mem::take(&mut self.out_of_registers) {
            let too_large = Exception::error(Term::compound("resource_error", ["registers"]))
                .with_message(
                    "a clause or rule may have about 60,000 variables and intermediate values",
                );
            self.ops[start.max(1)..].fill_with(|| Op::Throw(too_large.clone()));
        }
        self.seal_as_given();
        self.shorten_jumps(start);
        if first_site < self.sites.len() {
            let shown = self.shown_on_error(start);
            liveness::find_saved(&mut self.ops, start, &mut self.sites, first_site, &shown);
        }
        for op in &mut self.ops[start..] {
            if let Op::Call { moves, .. }
            | Op::TailCall { moves, .. }
            | Op::MarkedCall { moves, .. } = op
            {
                *moves = in_sequence(moves);
            }
        }
    }

    /// The instructions of rules that can raise an error, with the constraints that its message shows.
    fn shown_on_error(&self, start: usize) -> HashMap<usize, Matched> {
        let can_raise = |op: &Op| match *op {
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
        let matched_at = |position: usize| {
            let following = self
                .origins
                .partition_point(|(start, _)| start.0 as usize <= position);
            match &self.origins.get(following.checked_sub(1)?)?.1 {
                Origin::Rule { matched, .. } => Some((position, matched.clone())),
                _ => None,
            }
        };
        (start..self.ops.len())
            .filter(|&it| can_raise(&self.ops[it]))
            .filter_map(matched_at)
            .collect()
    }

    /// Has a jump to a jump go straight to where that one goes. Every loop has a `Next` in it, so this ends.
    fn shorten_jumps(&mut self, start: usize) {
        let jump_of = |op: &Op| {
            if let Op::Jump { to } = op {
                Some(*to)
            } else {
                None
            }
        };
        let jumps: Vec<Option<Label>> = self.ops[start..].iter().map(jump_of).collect();
        if jumps.iter().any(Option::is_some) {
            for label in targets(&mut self.ops[start..]) {
                while let Some(&Some(to)) = (label.0 as usize)
                    .checked_sub(start)
                    .and_then(|it| jumps.get(it))
                {
                    *label = to;
                }
            }
        }
    }

    pub(super) fn seal_as_given(&mut self) {
        let (start, first_site) = self.sealed;
        let targets = targets(&mut self.ops[start..]);
        for label in targets.chain(
            self.sites[first_site..]
                .iter_mut()
                .map(|site| &mut site.resume),
        ) {
            *label = Label(self.positions[label.0 as usize]);
        }
        self.sealed = (self.ops.len(), self.sites.len());
    }

    pub(super) fn finish(self) -> Code {
        Code {
            arity: self.program.procedure(self.id).indicator.arity,
            is_built_in: self.program.procedure(self.id).is_built_in(),
            ops: self.ops.into(),
            sites: self.sites.into(),
            origins: self.origins.into(),
        }
    }
}

fn targets(ops: &mut [Op]) -> impl Iterator<Item = &mut Label> {
    let mut operands = Vec::new();
    ops.iter_mut().for_each(|op| op.operands(&mut operands));
    operands.into_iter().filter_map(|operand| match operand {
        Operand::Target(label) => Some(label),
        _ => None,
    })
}

fn count_variables<'t>(parts: impl IntoIterator<Item = &'t Term>) -> HashMap<Var, usize> {
    let mut counts = HashMap::new();
    for variable in parts.into_iter().flat_map(Term::variables) {
        *counts.entry(variable).or_default() += 1;
    }
    counts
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
