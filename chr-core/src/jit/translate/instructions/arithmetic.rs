//! Arithmetic on small integers. Their tag is zero, so words add, compare and divide as the integers do.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};

use crate::arith::Function;
use crate::code::site::{Label, Reg};
use crate::jit::translate::builder::known::Kind;
use crate::jit::translate::builder::translator::Translator;
use crate::program::built_in::Comparison;
use crate::term::word::Tag;

impl Translator<'_> {
    /// Returns a register's value as a small integer, and leaves the fast path if it is anything else.
    pub(in crate::jit::translate) fn integer(&mut self, register: Reg) -> Value {
        let word = self.get(register);
        if self.kind(register).implies(Kind::Integer) {
            return word;
        }
        let ((done, [integer]), (other, [found])) = (self.block_with(), self.block_with());
        let is_integer = self.has_tag(word, Tag::Int);
        self.branch(is_integer, (done, &[word]), (other, &[word]));
        self.builder.set_cold_block(other);
        self.place_loop(other);
        let is_reference = self.has_tag(found, Tag::Ref);
        self.common_if(is_reference);
        let cell = self.cell(found, Tag::Ref, 0);
        let is_integer = self.has_tag(cell, Tag::Int);
        self.branch(is_integer, (done, &[cell]), (other, &[cell]));
        self.builder.seal_block(other);
        self.place(done);
        self.learn(register, integer, Kind::Integer);
        integer
    }

    pub(in crate::jit::translate) fn holds(
        &mut self,
        a: Value,
        comparison: Comparison,
        b: Value,
    ) -> Value {
        let relation = match comparison.outcomes() {
            [true, false, false] => IntCC::SignedLessThan,
            [true, true, false] => IntCC::SignedLessThanOrEqual,
            [false, false, true] => IntCC::SignedGreaterThan,
            [false, true, true] => IntCC::SignedGreaterThanOrEqual,
            [false, true, false] => IntCC::Equal,
            _ => IntCC::NotEqual,
        };
        self.compare(a, relation, b)
    }

    pub(in crate::jit::translate) fn comparison(
        &mut self,
        a: Reg,
        comparison: Comparison,
        b: Reg,
        otherwise: Label,
    ) {
        let (a, b) = (self.integer(a), self.integer(b));
        let holds = self.holds(a, comparison, b);
        self.require(holds, otherwise);
    }

    pub(in crate::jit::translate) fn apply(&mut self, dst: Reg, function: Function, args: &[Reg]) {
        let values: Vec<Value> = args.iter().map(|&it| self.integer(it)).collect();
        let divisor = match args.last().map(|&it| self.kind(it)) {
            Some(Kind::Constant(word)) => word.as_small_int(),
            _ => None,
        };
        let value = self.operation(function, &values, divisor, |code, condition| {
            code.uncommon_if(condition)
        });
        self.set(dst, value, Kind::Integer);
    }

    /// Emits an arithmetic function on small integers. `give_up` is called with each condition under which the result
    /// is an error or not a small integer.
    pub(in crate::jit::translate) fn operation(
        &mut self,
        function: Function,
        args: &[Value],
        constant: Option<i64>,
        mut give_up: impl FnMut(&mut Self, Value),
    ) -> Value {
        let (a, b, zero) = (args[0], args[args.len() - 1], self.number(0));
        let (value, overflows) = match function {
            Function::Add => self.ins().sadd_overflow(a, b),
            Function::Subtract => self.ins().ssub_overflow(a, b),
            Function::Multiply => {
                let b = self.ins().sshr_imm(b, 3);
                self.ins().smul_overflow(a, b)
            }
            Function::Negate => self.ins().ssub_overflow(zero, a),
            Function::Abs => {
                let size = self.ins().iabs(a);
                (size, self.is(size, IntCC::SignedLessThan, 0))
            }
            Function::Min => return self.ins().smin(a, b),
            Function::Max => return self.ins().smax(a, b),
            Function::And => return self.ins().band(a, b),
            Function::Or => return self.ins().bor(a, b),
            Function::Xor => return self.ins().bxor(a, b),
            Function::ShiftLeft | Function::ShiftRight => {
                let distance = self.ins().sshr_imm(b, 3);
                let is_far = self.is(distance, IntCC::UnsignedGreaterThan, 63);
                give_up(self, is_far);
                if function == Function::ShiftRight {
                    let shifted = self.ins().sshr(a, distance);
                    return self.ins().band_imm(shifted, !7);
                }
                let shifted = self.ins().ishl(a, distance);
                let back = self.ins().sshr(shifted, distance);
                (shifted, self.compare(back, IntCC::NotEqual, a))
            }
            _ => return self.division(function, [a, b], constant.filter(|&it| it > 0), give_up),
        };
        give_up(self, overflows);
        value
    }

    /// Emits the remainder of two unsigned 32-bit values, the divisor not zero, and passes it to `then`, which must end
    /// the block. A quotient below two needs no division, which would otherwise dominate a tight loop.
    pub(in crate::jit::translate) fn narrow_remainder(
        &mut self,
        dividend: Value,
        divisor: Value,
        mut then: impl FnMut(&mut Self, Value),
    ) {
        let (far, half) = (self.block(), self.ins().ushr_imm(dividend, 1));
        let is_near = self.compare(half, IntCC::UnsignedLessThan, divisor);
        self.jump_unless(is_near, far, &[]);
        let difference = self.ins().isub(dividend, divisor);
        let least = self.ins().umin(dividend, difference);
        then(self, least);
        self.place(far);
        let divided = self.ins().urem(dividend, divisor);
        then(self, divided);
    }

    /// Emits an integer division or remainder. `give_up` is called for a divisor that is not positive.
    fn division(
        &mut self,
        function: Function,
        [a, b]: [Value; 2],
        constant: Option<i64>,
        mut give_up: impl FnMut(&mut Self, Value),
    ) -> Value {
        let is_remainder = matches!(function, Function::Mod | Function::Rem);
        let (done, [result]) = self.block_with();
        if constant.is_none() {
            let is_not_positive = self.is(b, IntCC::SignedLessThanOrEqual, 0);
            give_up(self, is_not_positive);
        }
        let (signed, both) = (self.cold_block(), self.ins().bor(a, b));
        let unsigned = if constant.is_some() {
            let is_negative = self.is(a, IntCC::SignedLessThan, 0);
            self.jump_if(is_negative, signed, &[]);
            [a, b]
        } else {
            // Narrow division is several times quicker.
            let high = self.ins().ushr_imm(both, 32);
            self.jump_if(high, signed, &[]);
            [a, b].map(|it| self.ins().ireduce(I32, it))
        };
        let value = if is_remainder {
            self.ins().urem(unsigned[0], unsigned[1])
        } else {
            self.ins().udiv(unsigned[0], unsigned[1])
        };
        let value = if constant.is_some() {
            value
        } else {
            self.ins().uextend(I64, value)
        };
        self.jump(done, &[value]);

        self.place(signed);
        let (remainder, quotient) = (self.ins().srem(a, b), self.ins().sdiv(a, b));
        let negative = self.ins().sshr_imm(remainder, 63);
        let value = match function {
            Function::Rem => remainder,
            Function::Mod => {
                let correction = self.ins().band(negative, b);
                self.ins().iadd(remainder, correction)
            }
            Function::Div => self.ins().iadd(quotient, negative),
            _ => quotient,
        };
        self.jump(done, &[value]);
        self.place(done);
        if is_remainder {
            result
        } else {
            self.ins().ishl_imm(result, 3)
        }
    }
}

/// Whether a function has a fast path on small integers in `Translator::operation`.
pub(in crate::jit::translate) fn is_on_integers(function: Function) -> bool {
    use Function::{And, Div, Negate, Or, Rem, ShiftLeft, ShiftRight, Xor};
    matches!(
        function,
        And | Or | Xor | Negate | ShiftLeft | ShiftRight | Rem | Div
    )
}
