//! Floating-point arithmetic, for instructions that often miss their small-integer fast path.
//!
//! A result that is not finite may be an error, and is left to the bytecode.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlags, Value};

use crate::arith::Function;
use crate::code::op::Op;
use crate::code::site::{Label, Reg};
use crate::jit::layout::CELLS;
use crate::jit::translate::builder::known::{Kind, Known};
use crate::jit::translate::builder::translator::Translator;
use crate::program::built_in::Comparison;
use crate::term::word::{Blob, Tag};

/// Returns the destination, function and operands of an instruction that has a floating-point path.
fn calculation(op: &Op) -> Option<(Reg, Function, Vec<Reg>)> {
    Some(match *op {
        Op::Add { dst, a, b } => (dst, Function::Add, vec![a, b]),
        Op::Subtract { dst, a, b } => (dst, Function::Subtract, vec![a, b]),
        Op::Multiply { dst, a, b } => (dst, Function::Multiply, vec![a, b]),
        Op::Absolute { dst, src } => (dst, Function::Abs, vec![src]),
        Op::Evaluate { dst, src } => (dst, Function::Identity, vec![src]),
        Op::Function {
            dst,
            function: function @ (Function::Divide | Function::Negate | Function::Sqrt),
            ref args,
        } => (dst, function, args.to_vec()),
        _ => return None,
    })
}

impl Translator<'_> {
    /// Emits an instruction's floating-point path, if it has one. Falls through in the cases that need the bytecode.
    pub(in crate::jit::translate) fn try_on_floats(&mut self, op: &Op) {
        // Facts learnt on the small-integer path do not hold here.
        self.known = Known::default();
        if let Op::Compare {
            a,
            b,
            comparison,
            otherwise,
        } = *op
        {
            self.compare_floats([a, b], comparison, otherwise);
        } else if let Some((dst, function, args)) = calculation(op) {
            self.calculate_float(dst, function, &args);
        } else {
            return;
        }
        self.go_to(self.following());
        let others = self.uncommon();
        self.uncommon = None;
        self.place(others);
    }

    fn compare_floats(&mut self, operands: [Reg; 2], comparison: Comparison, otherwise: Label) {
        let values = self.floats(&operands);
        let is_ordered = self.ins().fcmp(FloatCC::Ordered, values[0], values[1]);
        self.common_if(is_ordered);
        let relation = match comparison.outcomes() {
            [true, false, false] => FloatCC::LessThan,
            [true, true, false] => FloatCC::LessThanOrEqual,
            [false, false, true] => FloatCC::GreaterThan,
            [false, true, true] => FloatCC::GreaterThanOrEqual,
            [false, true, false] => FloatCC::Equal,
            _ => FloatCC::NotEqual,
        };
        let holds = self.ins().fcmp(relation, values[0], values[1]);
        self.require(holds, otherwise);
    }

    fn calculate_float(&mut self, dst: Reg, function: Function, args: &[Reg]) {
        let values = self.floats(args);
        let (a, b) = (values[0], values[values.len() - 1]);
        let value = match function {
            Function::Add => self.ins().fadd(a, b),
            Function::Subtract => self.ins().fsub(a, b),
            Function::Multiply => self.ins().fmul(a, b),
            Function::Divide => self.ins().fdiv(a, b),
            Function::Negate => self.ins().fneg(a),
            Function::Abs => self.ins().fabs(a),
            Function::Sqrt => self.ins().sqrt(a),
            _ => a,
        };
        let bits = self.ins().bitcast(I64, MemFlags::new(), value);
        let unsigned = self.ins().ishl_imm(bits, 1);
        let is_finite = self.is(
            unsigned,
            IntCC::UnsignedLessThan,
            f64::INFINITY.to_bits() << 1,
        );
        self.common_if(is_finite);
        let room = self.room_in(CELLS, 2);
        let (allocated, header) = (self.allocate(room), self.number(Blob::FLOAT.header().0));
        self.set_cell(allocated, Tag::Int, 0, header);
        self.set_cell(allocated, Tag::Int, 1, bits);
        let boxed = self.pointer(allocated, 0, Tag::Boxed);
        self.set(dst, boxed, Kind::Bound);
    }

    /// Returns registers as floats. Leaves this path unless each is a float or a small integer, and at least one is a
    /// float.
    fn floats(&mut self, registers: &[Reg]) -> Vec<Value> {
        let words: Vec<Value> = registers.iter().map(|&it| self.resolved(it)).collect();
        let all = self.union(words.iter().copied());
        let has_other = self.has_bits(all, 7);
        self.common_if(has_other);
        words.into_iter().map(|word| self.float(word)).collect()
    }

    fn float(&mut self, word: Value) -> Value {
        let (integer, done) = (self.block(), self.block());
        let value = self.builder.append_block_param(done, F64);
        let is_integer = self.has_tag(word, Tag::Int);
        self.jump_if(is_integer, integer, &[]);
        let is_boxed = self.has_tag(word, Tag::Boxed);
        self.common_if(is_boxed);
        let header = self.cell(word, Tag::Boxed, 0);
        let is_float = self.is(header, IntCC::Equal, Blob::FLOAT.header().0);
        self.common_if(is_float);
        let bits = self.cell(word, Tag::Boxed, 1);
        let own = self.ins().bitcast(F64, MemFlags::new(), bits);
        self.jump(done, &[own]);
        self.place(integer);
        let untagged = self.ins().sshr_imm(word, 3);
        let converted = self.ins().fcvt_from_sint(F64, untagged);
        self.jump(done, &[converted]);
        self.place(done);
        value
    }
}
