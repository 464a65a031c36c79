//! The loop that executes instructions.

use crate::arith::Function;
use crate::code::frames::Frame;
use crate::code::op::{Active, Moves, Op, Since, Unified};
use crate::machine::clauses::interpret;
use crate::machine::control::{Flow, Position};
use crate::machine::events::report;
use crate::machine::image::Image;
use crate::machine::instructions::arithmetic;
use crate::machine::instructions::native_calls;
use crate::machine::instructions::native_calls::Called;
use crate::machine::instructions::terms;
use crate::machine::polling::limits;
use crate::machine::registers::{RegisterFile, Registers, each_of_few};
use crate::machine::rules::activation;
use crate::machine::rules::partners;
use crate::machine::state::machine::{Machine, Program};
use crate::machine::tiering::tiers;
use crate::machine::unwinding::cleanup;
use crate::machine::unwinding::exceptions::RaisedAt;
use crate::machine::wake::queue;

use crate::code::transfer::{Target, Transfer};

use crate::term::exception::Exception;
use crate::term::word::{Tag, Word};

/// Runs from a position until the query has an answer or no more, or until native code can go on. With `ONLY_ONE`,
/// stops after one instruction.
pub(in crate::machine) fn execute<'p, const ONLY_ONE: bool>(
    machine: &mut Machine,
    whole: &'p Program,
    regs: &mut Registers,
    Position { mut code, next }: Position<'p>,
) -> Result<Transfer, RaisedAt<'p>> {
    let program: &Image = &whole.0;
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
        ($unifies:expr, $then:expr) => {{
            let unifies = $unifies;
            if !(unifies && machine.heap.bindings.is_empty()) {
                match $then {
                    Unified::Or(retreat) => go_to!(retreat),
                    _ if !unifies => backtrack_unless!(false),
                    Unified::Continue => {}
                    Unified::Wake(site) => {
                        code.site(site).waking.note();
                        machine.control.push_frame(code.site(site), regs);
                        machine.wake();
                        leave!();
                    }
                }
            }
        }};
    }
    macro_rules! leave {
        () => {{
            if ONLY_ONE {
                return Ok(Transfer::to(Target::Return));
            }
            let caller = machine.control.code_to_return_to(program);
            if machine.goes_native(caller) {
                return Ok(Transfer::to(Target::Return));
            }
            go_to!(caller, machine.control.pop_frame_of(caller, regs).next)
        }};
    }
    macro_rules! enter {
        ($callee:expr) => {{
            code = program.code($callee);
            ahead = code.ops.iter();
            count_step!($callee, code.arity);
            if ONLY_ONE || machine.goes_native(code) {
                return Ok(Transfer::to(Target::Enter($callee)));
            }
        }};
    }
    macro_rules! count_step {
        ($callee:expr, $live_registers:expr) => {
            if machine.budget.step() {
                let live = &mut regs[..$live_registers];
                attempt!(limits::poll_on_entry(machine, program, $callee, live));
            }
        };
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
                attempt!(backtrack(machine, program, position!()));
                leave!();
                continue;
            }
        };
    }
    macro_rules! set_number {
        ($dst:expr, $value:expr) => {{
            let value = $value;
            if !value.is(Tag::Int) {
                tiers::note_numbers(&machine.heap, position!(), &[value]);
            }
            regs.set($dst, value);
        }};
    }
    macro_rules! integers {
            ($dst:expr, $function:ident, [$($operand:expr),*], $fast:expr) => {{
                let value = match $fast([$(regs.at($operand)),*]) {
                    Some(value) => value,
                    None => {
                    let args = [$(regs.at($operand)),*];
                    let value = attempt!(arithmetic::apply_slowly(machine, Function::$function, args, $fast));
                    tiers::note_numbers(&machine.heap, position!(), &[value, $(regs.at($operand)),*]);
                    value
                }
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
                machine.control.push_frame(code.site(site), regs);
                pass(moves, regs);
                enter!(callee);
            }
            Op::TailCall { callee, ref moves } => {
                pass(moves, regs);
                enter!(callee);
            }
            Op::MarkedCall {
                callee,
                ref moves,
                site,
            } => {
                let site = code.site(site);
                machine.control.drop_marks(site.address.purpose());
                machine.control.push_frame(site, regs);
                pass(moves, regs);
                enter!(callee);
            }
            Op::Native {
                callee,
                ref args,
                site,
                then: after,
            } => {
                let (goal, rest) = ((callee, &args[..]), (code.site(site), after));
                match attempt!(native_calls::call_goal(machine, whole, goal, rest, regs)) {
                    Called::Failed => backtrack_unless!(false),
                    Called::GoOn => {}
                    Called::Return => leave!(),
                }
            }
            Op::NativeTest {
                callee,
                ref args,
                otherwise,
            } => {
                let outcome = attempt!(native_calls::call(machine, whole, callee, args, regs));
                require!(outcome.holds, otherwise);
            }
            Op::Try { site, first, since } => {
                machine.control.push_frame(code.site(site), regs);
                machine.make_choice();
                if since == Since::Attempt {
                    machine.control.include_attempt(&mut machine.heap);
                }
                go_to!(first);
            }
            Op::Attempt => machine.heap.begin_attempt(),
            Op::Commit { to } => {
                machine.heap.keep_attempt();
                go_to!(to);
            }
            Op::Retreat { failed } => {
                let would_wake = !machine.heap.bindings.is_empty();
                machine.heap.undo_attempt();
                require!(would_wake, failed);
            }
            Op::Switch(ref switch) => {
                let argument = machine.heap.deref(regs.at(switch.argument));
                regs.set(switch.argument, argument);
                go_to!(terms::select(machine, switch, argument));
            }
            Op::Select {
                ref clauses,
                tried,
                site,
            } => match terms::select_clause(machine, code, clauses, tried, site, regs) {
                Some(clause) => go_to!(clause),
                None => backtrack_unless!(false),
            },
            Op::Fact {
                ref facts,
                dst,
                tried,
                site,
            } => match attempt!(terms::next_fact(machine, code, facts, tried, site, regs)) {
                Some(fact) => regs.set(dst, fact),
                None => backtrack_unless!(false),
            },
            Op::Mark { dst } => regs.set(dst, Word::count(machine.control.height())),
            Op::Cut { mark, site } => {
                let height = regs.at(mark).index();
                if machine.control.has_cleanup_above(height) {
                    machine.control.push_frame(code.site(site), regs);
                    cleanup::cut(machine, height);
                    leave!();
                } else {
                    machine.cut(height);
                }
            }
            Op::SoftCut { mark } => machine.control.soft_cut(
                regs.at(mark).index(),
                &mut machine.heap,
                &mut machine.store,
            ),
            Op::Throw(ref exception) => return Err((exception.clone(), position!())),

            Op::Move { dst, src } => regs.set(dst, regs.at(src)),
            Op::Constant { dst, value } => regs.set(dst, value),
            Op::NewVar { dst } => regs.set(dst, machine.heap.new_var()),
            Op::Build {
                dst,
                functor,
                ref args,
            } => regs.set(dst, terms::build(machine, functor, args, regs)),
            Op::Template { dst, ref template } => {
                regs.set(dst, attempt!(terms::instantiate(machine, template, regs)))
            }
            Op::Qualify { dst, src, module } => {
                regs.set(dst, terms::qualified(machine, module, regs.at(src)))
            }
            Op::Unify { a, b, then } => {
                unify!(machine.heap.unify(regs.at(a), regs.at(b)), then)
            }
            Op::UnifyCompound {
                src,
                functor,
                ref slots,
                then,
            } => {
                unify!(
                    terms::unify_compound(&mut machine.heap, regs.at(src), functor, slots, regs),
                    then
                );
            }
            Op::Attribute {
                dst,
                src,
                module,
                otherwise,
            } => {
                match machine
                    .heap
                    .attribute(machine.heap.deref(regs.at(src)), module)
                {
                    Some(attribute) => regs.set(dst, attribute.value),
                    None => go_to!(otherwise),
                }
            }
            Op::SetArg {
                position,
                term,
                value,
                done,
            } => {
                if terms::set_argument(
                    &mut machine.heap,
                    position.into(),
                    regs.at(term),
                    regs.at(value),
                ) {
                    go_to!(done);
                }
            }
            Op::MatchConstant {
                src,
                value,
                expected,
                otherwise,
            } => {
                require!(
                    (machine.heap.deref(regs.at(src)) == value) == expected,
                    otherwise
                )
            }
            Op::MatchCompound {
                src,
                functor,
                first,
                otherwise,
            } => {
                require!(
                    terms::match_compound(machine, regs.at(src), functor, first, regs),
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
                    machine.heap.identical(regs.at(a), regs.at(b)) == expected,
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
                    comparison.accepts(machine.heap.compare(regs.at(a), regs.at(b))),
                    otherwise
                );
            }
            Op::Type {
                src,
                test,
                otherwise,
            } => require!(terms::has_type(machine, regs.at(src), test), otherwise),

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
                let value = attempt!(arithmetic::apply_to_registers(
                    machine, function, args, regs
                ));
                set_number!(dst, value);
            }
            Op::Evaluate { dst, src } => {
                set_number!(dst, attempt!(arithmetic::evaluate(machine, regs.at(src))))
            }
            Op::Compare {
                a,
                b,
                comparison,
                otherwise,
            } => {
                let (a, b) = (regs.at(a), regs.at(b));
                if !a.both_ints(b) {
                    tiers::note_numbers(&machine.heap, position!(), &[a, b]);
                }
                require!(
                    attempt!(arithmetic::compare(machine, a, b, comparison)),
                    otherwise
                );
            }
            Op::OpenBag { dst } => regs.set(dst, machine.bags.open()),
            Op::AddToBag { bag, src } => terms::add_to_bag(machine, regs.at(bag), regs.at(src)),
            Op::CloseBag { dst, bag, tail } => regs.set(
                dst,
                attempt!(terms::close_bag(machine, regs.at(bag), regs.at(tail))),
            ),

            Op::Activate { symbol, active } => {
                activation::activate(machine, active, regs);

                if machine.observers.is_attentive {
                    let procedure = attempt!(activation::activate_observed(
                        machine, program, symbol, active, regs
                    ));
                    go_to!(program.code(procedure), code.activated.0 as usize);
                }
            }
            Op::Reactivate => match attempt!(activation::reactivate(machine, program, regs)) {
                Some(callee) => {
                    go_to!(program.code(callee), code.activated.0 as usize);
                    code.heat.woken.note();
                    count_step!(callee, usize::from(Active::of_arity(code.arity).key()) + 1);
                }
                None => leave!(),
            },
            Op::Store { symbol, active } => {
                activation::store_active(machine, program, symbol, active, regs)
            }
            Op::Inhabited { symbol, otherwise } => {
                require!(machine.store.filed_count(symbol) > 0, otherwise)
            }
            Op::First { ref scan, found } => {
                let is_found = partners::first_partner(machine, scan, regs);
                go_to!(if is_found { found } else { scan.exhausted });
            }
            Op::Next { ref scan, site } => {
                if machine.budget.is_due() {
                    machine.control.push_frame(code.site(site), regs);
                    attempt!(limits::poll_if_due(machine));
                    // A join that fires nothing has no other way into the code that it has made hot. With a
                    // poll due again, native code would only hand the frame back.
                    if !ONLY_ONE && machine.goes_native(code) && !machine.budget.is_due() {
                        return Ok(Transfer::to(Target::Return));
                    }
                    machine.control.pop_frame(program, regs);
                }
                require!(partners::next_partner(machine, scan, regs), scan.exhausted);
            }
            Op::Alive {
                constraint,
                ref loads,
                otherwise,
            } => require!(
                activation::reload(machine, constraint, loads, regs),
                otherwise
            ),
            Op::Protect { previous } => {
                regs.set(previous, Word::count(machine.heap.guard_floor as usize));
                machine.heap.guard_floor = machine.heap.next_serial;
            }
            Op::Unprotect { previous } => machine.heap.guard_floor = regs.at(previous).payload(),
            Op::Unlock {
                dst,
                ref terms,
                free,
            } => {
                let terms = terms.iter().map(|&register| regs.at(register));
                regs.set(
                    dst,
                    machine.wakes.unlock(
                        &mut machine.heap,
                        &machine.store,
                        terms.clone().take(free.into()),
                        terms.skip(free.into()),
                    ),
                );
            }
            Op::Relock { held, site } => {
                if regs.at(held) != Word::NIL {
                    machine.control.push_frame(code.site(site), regs);
                    queue::relock(
                        &mut machine.heap,
                        &mut machine.store,
                        &mut machine.control,
                        regs.at(held),
                    );
                    leave!();
                }
            }
            Op::Unfired {
                ref tuple,
                upon,
                otherwise,
            } => {
                require!(
                    activation::is_unfired(machine, tuple, upon, regs),
                    otherwise
                )
            }
            Op::Fire(ref tuple) => attempt!(activation::fire(machine, program, tuple, regs)),
            Op::Count { rule, counter } => machine.observers.count(rule, counter),

            Op::System(step) => {
                match attempt!(interpret::system_step(
                    machine, program, step, code.arity, regs
                )) {
                    Flow::Return => leave!(),
                    Flow::Backtrack => backtrack_unless!(false),
                    Flow::Enter(callee) => enter!(callee),
                    Flow::Stop(solved) => return Ok(Transfer::to(Target::Stop(solved))),
                }
            }
        }
        if ONLY_ONE {
            return Ok(position!().transfer());
        }
    }
}

#[inline(never)]
pub(in crate::machine) fn backtrack(
    machine: &mut Machine,
    program: &Image,
    failed: Position<'_>,
) -> Result<(), Exception> {
    let height = machine.control.height() - 1;
    if machine.observers.is_attentive {
        report::observe_failure(machine, program, failed, machine.control.moment_at(height));
    }
    go_back(machine, height)
}

/// Backtracks to the newest choice point, which is just above this height.
#[inline]
pub(crate) fn go_back(machine: &mut Machine, height: usize) -> Result<(), Exception> {
    machine.restore(height);
    // The barrier's frame ends the query, which must not be reported as stopped once it is undone.
    if machine.budget.step() && !machine.control.is(machine.control.top(), Frame::Barrier) {
        limits::poll(machine, &mut [])?;
    }
    Ok(())
}

#[inline]
fn pass(moves: &Moves, regs: &mut Registers) {
    each_of_few(moves, |_, &(dst, src)| regs.set(dst, regs.at(src)));
}
