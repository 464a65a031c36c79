//! Speculation: a long scan runs ahead of a partner, and skips it without leaving the loop if taking it would change
//! nothing.
//!
//! The instructions after the loop are translated a second time, without writes, for as long as they only test and
//! compute. The partner is skipped in three cases: a test fails, an inner loop has no partner, or a propagation rule's
//! body is one constraint that the store already has. The last case also updates the step, id and firing counts. Any
//! other outcome abandons the speculation, and the partner is taken as usual. Iterations are then short enough for the
//! processor to overlap the cache misses of several.

use std::mem;
use std::sync::Arc;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, Value};
use hashbrown::HashMap;

use super::lookahead::{Duplicate, Lookahead, Sequel, source_of};
use super::loop_state::Loop;
use crate::code::op::{Active, Op, Scan};
use crate::code::site::{Label, Reg};
use crate::jit::translate::builder::calls::{Typed, typed};
use crate::jit::translate::builder::known::Kind;
use crate::jit::translate::builder::translator::{Speculation, Translator};
use crate::jit::translate::instructions::rules::UNSTORED;
use crate::jit::translate::instructions::terms::NOT_IMMEDIATE;
use crate::memory::layout::LENGTH;

use crate::jit::layout::LAST_ID;

use crate::jit::prefetch::{self, Hint};
use crate::store::layout::{INDEX_IS_BUILT, TABLE_STALE};

