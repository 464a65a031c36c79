//! Code for tests and arithmetic.

use super::assembler::Assembler;
use crate::arith::Function;
use crate::code::op::Op;
use crate::code::site::{Label, Reg};
use crate::plan::form::{Expression, Test};
use crate::term::Term;
use crate::term::word::Word;

impl Assembler<'_> {
    pub(super) fn test(&mut self, test: &Test, otherwise: Label) {
        let op = match *test {
            Test::True => return,
            Test::Fail => Op::Jump { to: otherwise },
            Test::Type(test, ref term) => Op::Type {
                src: self.build(term),
                test,
                otherwise,
            },
            Test::Identical {
                expected,
                ref left,
                ref right,
            } => match Word::of_immediate(right) {
                Some(value) => Op::MatchConstant {
                    src: self.build(left),
                    value,
                    expected,
                    otherwise,
                },
                None => Op::Identical {
                    a: self.build(left),
                    b: self.build(right),
                    expected,
                    otherwise,
                },
            },
            Test::Attribute {
                ref variable,
                module,
                value,
            } => {
                let (src, dst) = (self.build(variable), self.new_registers(1));
                self.assign(value, dst);
                Op::Attribute {
                    dst,
                    src,
                    module,
                    otherwise,
                }
            }
            Test::Order(comparison, ref a, ref b) => Op::Order {
                a: self.build(a),
                b: self.build(b),
                comparison,
                otherwise,
            },
            Test::Compare(comparison, ref a, ref b) => Op::Compare {
                a: self.operand(a),
                b: self.operand(b),
                comparison,
                otherwise,
            },
            Test::Native(callee, ref args) => Op::NativeTest {
                callee,
                args: self.build_all(args),
                otherwise,
            },
            Test::Match {
                ref value,
                ref pattern,
            } => {
                let src = self.build(value);
                return self.match_pattern(src, pattern, otherwise);
            }
            Test::MatchNumber {
                ref value,
                ref pattern,
            } => {
                let src = self.evaluate(value);
                return self.match_pattern(src, pattern, otherwise);
            }
            Test::All(ref tests) => {
                return tests.iter().for_each(|test| self.test(test, otherwise));
            }
            Test::Not(ref test) => {
                return self.cases(
                    [(&**test, &Test::Fail), (&Test::True, &Test::True)],
                    otherwise,
                );
            }
            Test::Cases(ref cases) => {
                return self.cases(
                    cases.iter().map(|(condition, then)| (condition, then)),
                    otherwise,
                );
            }
        };
        self.emit(op);
    }

    fn cases<'t>(
        &mut self,
        cases: impl IntoIterator<Item = (&'t Test, &'t Test)>,
        otherwise: Label,
    ) {
        let (holds, mut cases) = (self.label(), cases.into_iter().peekable());
        while let Some((condition, then)) = cases.next() {
            let is_last = cases.peek().is_none();
            let next = if is_last { otherwise } else { self.label() };
            self.apart(|code| {
                code.test(condition, next);
                code.test(then, otherwise);
            });
            if !is_last {
                self.emit_all((!matches!(then, Test::Fail)).then_some(Op::Jump { to: holds }));
                self.place(next);
            }
        }
        self.place(holds);
    }

    /// Emits the evaluation of an expression, and returns the register that holds the number.
    pub(super) fn evaluate(&mut self, expression: &Expression) -> Reg {
        let src = self.operand(expression);
        let is_number = matches!(
            expression.written,
            Term::Int(_) | Term::BigInt(_) | Term::Float(_)
        );
        if is_number || expression.operation.is_some() {
            src
        } else {
            self.emit_value(|dst| Op::Evaluate { dst, src })
        }
    }

    /// Returns a register that holds an expression's value or its unevaluated term, for an instruction that evaluates
    /// its operands.
    fn operand(&mut self, expression: &Expression) -> Reg {
        let Some((function, ref args)) = expression.operation else {
            return self.build(&expression.written);
        };
        let args: Box<[Reg]> = args.iter().map(|arg| self.operand(arg)).collect();
        self.emit_value(|dst| match (function, &*args) {
            (Function::Add, &[a, b]) => Op::Add { dst, a, b },
            (Function::Subtract, &[a, b]) => Op::Subtract { dst, a, b },
            (Function::Multiply, &[a, b]) => Op::Multiply { dst, a, b },
            (Function::Mod, &[a, b]) => Op::Modulo { dst, a, b },
            (Function::IntDivide, &[a, b]) => Op::Divide { dst, a, b },
            (Function::Min, &[a, b]) => Op::Minimum { dst, a, b },
            (Function::Max, &[a, b]) => Op::Maximum { dst, a, b },
            (Function::Abs, &[src]) => Op::Absolute { dst, src },
            _ => Op::Function {
                dst,
                function,
                args,
            },
        })
    }
}
