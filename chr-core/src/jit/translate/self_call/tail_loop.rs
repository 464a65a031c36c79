//! Emits a [`self_tail_call`](super::self_tail_call) loop that runs in processor registers. A *turn* is one iteration.
//!
//! The loop's instructions are translated a second time without writes, as in
//! [`speculation`](crate::jit::translate::loops::speculation). The store does not change, so the partners are read
//! once, before the first turn. A turn that leaves the loop or misses a fast path is abandoned, and the ordinary code
//! repeats it from the start.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_frontend::Variable;
use hashbrown::HashMap;

use super::self_tail_call::{SelfTailCall, beyond_loops, has_candidate};
use crate::code::op::{Active, Op, Scan};
use crate::code::site::{Label, Reg};
use crate::jit::layout::{LAST_ID, NEXT_POLL, STEPS};
use crate::jit::translate::builder::known::{Kind, Known};
use crate::jit::translate::builder::translator::{Speculation, Translator};
use crate::jit::translate::instructions::rules::UNSTORED;
use crate::jit::translate::instructions::terms::NOT_IMMEDIATE;
use crate::store::layout::ENTRY_KEY;

struct TailLoop<'c> {
    self_tail_call: &'c SelfTailCall,
    /// The loop header. Its parameters are the constraint's arguments, then the number of turns left before a poll.
    start: Block,
    turns_left: Value,
    give_up: Block,
    /// For each argument, whether some turn computes it, in which case it is assumed to be a small integer.
    are_integers: Vec<bool>,
    /// The arguments of each partner loop's only candidate, by the position of that loop's `First`.
    partners: HashMap<usize, HashMap<u16, Value>>,
    /// The firing count of each rule but the first, kept in variables because a count in memory would dominate a turn.
    firings: &'c [(u32, Variable)],
    /// The block and the known registers of each instruction that is jumped to and not yet emitted.
    arrivals: HashMap<usize, (Block, Known)>,
}

