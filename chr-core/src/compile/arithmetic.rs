//! Code for arithmetic expressions.

use super::assembler::Assembler;
use super::code::{Op, Reg};
use super::terms::is_small;
use crate::Term;
use crate::arith::Function;
use crate::term::word::Functor;

impl Assembler<'_> {
    /// A register that holds the value of an expression.
    pub(super) fn evaluate(&mut self, expression: &Term) -> Reg {
        let (src, is_number) = self.operand_or_number(expression);
        if is_number {
            src
        } else {
            self.emit_value(|dst| Op::Evaluate { dst, src })
        }
    }

    /// A register that holds the value or the expression, for an instruction that evaluates its operands.
    pub(super) fn operand(&mut self, expression: &Term) -> Reg {
        self.operand_or_number(expression).0
    }

    fn operand_or_number(&mut self, expression: &Term) -> (Reg, bool) {
        let function = expression
            .functor()
            .and_then(|(name, arity)| Function::lookup(Functor::new(name, arity)));
        let Some(function) = function.filter(|_| is_small(expression)) else {
            self.has_impure_test |= matches!(expression, Term::Compound(_));
            return (
                self.build(expression),
                matches!(expression, Term::Int(_) | Term::BigInt(_) | Term::Float(_)),
            );
        };
        self.has_impure_test |= !function.is_pure();
        let args: Box<[Reg]> = expression
            .args()
            .iter()
            .map(|arg| self.operand(arg))
            .collect();
        let name = expression.parts().map_or("", |(name, _)| name);
        let register = self.emit_value(|dst| match (name, &*args) {
            ("+", &[a, b]) => Op::Add { dst, a, b },
            ("-", &[a, b]) => Op::Subtract { dst, a, b },
            ("*", &[a, b]) => Op::Multiply { dst, a, b },
            ("mod", &[a, b]) => Op::Modulo { dst, a, b },
            ("//", &[a, b]) => Op::Divide { dst, a, b },
            ("min", &[a, b]) => Op::Minimum { dst, a, b },
            ("max", &[a, b]) => Op::Maximum { dst, a, b },
            ("abs", &[src]) => Op::Absolute { dst, src },
            _ => Op::Function {
                dst,
                function,
                args,
            },
        });
        (register, true)
    }
}
