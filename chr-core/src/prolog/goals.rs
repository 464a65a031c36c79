//! Building the goals that a built-in hands back to the machine, to call a goal or to leave a choice point.

use crate::term::atom;
use crate::term::word::Word;
use crate::{Atom, Call, Exception, ProgramBuilder};

/// Adds the built-in that a [`retry_goal`](Call::retry_goal) calls.
///
/// The built-in returns its choice in an extra argument. A goal left in `Call::then` runs above a frame, and every
/// solution would have to return through those of all the solutions before it.
pub(super) fn register_retry(
    builder: &mut ProgramBuilder,
    name: &str,
    arity: usize,
    run: impl Fn(&mut Call<'_>) -> Result<bool, Exception> + Send + Sync + 'static,
) {
    builder.native(name, arity + 1, move |call| {
        Ok(run(call)? && {
            let choice = call
                .then
                .take()
                .unwrap_or_else(|| call.system_goal("true", &[]));
            call.unify_word(arity, choice)
        })
    });
}

impl Call<'_> {
    /// A goal that calls a built-in, whatever the program means by its name.
    pub(super) fn system_goal(&mut self, name: &str, args: &[Word]) -> Word {
        let name = Atom::new(name);
        let goal = if args.is_empty() {
            Word::atom(name)
        } else {
            self.heap().new_compound(name, args)
        };
        self.joined(atom::COLON, Word::atom(atom::SYSTEM), goal)
    }

    pub(super) fn joined(&mut self, connective: Atom, left: Word, right: Word) -> Word {
        self.heap().new_compound(connective, &[left, right])
    }

    /// Builds `catch(Goal, Ball, (Cleanup, throw(Ball)))`, for a goal of the program.
    pub(super) fn with_cleanup_on_error(&mut self, goal: Word, cleanup: Word) -> Word {
        let (goal, ball) = (
            self.joined(atom::COLON, Word::atom(atom::USER), goal),
            self.heap().new_var(),
        );
        let rethrow = self.system_goal("throw", &[ball]);
        let recovery = self.joined(atom::COMMA, cleanup, rethrow);
        self.system_goal("catch", &[goal, ball, recovery])
    }

    /// The goal that finds the further solutions of a built-in.
    pub(super) fn retry_goal(&mut self, name: &str, args: &[Word]) -> Word {
        let choice = self.heap().new_var();
        let step = self.system_goal(name, &[args, &[choice]].concat());
        self.joined(atom::COMMA, step, choice)
    }

    /// Unifies the arguments at some positions with values, and on backtracking calls `retry`, if there is one.
    pub(super) fn solution(&mut self, values: &[(usize, Word)], retry: Option<Word>) -> bool {
        let Some(retry) = retry else {
            return values
                .iter()
                .all(|&(position, value)| self.unify_word(position, value));
        };
        let (args, values): (Vec<Word>, Vec<Word>) = values
            .iter()
            .map(|&(at, value)| (self.args[at], value))
            .unzip();
        let sides = [args, values].map(|side| self.heap().new_compound(atom::NIL, &side));
        let unification = self.system_goal("=", &sides);
        self.then = Some(self.joined(atom::SEMICOLON, unification, retry));
        true
    }
}

impl Call<'_> {
    /// Whether the program has a predicate that the built-ins consult, such as `portray/1`.
    pub(super) fn has_hook(&mut self, module: &str, name: &str, arity: usize) -> bool {
        let hook = crate::term::word::Functor::named(name, arity);
        self.machine
            .world
            .database
            .find(self.definitions, Atom::new(module), hook)
            .is_some()
    }
}