impl Translator<'_> {
    /// Emits the speculation for one partner, and continues only if the partner must be taken. `skip` goes to the next
    /// entry, and `inner_slot` is the index slot that a semi-join filter found.
    pub(in crate::jit::translate) fn speculate(
        &mut self,
        state: &Loop<'_>,
        skip: Block,
        [key, record]: [Value; 2],
        inner_slot: Option<Value>,
    ) {
        let lookahead = Lookahead::after(self.program, self.code, Label(self.position as u32));
        let own_tests = if state.tests.is_empty() {
            state.scan.filter.is_some().into()
        } else {
            usize::MAX
        };
        if !lookahead.goes_beyond(own_tests) {
            return;
        }
        // Cranelift puts the register moves for a jump on the fall-through path, unless the jump is to a cold block.
        let (give_up, taken, before) = (self.cold_block(), self.block(), self.known.clone());
        self.follow_lookahead(
            state.scan,
            &lookahead,
            [key, record],
            inner_slot,
            [skip, give_up],
        );
        if self.is_open {
            self.jump(give_up, &[]);
        }
        (self.speculation, self.known) = (None, before);
        self.place(give_up);
        self.jump(taken, &[]);
        self.place(taken);
    }

    /// Emits the speculative copy of a lookahead. An inner loop is followed only if it has exactly one candidate, so
    /// its `Next` also leads to `skip`.
    fn follow_lookahead(
        &mut self,
        scan: &Scan,
        lookahead: &Lookahead<'_>,
        [key, record]: [Value; 2],
        inner_slot: Option<Value>,
        [skip, give_up]: [Block; 2],
    ) {
        self.speculation = Some(Speculation {
            skip: Some((lookahead.next, skip)),
            give_up,
        });
        self.learn(scan.state.partner(), key, Kind::Integer);
        self.load_arguments(&scan.loads, record);
        if !self.speculate_all(lookahead.tests) {
            return;
        }
        match &lookahead.then {
            Sequel::Unknown => {}
            Sequel::Duplicate(duplicate) => self.speculate_duplicate(duplicate, skip),
            Sequel::Loop(inner, further) => {
                let slot = inner_slot.unwrap_or_else(|| self.speculate_lookup(inner, skip));
                if further.goes_beyond(0) {
                    let [key, record] = self.speculate_only(inner, slot);
                    self.require_untaken(inner, key, skip);
                    self.follow_lookahead(inner, further, [key, record], None, [skip, give_up]);
                }
            }
        }
    }

    /// Emits tests speculatively. Returns false if one can never hold or has no fast path.
    pub(in crate::jit::translate) fn speculate_all(&mut self, tests: &[Op]) -> bool {
        tests.iter().all(|op| self.instruction(op) && self.is_open)
    }

    /// Probes a loop's index speculatively and returns the slot of its key, or jumps to `vacant` if the key is absent.
    fn speculate_lookup(&mut self, scan: &Scan, vacant: Block) -> Value {
        let parts: Vec<Value> = scan.key.iter().map(|&it| self.immediate(it)).collect();
        let table = self.table(scan.symbol);
        let index = self.index(table, scan.index.unwrap_or_default().into());
        let (is_built, stale) = (
            self.flag(index, INDEX_IS_BUILT),
            self.load(table, TABLE_STALE + LENGTH),
        );
        self.common_if(is_built);
        self.uncommon_if(stale);
        let hash = self.hash(&parts);
        self.probe(index, hash, |code, _| code.jump(vacant, &[])).1
    }

    fn immediate(&mut self, register: Reg) -> Value {
        let value = self.get(register);
        if !self.kind(register).implies(Kind::Immediate) {
            let is_indirect = self.has_bits(value, NOT_IMMEDIATE);
            self.uncommon_if(is_indirect);
            self.learn(register, value, Kind::Immediate);
        }
        value
    }

    fn speculate_duplicate(&mut self, duplicate: &Duplicate<'_>, skip: Block) {
        let (key, give_up) = (self.get(duplicate.firing.active), self.uncommon());
        let is_stored = self.is(key, IntCC::NotEqual, UNSTORED.0);
        self.common_if(is_stored);
        let is_new = self.is_new_by_age(duplicate.firing, give_up);
        self.jump_unless(is_new, skip, &[]);
        self.speculation = Some(Speculation {
            skip: None,
            give_up,
        });
        if !self.speculate_all(duplicate.computing) {
            return;
        }
        let arguments = self.moved(duplicate.moves, duplicate.active);
        let callers = mem::take(&mut self.variables);
        self.known = Default::default();
        for (register, (value, kind)) in (0..).zip(arguments) {
            self.learn(register, value, kind);
        }
        let slot = self.speculate_lookup(duplicate.scan, give_up);
        let [_, original] = self.speculate_only(duplicate.scan, slot);
        self.load_arguments(&duplicate.scan.loads, original);
        if self.speculate_all(duplicate.guard) {
            self.count_step_unless_due(give_up, &[]);
            self.add_to_field(LAST_ID, 1);
            self.count_firing(duplicate.firing);
            self.count_firing(duplicate.removal);
            self.jump(skip, &[]);
        }
        self.variables = callers;
    }

    /// Returns the address of a loop's prefetch hint, or null if it has none.
    pub(in crate::jit::translate) fn hint(
        &mut self,
        state: &Loop<'_>,
    ) -> Typed<Option<&'static Hint>> {
        let hint = self.find_hint(state).map(Arc::new);
        let address = hint
            .as_ref()
            .map_or(0, |it| Arc::as_ptr(it).expose_provenance());
        self.hints.extend(hint);
        typed(self.number(address as u64))
    }

    /// Returns a prefetch hint if a loop's partners lead straight to a duplicate check whose key needs no computation.
    fn find_hint(&self, state: &Loop<'_>) -> Option<Hint> {
        let lookahead = Lookahead::after(self.program, self.code, Label(self.position as u32));
        let Sequel::Duplicate(duplicate) = &lookahead.then else {
            return None;
        };
        let computed: Vec<Reg> = lookahead
            .tests
            .iter()
            .chain(duplicate.computing)
            .flat_map(Op::results)
            .collect();
        let part = |&register: &Reg| {
            let before =
                |wanted, &(dst, src): &(Reg, Reg)| if dst == wanted { src } else { wanted };
            let passed = duplicate.moves.iter().rfold(register, before);
            (!computed.contains(&passed)).then(|| source_of(state.scan, passed))
        };
        (duplicate.scan.key.len() <= prefetch::MOST_PARTS).then_some(())?;
        Some(Hint {
            symbol: duplicate.scan.symbol,
            index: duplicate.scan.index?.into(),
            key: duplicate.scan.key.iter().map(part).collect::<Option<_>>()?,
        })
    }

    /// Returns the arguments that a call's moves would pass, each with its [`Kind`], without performing the moves.
    pub(in crate::jit::translate) fn moved(
        &mut self,
        moves: &[(Reg, Reg)],
        callee: Active,
    ) -> Vec<(Value, Kind)> {
        let mut read = |moved: &HashMap<Reg, (Value, Kind)>, register| {
            moved
                .get(&register)
                .copied()
                .unwrap_or_else(|| (self.get(register), self.kind(register)))
        };
        let mut moved = HashMap::new();
        for &(dst, src) in moves {
            moved.insert(dst, read(&moved, src));
        }
        callee
            .arguments()
            .map(|register| read(&moved, register))
            .collect()
    }

    /// Returns the key and record in an index slot. Abandons the speculation unless the slot holds one live, matching
    /// constraint.
    fn speculate_only(&mut self, scan: &Scan, slot: Value) -> [Value; 2] {
        let is_run = self.has_bits(slot, 1);
        self.uncommon_if(is_run);
        let give_up = self.uncommon();
        let [key, record] = self.live_occupant(slot, give_up);
        for &(position, register) in &scan.checks {
            let (argument, wanted) = (self.argument(record, position), self.immediate(register));
            let is_same = self.compare(argument, IntCC::Equal, wanted);
            self.common_if(is_same);
        }
        [key, record]
    }
}
