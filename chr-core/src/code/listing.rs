//! Code as text, for `chr explain --code` and for tests.

use super::op::{Op, Scan, Slot, Tuple, Unified, Upon};
use super::procedure::Code;
use super::site::{Label, Reg, SCRATCH, SiteId, constant_in};
use crate::program::built_in::{Inline, name_of};
use crate::program::definitions::{Definitions, ProcedureId, SymbolId};
use crate::term::Term;
use crate::term::word::{Functor, Word};

/// Lists a procedure's bytecode, one line for each instruction. `@N` is a jump to instruction N.
pub(crate) fn listing(program: &Definitions, code: &Code) -> String {
    let lister = Lister { program, code };
    code.ops
        .iter()
        .enumerate()
        .map(|(position, op)| format!("{position:4}  {}\n", lister.op(op)))
        .collect()
}

fn reg(register: Reg) -> String {
    match constant_in(register) {
        Some(word) => constant(word),
        None if register == SCRATCH => "scratch".into(),
        None => format!("r{register}"),
    }
}

fn joined(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

fn loading(loads: &[(u16, Reg)]) -> String {
    loads
        .iter()
        .map(|&(at, it)| format!(", {} := argument {}", reg(it), at + 1))
        .collect()
}

fn regs(registers: &[Reg]) -> String {
    joined(registers.iter().copied().map(reg))
}

fn constant(word: Word) -> String {
    word.as_atom()
        .map_or(Term::Int(word.int_value()), Term::Atom)
        .to_string()
}

fn compound(functor: Functor, args: String) -> String {
    format!("{}({args})", Term::Atom(functor.name()))
}

fn moves(moves: &[(Reg, Reg)]) -> String {
    moves
        .iter()
        .map(|&(dst, src)| format!(", {} := {}", reg(dst), reg(src)))
        .collect()
}

fn test(text: String, otherwise: Label) -> String {
    format!("{text} else @{}", otherwise.0)
}

struct Lister<'a> {
    program: &'a Definitions,
    code: &'a Code,
}

