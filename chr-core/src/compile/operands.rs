//! What each instruction reads, writes and jumps to.

use super::code::{Filter, Label, Op, Reg, Scan, SiteId, Slot, Source, Tuple};

pub(super) enum Operand<'op> {
    Read(Reg),
    Write(Reg),
    Target(&'op mut Label),
    Site(SiteId),
}

use Operand::{Read, Site, Target, Write};

impl Op {
    /// Whether it does arithmetic, which can raise an error.
    pub(crate) fn evaluates(&self) -> bool {
        matches!(
            self,
            Op::Add { .. }
                | Op::Subtract { .. }
                | Op::Multiply { .. }
                | Op::Modulo { .. }
                | Op::Divide { .. }
                | Op::Minimum { .. }
                | Op::Maximum { .. }
                | Op::Absolute { .. }
                | Op::Function { .. }
                | Op::Evaluate { .. }
                | Op::Compare { .. }
        )
    }

    pub(super) fn falls_through(&self) -> bool {
        !matches!(
            self,
            Op::Fail
                | Op::Jump { .. }
                | Op::Return
                | Op::TailCall { .. }
                | Op::Try { .. }
                | Op::Throw(_)
        )
    }

    pub(super) fn operands<'op>(&'op mut self, found: &mut Vec<Operand<'op>>) {
        let reads = |registers: &'op [Reg]| registers.iter().map(|&register| Read(register));
        match self {
            Op::Fail
            | Op::Return
            | Op::Throw(_)
            | Op::Count { .. }
            | Op::Reactivate
            | Op::System(_) => {}
            Op::Jump { to } | Op::Inhabited { otherwise: to, .. } => found.push(Target(to)),
            Op::TailCall { moves, .. } => found.extend(moves.iter().map(|&(_, src)| Read(src))),
            Op::Call { moves, site, .. } | Op::MarkedCall { moves, site, .. } => {
                found.extend(moves.iter().map(|&(_, src)| Read(src)).chain([Site(*site)]));
            }
            Op::Native { args, site, .. } => found.extend(reads(args).chain([Site(*site)])),
            Op::NativeTest {
                args, otherwise, ..
            } => found.extend(reads(args).chain([Target(otherwise)])),
            Op::Try { site, first } => found.extend([Site(*site), Target(first)]),
            Op::Switch(switch) => {
                found.push(Read(switch.argument));
                found.extend(
                    [&mut switch.other, &mut switch.boxed, &mut switch.unbound].map(Target),
                );
                found.extend(
                    switch
                        .few
                        .iter_mut()
                        .map(|(_, label)| label)
                        .chain(switch.many.values_mut())
                        .map(Target),
                );
            }
            Op::Select { clauses, .. } => found.extend(clauses.starts.iter_mut().map(Target)),
            Op::Relock { held, site } => found.extend([Read(*held), Site(*site)]),
            Op::Wake { site } => found.push(Site(*site)),
            Op::Mark { dst }
            | Op::Constant { dst, .. }
            | Op::NewVar { dst }
            | Op::OpenBag { dst }
            | Op::Protect { previous: dst } => found.push(Write(*dst)),
            Op::Cut { mark: src } | Op::SoftCut { mark: src } | Op::Unprotect { previous: src } => {
                found.push(Read(*src));
            }
            Op::Build { dst, args, .. }
            | Op::Unlock {
                dst, terms: args, ..
            }
            | Op::Function { dst, args, .. } => {
                found.extend(reads(args).chain([Write(*dst)]));
            }
            Op::Template { dst, template } => found.extend(reads(&template.1).chain([Write(*dst)])),
            Op::Qualify { dst, src, .. }
            | Op::Absolute { dst, src }
            | Op::Evaluate { dst, src } => {
                found.extend([Read(*src), Write(*dst)]);
            }
            Op::Unify { a, b, .. } | Op::AddToBag { bag: a, src: b } => {
                found.extend([Read(*a), Read(*b)])
            }
            Op::UnifyCompound { src, slots, .. } => {
                let is_first = |register: Reg| {
                    slots
                        .iter()
                        .any(|slot| matches!(slot, Slot::First(it) if *it == register))
                };
                found.push(Read(*src));
                found.extend(slots.iter().map(|&slot| match slot {
                    Slot::Value(register) if !is_first(register) => Read(register),
                    Slot::First(register) | Slot::Value(register) => Write(register),
                }));
            }
            Op::MatchConstant { src, otherwise, .. }
            | Op::Type { src, otherwise, .. }
            | Op::Alive {
                constraint: src,
                otherwise,
            } => found.extend([Read(*src), Target(otherwise)]),
            Op::MatchCompound {
                src,
                functor,
                first,
                otherwise,
            } => {
                found.extend(
                    (*first..)
                        .take(functor.arity())
                        .map(Write)
                        .chain([Read(*src), Target(otherwise)]),
                );
            }
            Op::Identical {
                a, b, otherwise, ..
            }
            | Op::Order {
                a, b, otherwise, ..
            }
            | Op::Compare {
                a, b, otherwise, ..
            } => found.extend([Read(*a), Read(*b), Target(otherwise)]),
            Op::Add { dst, a, b }
            | Op::Subtract { dst, a, b }
            | Op::Multiply { dst, a, b }
            | Op::Modulo { dst, a, b }
            | Op::Divide { dst, a, b }
            | Op::Minimum { dst, a, b }
            | Op::Maximum { dst, a, b }
            | Op::CloseBag {
                dst,
                bag: a,
                tail: b,
            } => found.extend([Read(*a), Read(*b), Write(*dst)]),
            Op::Activate { active, .. } => {
                found.extend((0..*active).map(Read).chain([Write(*active)]))
            }
            Op::Store { active, .. } => found.extend((0..=*active).map(Read)),
            Op::First(scan) => {
                found.extend((scan.state..).take(Scan::REGISTERS.into()).map(Write));
                scan.operands(found);
            }
            Op::Next { scan, site } => {
                found.extend((scan.state + 1..scan.state + Scan::REGISTERS).map(Read));
                found.extend([Write(scan.state), Site(*site)]);
                scan.operands(found);
            }
            Op::Unfired {
                tuple, otherwise, ..
            } => found.extend(tuple.reads().chain([Target(otherwise)])),
            Op::Fire(tuple) => found.extend(tuple.reads()),
        }
    }
}

impl Scan {
    fn operands<'op>(&'op mut self, found: &mut Vec<Operand<'op>>) {
        let checked = self.checks.iter().map(|(_, register)| register);
        found.extend(
            self.key
                .iter()
                .chain(&self.taken)
                .chain(checked)
                .map(|&register| Read(register)),
        );
        found.extend(self.loads.iter().map(|&(_, register)| Write(register)));
        if let Some(Filter::Integers(filter)) = &self.filter {
            let sources = [filter.left, filter.right]
                .into_iter()
                .chain(filter.operation.map(|(_, source)| source));
            found.extend(sources.filter_map(|source| match source {
                Source::Register(register) => Some(Read(register)),
                Source::Argument(_) => None,
            }));
        }
        found.push(Target(&mut self.exhausted));
    }
}

impl Tuple {
    fn reads<'op>(&self) -> impl Iterator<Item = Operand<'op>> {
        self.heads.iter().map(|&register| Read(register))
    }
}
