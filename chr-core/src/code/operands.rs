//! What each instruction reads, writes and jumps to.

use super::op::{Op, Scan, Slot, Source, Tuple, Unified};
use super::site::{Label, Reg, SiteId};

pub(super) enum Operand<'op> {
    Read(Reg),
    Write(Reg),
    /// A label to which the instruction jumps without writing any register.
    Target(&'op mut Label),
    /// A label to which the instruction jumps after writing its registers.
    Success(&'op mut Label),
    Site(SiteId),
}

type Found<'op> = smallvec::SmallVec<[Operand<'op>; 8]>;

use Operand::{Read, Site, Success, Target, Write};

impl Op {
    /// Whether the instruction evaluates arithmetic, which can raise an error.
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

    /// The site to which woken constraints return, if the instruction is a unification that wakes them.
    pub(crate) fn waking_site(&self) -> Option<SiteId> {
        match *self {
            Op::Unify {
                then: Unified::Wake(site),
                ..
            }
            | Op::UnifyCompound {
                then: Unified::Wake(site),
                ..
            } => Some(site),
            _ => None,
        }
    }

    pub(super) fn falls_through(&self) -> bool {
        !matches!(
            self,
            Op::Fail
                | Op::Jump { .. }
                | Op::Return
                | Op::TailCall { .. }
                | Op::Try { .. }
                | Op::Commit { .. }
                | Op::First { .. }
                | Op::Throw(_)
        )
    }

    pub(super) fn visit_operands<'op>(&'op mut self, visit: impl FnMut(Operand<'op>)) {
        let mut found = Found::new();
        self.operands(&mut found);
        found.into_iter().for_each(visit);
    }

    fn operands<'op>(&'op mut self, found: &mut Found<'op>) {
        let reads = |registers: &'op [Reg]| registers.iter().map(|&register| Read(register));
        match self {
            Op::Fail
            | Op::Return
            | Op::Throw(_)
            | Op::Count { .. }
            | Op::Reactivate
            | Op::Attempt
            | Op::System(_) => {}
            Op::Jump { to }
            | Op::Commit { to }
            | Op::Retreat { failed: to }
            | Op::Inhabited { otherwise: to, .. } => found.push(Target(to)),
            Op::TailCall { moves, .. } => found.extend(moves.iter().map(|&(_, src)| Read(src))),
            Op::Call { moves, site, .. } | Op::MarkedCall { moves, site, .. } => {
                found.extend(moves.iter().map(|&(_, src)| Read(src)).chain([Site(*site)]));
            }
            Op::Native { args, site, .. } => found.extend(reads(args).chain([Site(*site)])),
            Op::NativeTest {
                args, otherwise, ..
            } => found.extend(reads(args).chain([Target(otherwise)])),
            Op::Try { site, first, .. } => found.extend([Site(*site), Target(first)]),
            Op::Switch(switch) => {
                found.push(Read(switch.argument));
                found.extend([&mut switch.other, &mut switch.unbound].map(Target));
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

            Op::Mark { dst }
            | Op::Fact { dst, .. }
            | Op::Constant { dst, .. }
            | Op::NewVar { dst }
            | Op::OpenBag { dst }
            | Op::Protect { previous: dst } => found.push(Write(*dst)),
            Op::Cut { mark, site } => found.extend([Read(*mark), Site(*site)]),
            Op::SoftCut { mark: src } | Op::Unprotect { previous: src } => {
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
            | Op::Move { dst, src }
            | Op::Absolute { dst, src }
            | Op::Evaluate { dst, src } => {
                found.extend([Read(*src), Write(*dst)]);
            }
            Op::Attribute {
                dst,
                src,
                otherwise,
                ..
            } => found.extend([Read(*src), Write(*dst), Target(otherwise)]),
            Op::SetArg {
                term, value, done, ..
            } => found.extend([Read(*term), Read(*value), Target(done)]),
            Op::Unify { a, b, then } => {
                found.extend([Read(*a), Read(*b)].into_iter().chain(then.operand()))
            }
            Op::AddToBag { bag: a, src: b } => found.extend([Read(*a), Read(*b)]),
            Op::UnifyCompound {
                src, slots, then, ..
            } => {
                found.extend(then.operand());
                let is_first = |register: Reg| {
                    slots
                        .iter()
                        .any(|slot| matches!(slot, Slot::First(it) if *it == register))
                };
                found.push(Read(*src));
                found.extend(slots.iter().filter_map(|&slot| match slot {
                    Slot::Value(register) if !is_first(register) => Some(Read(register)),
                    Slot::First(register) | Slot::Value(register) => Some(Write(register)),
                    Slot::Unused => None,
                }));
            }
            Op::MatchConstant { src, otherwise, .. } | Op::Type { src, otherwise, .. } => {
                found.extend([Read(*src), Target(otherwise)])
            }
            Op::Alive {
                constraint,
                loads,
                otherwise,
            } => found.extend(
                loads
                    .iter()
                    .map(|it| Write(it.1))
                    .chain([Read(*constraint), Target(otherwise)]),
            ),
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
                found.extend(active.arguments().map(Read).chain([Write(active.key())]))
            }
            Op::Store { active, .. } => {
                found.extend(active.arguments().chain([active.key()]).map(Read))
            }
            Op::First { scan, found: label } => {
                found.extend(
                    scan.state
                        .cursor()
                        .into_iter()
                        .chain([scan.state.partner()])
                        .map(Write),
                );
                found.push(Write(scan.state.pace()));
                found.push(Success(label));
                scan.operands(found);
            }
            Op::Next { scan, site } => {
                found.extend(scan.state.cursor().map(Read));
                found.extend(scan.seek.iter().map(|_| Read(scan.state.pace())));
                found.extend([Write(scan.state.partner()), Site(*site)]);
                scan.operands(found);
            }
            Op::Unfired {
                tuple, otherwise, ..
            } => found.extend(tuple.reads().chain([Target(otherwise)])),
            Op::Fire(tuple) => found.extend(tuple.reads()),
        }
    }
}