impl Translator<'_> {
    /// Emits the self-tail-call loop. On entry the first turn's step is counted and its arguments are in the register
    /// file.
    pub(in crate::jit::translate) fn go_round(&mut self, self_tail_call: &SelfTailCall) {
        let (active, ordinary) = (Active::of_arity(self.code.arity), self.block());
        self.known = Known::default();
        self.speculation = Some(Speculation {
            skip: None,
            give_up: ordinary,
        });
        let (partners, are_integers) = (
            self.read_partners(self_tail_call),
            self.computed_arguments(self_tail_call),
        );
        let mut first = self.arguments_of_turn(&are_integers, |code, register| {
            (code.get(register), Kind::Any)
        });
        let (steps, next_poll) = (self.field(STEPS), self.field(NEXT_POLL));
        let until_poll = self.ins().isub(next_poll, steps);
        first.push(until_poll);

        let (first_rule, firings) = self.new_counts(self_tail_call);
        let (start, give_up) = (self.block(), self.block());
        let turn: Vec<Value> = first.iter().map(|_| self.parameter_of(start)).collect();
        self.jump(start, &first);
        self.place_label(start);
        self.known = Known::default();
        for ((register, &value), &is_integer) in active.arguments().zip(&turn).zip(&are_integers) {
            self.learn(
                register,
                value,
                if is_integer { Kind::Integer } else { Kind::Any },
            );
        }
        self.set_constant(active.key(), UNSTORED);
        let turns_left = turn[self.code.arity];
        self.turn(TailLoop {
            self_tail_call,
            start,
            turns_left,
            give_up,
            are_integers,
            partners,
            firings: &firings,
            arrivals: HashMap::new(),
        });
        self.builder.seal_block(start);

        self.place(give_up);
        let turns = self.ins().isub(until_poll, turns_left);
        self.count_turns(turns, first_rule, &firings);
        active
            .arguments()
            .zip(turn)
            .for_each(|(register, value)| self.put_in_file(register, value));
        self.jump(ordinary, &[]);
        self.place(ordinary);
        (self.speculation, self.known) = Default::default();
        self.start_over();
    }

    /// Returns the number of the loop's first rule, and a zeroed firing counter for each of its other rules.
    fn new_counts(&mut self, self_tail_call: &SelfTailCall) -> (u32, Vec<(u32, Variable)>) {
        let mut rules: Vec<u32> = self_tail_call
            .positions()
            .filter_map(|it| match &self.code.ops[it] {
                Op::Fire(tuple) => Some(tuple.rule),
                _ => None,
            })
            .collect();
        rules.dedup();
        let zero = self.number(0);
        let count = |&rule: &u32| {
            let variable = self.builder.declare_var(I64);
            self.builder.def_var(variable, zero);
            (rule, variable)
        };
        (rules[0], rules[1..].iter().map(count).collect())
    }

    /// Adds finished turns to the machine's counters: each turn took one step, used one id and fired one rule.
    fn count_turns(&mut self, turns: Value, first_rule: u32, firings: &[(u32, Variable)]) {
        for counter in [STEPS, LAST_ID] {
            let before = self.field(counter);
            let after = self.ins().iadd(before, turns);
            self.set_field(counter, after);
        }
        let mut rest = turns;
        for &(rule, count) in firings {
            let count = self.builder.use_var(count);
            self.count_firings(rule, count);
            rest = self.ins().isub(rest, count);
        }
        self.count_firings(first_rule, rest);
    }

    /// Loads the arguments of each partner loop's only candidate. Falls back to the ordinary code unless each table has
    /// one constraint, or none, as its profile predicts.
    fn read_partners(
        &mut self,
        self_tail_call: &SelfTailCall,
    ) -> HashMap<usize, HashMap<u16, Value>> {
        let (code, mut partners) = (self.code, HashMap::new());
        for position in self_tail_call.positions() {
            let Op::First { scan, .. } = &code.ops[position] else {
                continue;
            };
            let run = self.run_of(scan.symbol);
            if !has_candidate(code, position) {
                let count = self.filed_count(scan.symbol);
                self.uncommon_if(count);
                continue;
            }
            let count = self.entry_count(run);
            let is_sole = self.is(count, IntCC::Equal, 1);
            self.common_if(is_sole);
            let entries = self.entries(run);
            let key = self.load(entries, ENTRY_KEY);
            let record = self.record(key);
            let is_live = self.is_live(record, key);
            self.common_if(is_live);
            let read = scan.checks.iter().chain(&scan.loads);
            partners.insert(
                position,
                read.map(|it| (it.0, self.argument(record, it.0))).collect(),
            );
        }
        partners
    }

    fn computed_arguments(&self, self_tail_call: &SelfTailCall) -> Vec<bool> {
        let (mut computed, mut are_integers) = (Vec::new(), vec![false; self.code.arity]);
        for op in self_tail_call.positions().map(|it| &self.code.ops[it]) {
            match op {
                Op::TailCall { moves, .. } => {
                    for (argument, is_integer) in (0..).zip(&mut are_integers) {
                        *is_integer |= moves
                            .iter()
                            .any(|(dst, src)| *dst == argument && computed.contains(src));
                    }
                    computed.clear();
                }
                _ if op.evaluates() => computed.extend(op.results()),
                _ => {}
            }
        }
        are_integers
    }

    fn arguments_of_turn(
        &mut self,
        are_integers: &[bool],
        read: impl Fn(&mut Self, Reg) -> (Value, Kind),
    ) -> Vec<Value> {
        let argument = |(register, &is_integer): (Reg, &bool)| {
            let (value, kind) = read(self, register);
            if is_integer && !kind.implies(Kind::Integer) {
                let is_other = self.has_bits(value, 7);
                self.uncommon_if(is_other);
            }
            value
        };
        (0..).zip(are_integers).map(argument).collect()
    }

    fn turn(&mut self, mut state: TailLoop<'_>) {
        let (code, self_tail_call, give_up, mut firing) =
            (self.code, state.self_tail_call, state.give_up, None);
        for position in self_tail_call.positions().skip(1) {
            if self.is_open && state.arrivals.contains_key(&position) {
                let here = self.way_to(&mut state, position);
                self.jump(here, &[]);
            }
            if let Some((block, known)) = state.arrivals.remove(&position) {
                self.place(block);
                self.known = known;
            }
            if !self.is_open {
                continue;
            }
            let (op, mut following) = (&code.ops[position], position + 1);
            let otherwise = match op {
                Op::First { scan, .. } => Some(scan.exhausted),
                _ => op.targets().pop(),
            };
            let skip =
                otherwise.map(|label| (label, self.way_to(&mut state, beyond_loops(code, label))));
            (self.position, self.speculation) = (position, Some(Speculation { skip, give_up }));
            match op {
                Op::First {
                    scan,
                    found: Label(found),
                } => {
                    self.take_known_partner(scan, state.partners.get(&position));
                    following = *found as usize;
                }
                Op::Fire(tuple) => firing = state.firings.iter().find(|it| it.0 == tuple.rule),
                Op::TailCall { moves, .. } => {
                    let arguments = self.next_turn(&state, moves);
                    if let Some(&(_, count)) = firing {
                        let before = self.builder.use_var(count);
                        let after = self.ins().iadd_imm(before, 1);
                        self.builder.def_var(count, after);
                    }
                    self.jump(state.start, &arguments);
                }
                _ => _ = self.instruction(op),
            }
            if self.is_open && !self_tail_call.has(following) {
                self.jump(give_up, &[]);
            }
        }
    }

    /// Returns the block of an instruction for a jump within a turn, or the abandoning block if it lies outside the
    /// loop.
    fn way_to(&mut self, state: &mut TailLoop<'_>, position: usize) -> Block {
        if !state.self_tail_call.has(position) {
            return state.give_up;
        }
        let first = || (self.builder.create_block(), self.known.clone());
        let (block, known) = state.arrivals.entry(position).or_insert_with(first);
        known.merge(&self.known);
        *block
    }

    fn take_known_partner(&mut self, scan: &Scan, arguments: Option<&HashMap<u16, Value>>) {
        // The only constraint of a table cannot fill two heads.
        let active = Active::of_arity(self.code.arity).key();
        let Some(arguments) = arguments.filter(|_| scan.taken.iter().all(|&it| it == active))
        else {
            return self.go_to(scan.exhausted);
        };
        for &(position, register) in &scan.checks {
            let (argument, wanted) = (arguments[&position], self.get(register));
            let both = self.ins().bor(argument, wanted);
            let is_indirect = self.has_bits(both, NOT_IMMEDIATE);
            self.uncommon_if(is_indirect);
            let is_same = self.compare(argument, IntCC::Equal, wanted);
            self.require(is_same, scan.exhausted);
        }
        for &(position, register) in &scan.loads {
            self.learn(register, arguments[&position], Kind::Any);
        }
    }

    /// Returns the loop header's parameters for the next turn, or abandons the turn if its call is due to poll.
    fn next_turn(&mut self, state: &TailLoop<'_>, moves: &[(Reg, Reg)]) -> Vec<Value> {
        let passed = self.moved(moves, Active::of_arity(self.code.arity));
        let mut arguments = self.arguments_of_turn(&state.are_integers, |_, register| {
            passed[usize::from(register)]
        });
        let turns_left = self.ins().iadd_imm(state.turns_left, -1);
        self.common_if(turns_left);
        arguments.push(turns_left);
        arguments
    }
}
