//! The loop that executes instructions.

use smallvec::SmallVec;

use super::frames::Position;
use super::registers::{RegisterFile, Registers, each_of_few};
use super::{Machine, arithmetic};
use crate::arith::Function;
use crate::compile::code::{Label, Moves, Op, Reg};
use crate::compile::system::Frame;
use crate::program::definitions::{Definition, Definitions, ProcedureId};
use crate::store::Key;
use crate::term::atom;
use crate::term::word::Word;
use crate::{Call, Exception};

/// What to do after a step that is not simply followed by the next instruction.
pub(super) enum Flow {
    Return,
    Backtrack,
    /// Call a procedure whose arguments are in place.
    Enter(ProcedureId),
    /// End the run, with or without a solution.
    Stop(bool),
}

/// An exception, and the position after the instruction that raised it.
pub(super) type Fault<'p> = (Exception, Position<'p>);

/// A native predicate can take long, so it brings the next look at the limits closer than other steps do.
const NATIVE_COST: u64 = 16;

impl Machine {
    /// Returns to the frame on top of the stack, and runs until the query has an answer or no more.
    pub(super) fn execute<'p>(
        &mut self,
        program: &'p Definitions,
        regs: &mut Registers,
    ) -> Result<bool, Fault<'p>> {
        let Position { mut code, next } = self.pop_frame(program, regs);
        let mut ahead = code.ops[next..].iter();

        macro_rules! position {
            () => {
                Position {
                    code,
                    next: code.ops.len() - ahead.len(),
                }
            };
        }
        macro_rules! attempt {
            ($result:expr) => {
                match $result {
                    Ok(value) => value,
                    Err(exception) => return Err((Exception::from(exception), position!())),
                }
            };
        }
        macro_rules! go_to {
            ($label:expr) => {
                ahead = code.ops[$label.0 as usize..].iter()
            };
            ($code:expr, $next:expr) => {{
                code = $code;
                ahead = code.ops[$next..].iter();
            }};
        }
        macro_rules! unify {
            ($unifies:expr, $before_wake:expr) => {{
                backtrack_unless!($unifies);
                if $before_wake && self.heap.bindings.is_empty() {
                    ahead.next();
                }
            }};
        }
        macro_rules! leave {
            () => {{
                let position = self.pop_frame(program, regs);
                go_to!(position.code, position.next)
            }};
        }
        macro_rules! enter {
            ($callee:expr, $label:expr, $extra_registers:expr) => {{
                go_to!(program.code($callee), $label.0 as usize);
                if self.budget.step() {
                    attempt!(self.poll_on_entry(
                        program,
                        $callee,
                        &mut regs[..code.arity + $extra_registers]
                    ));
                }
            }};
        }
        macro_rules! require {
            ($holds:expr, $otherwise:expr) => {
                if !$holds {
                    go_to!($otherwise);
                }
            };
        }
        macro_rules! backtrack_unless {
            ($holds:expr) => {
                if !$holds {
                    attempt!(self.backtrack(program, position!()));
                    leave!();
                    continue;
                }
            };
        }
        macro_rules! integers {
            ($dst:expr, $function:ident, [$($operand:expr),*], $fast:expr) => {{
                let value = match $fast([$(regs.at($operand)),*]) {
                    Some(value) => value,
                    None => attempt!(self.apply_slowly(Function::$function, [$(regs.at($operand)),*], $fast)),
                };
                regs.set($dst, value);
            }};
        }

        loop {
            let op = ahead.next().expect("code ends with a jump or a return");
            match *op {
                Op::Fail => backtrack_unless!(false),
                Op::Jump { to } => go_to!(to),
                Op::Return => leave!(),
                Op::Call {
                    callee,
                    ref moves,
                    site,
                } => {
                    self.push_frame(code.site(site), regs);
                    pass(moves, regs);
                    enter!(callee, Label::ENTRY, 0);
                }
                Op::TailCall { callee, ref moves } => {
                    pass(moves, regs);
                    enter!(callee, Label::ENTRY, 0);
                }
                Op::MarkedCall {
                    callee,
                    ref moves,
                    site,
                } => {
                    let site = code.site(site);
                    self.drop_marks(site.address.purpose());
                    self.push_frame(site, regs);
                    pass(moves, regs);
                    enter!(callee, Label::ENTRY, 0);
                }
                Op::Native {
                    callee,
                    ref args,
                    site,
                } => {
                    let (succeeded, then) = attempt!(self.call_native(program, callee, args, regs));
                    backtrack_unless!(succeeded);
                    if then.is_some() || !self.heap.bindings.is_empty() || self.budget.is_due() {
                        if then.is_none() || !matches!(ahead.as_slice(), [Op::Return, ..]) {
                            self.push_frame(code.site(site), regs);
                        }
                        if let Some(goal) = then {
                            self.push(Frame::Goal, &[goal, Word::atom(atom::USER), Word::NIL]);
                        }
                        self.wake();
                        attempt!(self.poll_if_due());
                        leave!();
                    }
                }
                Op::NativeTest {
                    callee,
                    ref args,
                    otherwise,
                } => {
                    require!(
                        attempt!(self.call_native(program, callee, args, regs)).0,
                        otherwise
                    );
                }
                Op::Try { site, first } => {
                    self.push_frame(code.site(site), regs);
                    self.make_choice();
                    go_to!(first);
                }
                Op::Switch(ref switch) => {
                    let argument = self.heap.deref(regs.at(switch.argument));
                    regs.set(switch.argument, argument);
                    go_to!(self.select(switch, argument));
                }
                Op::Select {
                    ref clauses,
                    tried,
                    site,
                } => {
                    go_to!(self.select_clause(code, clauses, tried, site, regs))
                }
                Op::Mark { dst } => regs.set(dst, Word::count(self.choices.len())),
                Op::Cut { mark } => self.cut(regs.at(mark).index()),
                Op::SoftCut { mark } => self.soft_cut(regs.at(mark).index()),
                Op::Throw(ref exception) => return Err((exception.clone(), position!())),

                Op::Constant { dst, value } => regs.set(dst, value),
                Op::NewVar { dst } => regs.set(dst, self.heap.new_var()),
                Op::Build {
                    dst,
                    functor,
                    ref args,
                } => regs.set(dst, self.build(functor, args, regs)),
                Op::Template { dst, ref template } => {
                    regs.set(dst, attempt!(self.instantiate(template, regs)))
                }
                Op::Qualify { dst, src, module } => {
                    regs.set(dst, self.qualified(module, regs.at(src)))
                }
                Op::Unify { a, b, before_wake } => {
                    unify!(self.heap.unify(regs.at(a), regs.at(b)), before_wake)
                }
                Op::UnifyCompound {
                    src,
                    functor,
                    ref slots,
                    before_wake,
                } => {
                    unify!(
                        self.unify_compound(regs.at(src), functor, slots, regs),
                        before_wake
                    );
                }
                Op::Wake { site } => {
                    if !self.heap.bindings.is_empty() {
                        self.push_frame(code.site(site), regs);
                        self.wake();
                        leave!();
                    }
                }

                Op::MatchConstant {
                    src,
                    value,
                    otherwise,
                } => {
                    require!(self.heap.deref(regs.at(src)) == value, otherwise)
                }
                Op::MatchCompound {
                    src,
                    functor,
                    first,
                    otherwise,
                } => {
                    require!(
                        self.match_compound(regs.at(src), functor, first, regs),
                        otherwise
                    );
                }
                Op::Identical {
                    a,
                    b,
                    expected,
                    otherwise,
                } => {
                    require!(
                        self.heap.identical(regs.at(a), regs.at(b)) == expected,
                        otherwise
                    );
                }
                Op::Order {
                    a,
                    b,
                    comparison,
                    otherwise,
                } => {
                    require!(
                        comparison.accepts(self.heap.compare(regs.at(a), regs.at(b))),
                        otherwise
                    );
                }
                Op::Type {
                    src,
                    test,
                    otherwise,
                } => require!(self.has_type(regs.at(src), test), otherwise),

                Op::Add { dst, a, b } => integers!(dst, Add, [a, b], arithmetic::add),
                Op::Subtract { dst, a, b } => {
                    integers!(dst, Subtract, [a, b], arithmetic::subtract)
                }
                Op::Multiply { dst, a, b } => {
                    integers!(dst, Multiply, [a, b], arithmetic::multiply)
                }
                Op::Modulo { dst, a, b } => integers!(dst, Mod, [a, b], arithmetic::modulo),
                Op::Divide { dst, a, b } => integers!(dst, IntDivide, [a, b], arithmetic::divide),
                Op::Minimum { dst, a, b } => integers!(dst, Min, [a, b], arithmetic::minimum),
                Op::Maximum { dst, a, b } => integers!(dst, Max, [a, b], arithmetic::maximum),
                Op::Absolute { dst, src } => integers!(dst, Abs, [src], arithmetic::absolute),
                Op::Function {
                    dst,
                    function,
                    ref args,
                } => {
                    regs.set(dst, attempt!(self.apply_to_registers(function, args, regs)));
                }
                Op::Evaluate { dst, src } => regs.set(dst, attempt!(self.evaluate(regs.at(src)))),
                Op::Compare {
                    a,
                    b,
                    comparison,
                    otherwise,
                } => {
                    require!(
                        attempt!(self.compare(regs.at(a), regs.at(b), comparison)),
                        otherwise
                    );
                }

                Op::OpenBag { dst } => regs.set(dst, self.open_bag()),
                Op::AddToBag { bag, src } => self.add_to_bag(regs.at(bag), regs.at(src)),
                Op::CloseBag { dst, bag, tail } => {
                    regs.set(dst, attempt!(self.close_bag(regs.at(bag), regs.at(tail))))
                }

                Op::Activate { symbol, active } => {
                    self.activate(active, regs);

                    if self.observers.is_attentive {
                        let procedure =
                            attempt!(self.activate_observed(program, symbol, active, regs));
                        code = program.code(procedure);
                    }
                    go_to!(Label::REACTIVATION);
                }
                Op::Reactivate => match attempt!(self.reactivate(program, regs)) {
                    Some(callee) => enter!(callee, Label::REACTIVATION, 1),
                    None => leave!(),
                },
                Op::Store { symbol, active } => self.store_active(program, symbol, active, regs),
                Op::Inhabited { symbol, otherwise } => {
                    require!(self.store.filed_count(symbol) > 0, otherwise)
                }
                Op::First(ref scan) => {
                    ahead.next();
                    require!(self.first_partner(scan, regs), scan.exhausted);
                }
                Op::Next { ref scan, site } => {
                    if self.budget.is_due() {
                        self.push_frame(code.site(site), regs);
                        attempt!(self.poll_if_due());
                        self.pop_frame(program, regs);
                    }
                    require!(self.next_partner(scan, regs), scan.exhausted);
                }
                Op::Alive {
                    constraint,
                    otherwise,
                } => {
                    require!(
                        self.store.live(Key::of_word(regs.at(constraint))).is_some(),
                        otherwise
                    );
                }
                Op::Protect { previous } => {
                    regs.set(previous, Word::count(self.heap.guard_floor as usize));
                    self.heap.guard_floor = self.heap.next_serial;
                }
                Op::Unprotect { previous } => self.heap.guard_floor = regs.at(previous).payload(),
                Op::Unlock {
                    dst,
                    ref terms,
                    free,
                } => {
                    let terms = terms.iter().map(|&register| regs.at(register));
                    regs.set(
                        dst,
                        self.unlock(terms.clone().take(free.into()), terms.skip(free.into())),
                    );
                }
                Op::Relock { held, site } => {
                    if regs.at(held) != Word::NIL {
                        self.push_frame(code.site(site), regs);
                        self.relock(regs.at(held));
                        leave!();
                    }
                }
                Op::Unfired {
                    ref tuple,
                    record,
                    otherwise,
                } => {
                    require!(self.is_unfired(tuple, record, regs), otherwise)
                }
                Op::Fire(ref tuple) => attempt!(self.fire(program, tuple, regs)),
                Op::Count { rule, counter } => self.observers.count(rule, counter),

                Op::System(step) => {
                    match attempt!(self.system_step(program, step, code.arity, regs)) {
                        Flow::Return => leave!(),
                        Flow::Backtrack => backtrack_unless!(false),
                        Flow::Enter(callee) => enter!(callee, Label::ENTRY, 0),
                        Flow::Stop(solved) => return Ok(solved),
                    }
                }
            }
        }
    }

    #[inline(never)]
    fn backtrack(&mut self, program: &Definitions, failed: Position<'_>) -> Result<(), Exception> {
        let height = self.choices.len() - 1;
        if self.observers.is_attentive {
            self.observe_failure(program, failed, self.choices[height].moment);
        }
        self.restore(height);
        // The barrier's frame ends the query, which must not be reported as stopped once it is undone.
        if self.budget.step() && self.address_of(self.frame) != Frame::Barrier.address() {
            self.poll(&mut [])?;
        }
        Ok(())
    }

    /// Tells whether it succeeded, and gives the goal that it wants run next.
    #[inline(never)]
    fn call_native(
        &mut self,
        program: &Definitions,
        callee: ProcedureId,
        args: &[Reg],
        regs: &Registers,
    ) -> Result<(bool, Option<Word>), Exception> {
        let Definition::Native(native) = &program.procedure(callee).definition else {
            return Ok((false, None));
        };
        let args: SmallVec<[Word; 8]> = args.iter().map(|&register| regs.at(register)).collect();
        let mut call = Call::new(self, program, &args);
        let outcome = ((native.run)(&mut call)?, call.then);
        drop(call);
        self.budget.spend(NATIVE_COST);
        self.notice_growth();
        Ok(outcome)
    }
}

#[inline(always)]
fn pass(moves: &Moves, regs: &mut Registers) {
    each_of_few(moves, |_, &(dst, src)| regs.set(dst, regs.at(src)));
}