impl Op {
    /// The registers that the instruction writes.
    pub(crate) fn results(&self) -> Vec<Reg> {
        let mut results = Vec::new();
        self.clone().visit_operands(|operand| {
            if let Write(register) = operand {
                results.push(register);
            }
        });
        results
    }
}

#[cfg(feature = "native")]
impl Op {
    /// The labels to which the instruction can jump, sorted and without repeats.
    pub(crate) fn targets(&self) -> Vec<Label> {
        let mut targets = Vec::new();
        self.clone().visit_operands(|operand| {
            if let Target(label) | Success(label) = operand {
                targets.push(*label);
            }
        });
        targets.sort_unstable_by_key(|it| it.0);
        targets.dedup();
        targets
    }

    /// Whether the next instruction can follow with no call or return in between.
    pub(crate) fn goes_on(&self) -> bool {
        self.falls_through()
            && !matches!(
                self,
                Op::Call { .. }
                    | Op::MarkedCall { .. }
                    | Op::Switch(_)
                    | Op::Select { .. }
                    | Op::Reactivate
                    | Op::System(_)
            )
    }
}

impl Unified {
    fn operand(&mut self) -> Option<Operand<'_>> {
        match self {
            Unified::Continue => None,
            Unified::Wake(site) => Some(Site(*site)),
            Unified::Or(label) => Some(Target(label)),
        }
    }
}

impl Scan {
    fn operands<'op>(&'op mut self, found: &mut Found<'op>) {
        let checked = self.checks.iter().map(|(_, register)| register);
        found.extend(
            self.key
                .iter()
                .chain(&self.taken)
                .chain(checked)
                .map(|&register| Read(register)),
        );
        found.extend(self.loads.iter().map(|&(_, register)| Write(register)));
        if let Some(filter) = &self.filter {
            filter.map(|source| {
                if let Source::Register(register) = source {
                    found.push(Read(*register))
                }
            });
        }
        found.extend(
            self.seek
                .iter()
                .flat_map(|seek| &seek.values)
                .map(|&it| Read(it)),
        );
        found.extend(self.elders.iter().map(|it| Read(it.active)));
        found.push(Target(&mut self.exhausted));
    }
}

impl Tuple {
    fn reads<'op>(&self) -> impl Iterator<Item = Operand<'op>> {
        self.heads.iter().map(|&register| Read(register))
    }
}
