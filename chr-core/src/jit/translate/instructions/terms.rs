//! Building, matching and testing terms.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_frontend::Switch as Cases;

use crate::code::op::Switch;
use crate::code::site::{Label, Reg};
use crate::jit::layout::{BOUNDARY, CELLS, NEXT_SERIAL};
use crate::jit::runtime;
use crate::jit::translate::builder::calls::typed;
use crate::jit::translate::builder::known::Kind;
use crate::jit::translate::builder::translator::Translator;
use crate::program::built_in::{Comparison, TypeTest};
use crate::term::Atom;
use crate::term::attach::Role;
use crate::term::packed::Packed;
use crate::term::word::{Blob, Functor, GROUND, Tag, VISITED, Word};

/// The mask of the tag bits that are clear only in an *immediate*: a small integer or an atom.
pub(in crate::jit::translate) const NOT_IMMEDIATE: u64 = 5;

impl Translator<'_> {
    pub(in crate::jit::translate) fn new_variable(&mut self, dst: Reg) {
        let room = self.room_in(CELLS, 1);
        let allocated = self.allocate(room);
        self.make_variables(allocated, 1);
        let variable = self.pointer(allocated, 0, Tag::Ref);
        self.set(dst, variable, Kind::Dereferenced);
    }

    pub(in crate::jit::translate) fn build(&mut self, dst: Reg, functor: Functor, args: &[Reg]) {
        let room = self.room_in(CELLS, 1 + args.len());
        let (allocated, header) = (self.allocate(room), self.number(functor.header().0));
        self.set_cell(allocated, Tag::Int, 0, header);
        for (position, &register) in (1..).zip(args) {
            let value = self.get(register);
            self.set_cell(allocated, Tag::Int, position, value);
        }
        let term = self.pointer(allocated, 0, Tag::Struct);
        self.set(dst, term, Kind::Compound(functor));
    }

    /// Copies a term template onto the heap, like the bytecode's `terms::instantiate`.
    pub(in crate::jit::translate) fn instantiate(
        &mut self,
        dst: Reg,
        (template, registers): &(Packed, Box<[Reg]>),
    ) {
        let (cells, root) = template.parts();
        let room = self.room_in(CELLS, cells.len());
        let (allocated, mut raw_cells) = (self.allocate(room), 0);
        let first_serial = (template.variables() > 0).then(|| {
            let next = self.add_to_field(NEXT_SERIAL, template.variables() as i64);
            let first = self.ins().iadd_imm(next, -(template.variables() as i64));
            self.ins().ishl_imm(first, 3)
        });
        for (position, &cell) in cells.iter().enumerate() {
            let word = match (registers.get(position), cell.tag(), first_serial) {
                (Some(&register), ..) => self.get(register),
                _ if raw_cells > 0 => self.number(cell.0),
                (_, Tag::Ref | Tag::Struct | Tag::Boxed, _) => {
                    self.ins().iadd_imm(allocated, cell.0 as i64)
                }
                (_, Tag::Free, Some(first)) => self.ins().iadd_imm(first, cell.0 as i64),
                _ => self.number(cell.0),
            };
            raw_cells = if raw_cells > 0 {
                raw_cells - 1
            } else {
                Blob::cells_after(cell)
            };
            self.set_cell(allocated, Tag::Int, position, word);
        }
        let term = self.ins().iadd_imm(allocated, root.0 as i64);
        self.set(dst, term, Kind::Bound);
    }

    fn functor_key(&mut self, compound: Value) -> Value {
        let header = self.cell(compound, Tag::Struct, 0);
        self.ins().band_imm(header, !(GROUND | VISITED) as i64)
    }

    /// Jumps to `otherwise` unless `term`, the dereferenced value of a register, is a compound with this functor.
    pub(in crate::jit::translate) fn require_functor(
        &mut self,
        register: Reg,
        term: Value,
        functor: Functor,
        otherwise: Block,
    ) {
        if self.kind(register) != Kind::Compound(functor) {
            let is_compound = self.has_tag(term, Tag::Struct);
            self.jump_unless(is_compound, otherwise, &[]);
            let key = self.functor_key(term);
            let matches = self.is(key, IntCC::Equal, functor.header().0);
            self.jump_unless(matches, otherwise, &[]);
        }
    }

    pub(in crate::jit::translate) fn match_compound(
        &mut self,
        src: Reg,
        functor: Functor,
        first: Reg,
        otherwise: Label,
    ) {
        let (term, otherwise) = (self.resolved(src), self.edge(otherwise));
        self.require_functor(src, term, functor, otherwise);
        self.learn(src, term, Kind::Compound(functor));
        for (register, position) in (first..).zip(1..=functor.arity()) {
            let argument = self.cell(term, Tag::Struct, position);
            self.set(register, argument, Kind::Any);
        }
    }

    pub(in crate::jit::translate) fn match_constant(
        &mut self,
        src: Reg,
        value: Word,
        expected: bool,
        otherwise: Label,
    ) {
        let term = self.resolved(src);
        let holds = self.is(
            term,
            if expected {
                IntCC::Equal
            } else {
                IntCC::NotEqual
            },
            value.0,
        );
        self.require(holds, otherwise);
    }

    pub(in crate::jit::translate) fn identical(
        &mut self,
        a: Reg,
        b: Reg,
        expected: bool,
        otherwise: Label,
    ) {
        let is_plain = [a, b]
            .iter()
            .any(|&it| self.kind(it).implies(Kind::Immediate));
        let (a, b) = (self.resolved(a), self.resolved(b));
        if !is_plain && self.is_missed() {
            let (same, yes) = (
                self.ask_host::<u64, _>((typed::<u64>(a), typed::<u64>(b)), runtime::identical),
                u64::from(expected),
            );
            let holds = self.is(same, IntCC::Equal, yes);
            return self.require(holds, otherwise);
        }
        if !is_plain {
            let is_large = self.has_either_tag(a, Tag::Struct);
            self.when(is_large, |code| {
                let is_large = code.has_either_tag(b, Tag::Struct);
                code.uncommon_if(is_large);
            });
        }
        let holds = self.compare(
            a,
            if expected {
                IntCC::Equal
            } else {
                IntCC::NotEqual
            },
            b,
        );
        self.require(holds, otherwise);
    }

    /// Emits a comparison of two registers in the standard order of terms.
    pub(in crate::jit::translate) fn order(
        &mut self,
        a: Reg,
        comparison: Comparison,
        b: Reg,
        otherwise: Label,
    ) {
        if !self.is_missed() {
            return self.comparison(a, comparison, b, otherwise);
        }
        let [a, b] = [a, b].map(|it| typed::<u64>(self.get(it)));
        let (sign, zero) = (
            self.ask_host::<i64, _>((a, b), runtime::compare),
            self.number(0),
        );
        let holds = self.holds(sign, comparison, zero);
        self.require(holds, otherwise);
    }

    pub(in crate::jit::translate) fn has_type(
        &mut self,
        src: Reg,
        test: TypeTest,
        otherwise: Label,
    ) {
        let (kind, term) = (self.kind(src), self.resolved(src));
        if matches!(
            test,
            TypeTest::Number | TypeTest::Integer | TypeTest::Float | TypeTest::String
        ) {
            if kind.implies(Kind::Integer) && matches!(test, TypeTest::Number | TypeTest::Integer) {
                return;
            }
            let (plain, is_integer) = (self.block(), self.has_tag(term, Tag::Int));
            self.jump_if(is_integer, plain, &[]);
            let is_boxed = self.has_tag(term, Tag::Boxed);
            self.uncommon_if(is_boxed);
            self.go_to(otherwise);
            self.place(plain);
            if matches!(test, TypeTest::Float | TypeTest::String) {
                return self.go_to(otherwise);
            }
            return self.learn(src, term, Kind::Integer);
        }
        if test == TypeTest::Ground {
            let is_compound = self.has_tag(term, Tag::Struct);
            self.when(is_compound, |code| {
                let header = code.cell(term, Tag::Struct, 0);
                let is_marked = code.has_bits(header, GROUND);
                code.common_if(is_marked);
            });
        }
        let tags: &[Tag] = match test {
            TypeTest::Var => &[Tag::Ref],
            TypeTest::Atom => &[Tag::Atom],
            TypeTest::Compound => &[Tag::Struct],
            TypeTest::Callable => &[Tag::Atom, Tag::Struct],
            TypeTest::Immediate => &[Tag::Int, Tag::Atom],
            TypeTest::Atomic => &[Tag::Int, Tag::Atom, Tag::Boxed],
            _ => &[Tag::Int, Tag::Atom, Tag::Struct, Tag::Boxed],
        };
        let tag = self.ins().band_imm(term, 7);
        let holds = match *tags {
            [only] => self.is(tag, IntCC::Equal, only as u64),
            [_, _, _, _] => self.is(tag, IntCC::NotEqual, Tag::Ref as u64),
            _ => {
                let set = self.number(tags.iter().map(|&it| 1 << it as u64).sum());
                let bit = self.ins().ushr(set, tag);
                self.has_bits(bit, 1)
            }
        };
        self.require(holds, otherwise);
        if matches!(test, TypeTest::Atom | TypeTest::Callable) {
            let is_named = self.is(term, IntCC::NotEqual, Word::NIL.0);
            self.require(is_named, otherwise);
        }
        let learnt = if test == TypeTest::Immediate {
            Kind::Immediate
        } else {
            Kind::Bound
        };
        if test != TypeTest::Var && !kind.implies(learnt) {
            self.learn(src, term, learnt);
        }
    }

    pub(in crate::jit::translate) fn switch(&mut self, switch: &Switch) {
        let (register, term) = (switch.argument, self.resolved(switch.argument));
        self.put_in_file(register, term);
        let mut all: Vec<(u64, Label)> = switch
            .few
            .iter()
            .copied()
            .chain(switch.many.iter().map(|(&key, &label)| (key, label)))
            .collect();
        all.sort_unstable_by_key(|case| case.0);
        let (compound, is_compound) = (self.block(), self.has_tag(term, Tag::Struct));
        self.jump_if(is_compound, compound, &[]);
        let is_variable = self.has_tag(term, Tag::Ref);
        let unbound = self.edge(switch.unbound);
        self.jump_if(is_variable, unbound, &[]);
        let is_boxed = self.has_bits(term, NOT_IMMEDIATE);
        self.uncommon_if(is_boxed);
        // The key of a float or a string is a hash, which may look like a constant or a functor. If a word equals that
        // hash, the bytecode takes the same case.
        let (constants, functors): (Vec<_>, Vec<_>) = all
            .into_iter()
            .partition(|case| Word(case.0).is_immediate());
        self.cases(register, term, &constants, switch.other, |key| {
            Kind::Constant(Word(key))
        });
        self.place(compound);
        let key = self.functor_key(term);
        self.cases(register, key, &functors, switch.other, |key| {
            Kind::Compound(Functor::of_header(Word(key)))
        });
    }

    fn cases(
        &mut self,
        register: Reg,
        key: Value,
        all: &[(u64, Label)],
        other: Label,
        kind_of: impl Fn(u64) -> Kind,
    ) {
        let mut cases = Cases::new();
        for &(key, label) in all {
            self.known.set(register, kind_of(key));
            cases.set_entry(key.into(), self.edge(label));
        }
        self.known.set(register, Kind::Bound);
        let other = self.edge(other);
        cases.emit(&mut self.builder, key, other);
        self.is_open = false;
    }

    pub(in crate::jit::translate) fn attribute(
        &mut self,
        dst: Reg,
        src: Reg,
        module: Atom,
        otherwise: Label,
    ) {
        let (variable, otherwise) = (self.resolved(src), self.edge(otherwise));
        let is_variable = self.has_tag(variable, Tag::Ref);
        self.jump_unless(is_variable, otherwise, &[]);
        let (newest, (again, [node])) = (self.cell(variable, Tag::Ref, 0), self.block_with());
        self.jump(again, &[newest]);
        self.place_loop(again);
        let is_node = self.has_tag(node, Tag::Attached);
        self.jump_unless(is_node, otherwise, &[]);
        let [header, target, older] = [0, 1, 2].map(|it| self.cell(node, Tag::Attached, it));
        let name = self.ins().ushr_imm(header, 32);
        let role = self.ins().band_imm(name, 3);
        let is_attribute = self.is(role, IntCC::Equal, Role::Attribute as u64);
        self.jump_unless(is_attribute, again, &[older]);
        let owner = self.cell(target, Tag::Struct, 1);
        let is_wanted = self.is(owner, IntCC::Equal, Word::atom(module).0);
        self.jump_unless(is_wanted, again, &[older]);
        self.builder.seal_block(again);
        let value = self.cell(target, Tag::Struct, 2);
        let value = self.dereference(value);
        self.set(dst, value, Kind::Dereferenced);
    }

    /// Emits the fast path of `setarg/3`, like `Heap::assign_argument`, and otherwise goes to the general call that
    /// follows.
    pub(in crate::jit::translate) fn set_argument(
        &mut self,
        position: usize,
        term: Reg,
        value: Reg,
        done: Label,
    ) {
        let (compound, new, general) = (
            self.resolved(term),
            self.resolved(value),
            self.edge(self.following()),
        );
        let is_compound = self.has_tag(compound, Tag::Struct);
        self.jump_unless(is_compound, general, &[]);
        let header = self.cell(compound, Tag::Struct, 0);
        let arity = self.ins().band_imm(
            header,
            Functor::new(Atom(0), Functor::MAX_ARITY).header().0 as i64,
        );
        let is_short = self.is(
            arity,
            IntCC::UnsignedLessThan,
            Functor::new(Atom(0), position).header().0,
        );
        self.jump_if(is_short, general, &[]);
        if !self.kind(value).implies(Kind::Immediate) {
            let is_marked = self.has_bits(header, GROUND);
            self.jump_if(is_marked, general, &[]);
        }
        let ((assign, [assigned]), start, boundary) = (
            self.block_with(),
            self.ins().ushr_imm(compound, 3),
            self.field(BOUNDARY),
        );
        let index = self.ins().iadd_imm(start, position as i64);
        let is_old = self.compare(index, IntCC::UnsignedLessThan, boundary);
        self.jump_unless(is_old, assign, &[new]);
        let (room, old) = (
            self.room_in(CELLS, 1),
            self.cell(compound, Tag::Struct, position),
        );
        self.trail(index, old);
        let allocated = self.allocate(room);
        self.set_cell(allocated, Tag::Int, 0, new);
        let bound = self.pointer(allocated, 0, Tag::Ref);
        self.jump(assign, &[bound]);
        self.place(assign);
        self.set_cell(compound, Tag::Struct, position, assigned);
        self.go_to(done);
    }
}
