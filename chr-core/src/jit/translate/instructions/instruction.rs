//! Dispatches each bytecode instruction to the method that emits its fast path.

use cranelift_codegen::ir::condcodes::IntCC;

use super::arithmetic::is_on_integers;
use crate::arith::Function;
use crate::code::op::Op;
use crate::code::site::Label;
use crate::jit::translate::builder::known::Kind;
use crate::jit::translate::builder::translator::{Shared, Translator};
use crate::term::word::Word;

/// The most heap cells of a term template that native code copies. The bytecode copies larger ones.
const MOST_CELLS: usize = 16;

impl Translator<'_> {
    /// Emits the fast path of an instruction. Returns false, having emitted nothing, if the instruction has none.
    pub(in crate::jit::translate) fn instruction(&mut self, op: &Op) -> bool {
        let code = self.code;
        match *op {
            Op::Fail => {
                let failure = self.failure();
                self.jump(failure, &[]);
            }
            Op::Jump { to } => self.go_to(to),
            Op::Return => self.go_shared(Shared::Return, &[]),
            Op::Call {
                callee,
                ref moves,
                site,
            } => {
                self.push_frame(code.site(site));
                self.call(callee, moves);
            }
            Op::TailCall { callee, ref moves } => self.call(callee, moves),
            Op::MarkedCall {
                callee,
                ref moves,
                site,
            } => {
                self.drop_marks(code.site(site).address.purpose());
                self.push_frame(code.site(site));
                self.call(callee, moves);
            }
            Op::Try { site, first, since } => {
                self.make_choice(code.site(site), since);
                self.go_to(first);
            }
            Op::Attempt => self.attempt(),
            Op::Commit { to } => {
                self.commit();
                self.go_to(to);
            }
            Op::Retreat { failed } => self.retreat(failed),
            Op::Switch(ref switch) => self.switch(switch),
            Op::Mark { dst } => self.mark(dst),
            Op::Cut { mark, .. } => self.cut(mark),

            Op::Move { dst, src } => {
                let value = self.get(src);
                self.set(dst, value, self.kind(src));
            }
            Op::Constant { dst, value } => self.set_constant(dst, value),
            Op::NewVar { dst } => self.new_variable(dst),
            Op::Build {
                dst,
                functor,
                ref args,
            } => self.build(dst, functor, args),
            Op::Template { dst, ref template }
                if (1..=MOST_CELLS).contains(&template.0.parts().0.len()) =>
            {
                self.instantiate(dst, template)
            }
            Op::Unify { a, b, then } => self.unify(a, b, then),
            Op::UnifyCompound {
                src,
                functor,
                ref slots,
                then,
            } => self.unify_compound(src, functor, slots, then),
            Op::Attribute {
                dst,
                src,
                module,
                otherwise,
            } => self.attribute(dst, src, module, otherwise),
            Op::SetArg {
                position,
                term,
                value,
                done,
            } => self.set_argument(position.into(), term, value, done),
            Op::MatchConstant {
                src,
                value,
                expected,
                otherwise,
            } => self.match_constant(src, value, expected, otherwise),
            Op::MatchCompound {
                src,
                functor,
                first,
                otherwise,
            } => self.match_compound(src, functor, first, otherwise),
            Op::Identical {
                a,
                b,
                expected,
                otherwise,
            } => self.identical(a, b, expected, otherwise),
            Op::Type {
                src,
                test,
                otherwise,
            } => self.has_type(src, test, otherwise),

            Op::Order {
                a,
                b,
                comparison,
                otherwise,
            } => self.order(a, comparison, b, otherwise),
            Op::Compare {
                a,
                b,
                comparison,
                otherwise,
            } => self.comparison(a, comparison, b, otherwise),
            Op::Add { dst, a, b } => self.apply(dst, Function::Add, &[a, b]),
            Op::Subtract { dst, a, b } => self.apply(dst, Function::Subtract, &[a, b]),
            Op::Multiply { dst, a, b } => self.apply(dst, Function::Multiply, &[a, b]),
            Op::Modulo { dst, a, b } => self.apply(dst, Function::Mod, &[a, b]),
            Op::Divide { dst, a, b } => self.apply(dst, Function::IntDivide, &[a, b]),
            Op::Minimum { dst, a, b } => self.apply(dst, Function::Min, &[a, b]),
            Op::Maximum { dst, a, b } => self.apply(dst, Function::Max, &[a, b]),
            Op::Absolute { dst, src } => self.apply(dst, Function::Abs, &[src]),
            Op::Function {
                dst,
                function,
                ref args,
            } if is_on_integers(function) => self.apply(dst, function, args),
            Op::Evaluate { dst, src } => {
                let value = self.integer(src);
                self.set(dst, value, Kind::Integer);
            }

            Op::Activate { active, .. } => self.activate(active),
            Op::Reactivate => self.reactivate(self.at(Label(self.position as u32))),
            Op::Store { symbol, active } => self.store_active(symbol, active),
            Op::Inhabited { symbol, otherwise } => {
                let count = self.filed_count(symbol);
                self.require(count, otherwise);
            }
            Op::First { ref scan, found } => self.partner_loop(scan, found),
            Op::Alive {
                constraint,
                ref loads,
                otherwise,
            } => self.alive(constraint, loads, otherwise),
            Op::Protect { previous } => self.protect(previous),
            Op::Unprotect { previous } => self.unprotect(previous),
            Op::Relock { held, .. } => {
                let held = self.get(held);
                let is_empty = self.is(held, IntCC::Equal, Word::NIL.0);
                self.common_if(is_empty);
            }
            Op::Unfired {
                ref tuple,
                upon,
                otherwise,
            } => self.unfired(tuple, upon, otherwise),
            Op::Fire(ref tuple) => self.fire(tuple),
            _ => return false,
        }
        true
    }
}