impl Lister<'_> {
    fn name(&self, callee: ProcedureId) -> String {
        self.program.procedure(callee).indicator.to_string()
    }

    fn symbol(&self, symbol: SymbolId) -> String {
        self.program.symbol(symbol).indicator.to_string()
    }

    fn saving(&self, site: SiteId) -> String {
        let saved = &self.code.site(site).saved;
        if saved.is_empty() {
            String::new()
        } else {
            format!(", saving {}", regs(saved))
        }
    }

    fn after(&self, then: Unified) -> String {
        match then {
            Unified::Continue => String::new(),
            Unified::Wake(site) => format!(", wake{}", self.saving(site)),
            Unified::Or(label) => test(String::new(), label),
        }
    }

    fn tuple(&self, tuple: &Tuple) -> String {
        format!(
            "{} on {}",
            self.program.rule_label(tuple.rule as usize),
            regs(&tuple.heads)
        )
    }

    fn scan(&self, which: &str, scan: &Scan) -> String {
        let index = scan
            .index
            .map(|index| format!(" by index {index} on {}", regs(&scan.key)));
        let checks = scan
            .checks
            .iter()
            .map(|&(at, it)| format!(", argument {} == {}", at + 1, reg(it)));

        let others = scan.taken.iter().map(|&it| format!(", not {}", reg(it)));
        let details: String = index
            .into_iter()
            .chain(checks)
            .chain([loading(&scan.loads)])
            .chain(others)
            .collect();
        let filter = if scan.filter.is_some() {
            ", filtered"
        } else {
            ""
        };
        let skipping = match (&scan.seek, &scan.stretch) {
            (Some(_), _) => ", seeking",
            (None, Some(_)) => ", vectorised",
            (None, None) => "",
        };
        test(
            format!(
                "{} := {which} {}{details}{filter}{skipping}",
                reg(scan.state.partner()),
                self.symbol(scan.symbol)
            ),
            scan.exhausted,
        )
    }

    fn op(&self, op: &Op) -> String {
        let set = |dst: Reg, value: String| format!("{} := {value}", reg(dst));
        let infix = |a: Reg, name: &str, b: Reg| format!("{} {name} {}", reg(a), reg(b));
        match *op {
            Op::Fail => "fail".into(),
            Op::Jump { to } => format!("jump @{}", to.0),
            Op::Return => "return".into(),
            Op::Call {
                callee,
                moves: ref it,
                site,
            } => format!(
                "call {}{}{}",
                self.name(callee),
                moves(it),
                self.saving(site)
            ),
            Op::TailCall {
                callee,
                moves: ref it,
            } => format!("jump to {}{}", self.name(callee), moves(it)),
            Op::MarkedCall {
                callee,
                moves: ref it,
                site,
            } => format!(
                "mark and jump to {}{}{}",
                self.name(callee),
                moves(it),
                self.saving(site)
            ),
            Op::Native {
                callee,
                ref args,
                site,
                ..
            } => format!(
                "native {} on {}{}",
                self.name(callee),
                regs(args),
                self.saving(site)
            ),
            Op::NativeTest {
                callee,
                ref args,
                otherwise,
            } => test(
                format!("native {} on {}", self.name(callee), regs(args)),
                otherwise,
            ),
            Op::Attempt => "attempt".into(),
            Op::Commit { to } => format!("commit, then @{}", to.0),
            Op::Retreat { failed } => test("retreat, to wake".into(), failed),
            Op::Attribute {
                dst,
                src,
                module,
                otherwise,
            } => test(
                set(dst, format!("attribute {module} of {}", reg(src))),
                otherwise,
            ),
            Op::SetArg {
                position,
                term,
                value,
                done,
            } => format!(
                "argument {position} of {} := {}, then @{}",
                reg(term),
                reg(value),
                done.0
            ),
            Op::Try { site, first, .. } => format!(
                "try @{} then @{}{}",
                first.0,
                self.code.site(site).resume.0,
                self.saving(site)
            ),
            Op::Switch(ref it) => format!(
                "switch on {} among {} keys, other @{}, unbound @{}",
                reg(it.argument),
                it.few.len() + it.many.len(),
                it.other.0,
                it.unbound.0
            ),
            Op::Select {
                ref clauses, tried, ..
            } => format!(
                "select among {} clauses after {}",
                clauses.starts.len(),
                reg(tried)
            ),
            Op::Fact { dst, tried, .. } => set(dst, format!("fact after {}", reg(tried))),
            Op::Mark { dst } => set(dst, "mark".into()),
            Op::Cut { mark, .. } => format!("cut to {}", reg(mark)),
            Op::SoftCut { mark } => format!("soft cut to {}", reg(mark)),
            Op::Throw(ref exception) => format!("throw {exception}"),
            Op::Move { dst, src } => set(dst, reg(src)),
            Op::Constant { dst, value } => set(dst, constant(value)),
            Op::NewVar { dst } => set(dst, "new variable".into()),
            Op::Build {
                dst,
                functor,
                ref args,
            } => set(dst, compound(functor, regs(args))),
            Op::Template { dst, ref template } => {
                set(dst, format!("template({})", regs(&template.1)))
            }
            Op::Qualify { dst, src, module } => {
                set(dst, format!("{}:{}", constant(module), reg(src)))
            }
            Op::Unify { a, b, then } => infix(a, "=", b) + &self.after(then),
            Op::UnifyCompound {
                src,
                functor,
                ref slots,
                then,
            } => {
                let slots = slots.iter().map(|slot| match *slot {
                    Slot::First(register) => format!("new {}", reg(register)),
                    Slot::Value(register) => reg(register),
                    Slot::Unused => "_".into(),
                });
                format!(
                    "{} = {}{}",
                    reg(src),
                    compound(functor, joined(slots)),
                    self.after(then)
                )
            }
            Op::MatchConstant {
                src,
                value,
                expected,
                otherwise,
            } => test(
                format!(
                    "{} {} {}",
                    reg(src),
                    name_of(Inline::Identical(expected)),
                    constant(value)
                ),
                otherwise,
            ),
            Op::MatchCompound {
                src,
                functor,
                first,
                otherwise,
            } => {
                let pattern = compound(functor, joined((first..).take(functor.arity()).map(reg)));
                test(format!("{} matches {pattern}", reg(src)), otherwise)
            }
            Op::Identical {
                a,
                b,
                expected,
                otherwise,
            } => test(infix(a, name_of(Inline::Identical(expected)), b), otherwise),
            Op::Order {
                a,
                b,
                comparison,
                otherwise,
            } => test(infix(a, name_of(Inline::Order(comparison)), b), otherwise),
            Op::Compare {
                a,
                b,
                comparison,
                otherwise,
            } => test(infix(a, name_of(Inline::Compare(comparison)), b), otherwise),
            Op::Type {
                src,
                test: kind,
                otherwise,
            } => test(
                format!("{}({})", name_of(Inline::Type(kind)), reg(src)),
                otherwise,
            ),
            Op::Add { dst, a, b } => set(dst, infix(a, "+", b)),
            Op::Subtract { dst, a, b } => set(dst, infix(a, "-", b)),
            Op::Multiply { dst, a, b } => set(dst, infix(a, "*", b)),
            Op::Modulo { dst, a, b } => set(dst, infix(a, "mod", b)),
            Op::Divide { dst, a, b } => set(dst, infix(a, "//", b)),
            Op::Minimum { dst, a, b } => set(dst, format!("min({})", regs(&[a, b]))),
            Op::Maximum { dst, a, b } => set(dst, format!("max({})", regs(&[a, b]))),
            Op::Absolute { dst, src } => set(dst, format!("abs({})", reg(src))),
            Op::Function {
                dst,
                function,
                ref args,
            } => set(dst, format!("{function:?}({})", regs(args)).to_lowercase()),
            Op::Evaluate { dst, src } => set(dst, format!("eval({})", reg(src))),
            Op::OpenBag { dst } => set(dst, "open bag".into()),
            Op::AddToBag { bag, src } => format!("add {} to bag {}", reg(src), reg(bag)),
            Op::CloseBag { dst, bag, tail } => {
                set(dst, format!("close bag {} onto {}", reg(bag), reg(tail)))
            }
            Op::Activate { symbol, active } => {
                set(active.key(), format!("activate {}", self.symbol(symbol)))
            }
            Op::Reactivate => "reactivate".into(),
            Op::Store { active, .. } => format!("store {}", reg(active.key())),
            Op::Inhabited { symbol, otherwise } => {
                test(format!("store has {}", self.symbol(symbol)), otherwise)
            }
            Op::First { ref scan, found } => {
                format!("{}, then @{}", self.scan("first", scan), found.0)
            }
            Op::Next { ref scan, .. } => self.scan("next", scan),
            Op::Alive {
                constraint,
                ref loads,
                otherwise,
            } => test(
                format!("{} is stored{}", reg(constraint), loading(loads)),
                otherwise,
            ),
            Op::Protect { previous } => set(previous, "protect".into()),
            Op::Unprotect { previous } => format!("unprotect {}", reg(previous)),
            Op::Unlock {
                dst,
                ref terms,
                free,
            } => set(dst, format!("unlock {}", regs(&terms[..free.into()]))),
            Op::Relock { held, site } => {
                format!("relock {}{}", reg(held), self.after(Unified::Wake(site)))
            }
            Op::Unfired {
                ref tuple,
                upon: Upon::Ask,
                otherwise,
            } => test(format!("unfired {}", self.tuple(tuple)), otherwise),
            Op::Unfired {
                ref tuple,
                upon: Upon::Note,
                otherwise,
            } => test(format!("note {}", self.tuple(tuple)), otherwise),
            Op::Fire(ref tuple) if tuple.removed.is_empty() => {
                format!("fire {}", self.tuple(tuple))
            }
            Op::Fire(ref tuple) => format!(
                "fire {}, removing {}",
                self.tuple(tuple),
                regs(&tuple.removed)
            ),
            Op::Count { counter, .. } => format!("count {counter:?}"),
            Op::System(step) => format!("system {step:?}"),
        }
    }
}
