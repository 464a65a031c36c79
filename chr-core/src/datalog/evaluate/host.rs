//! What evaluation needs of the machine that it serves.

use crate::arith::Context;
use crate::datalog::form::PrologGoal;
use crate::datalog::tables::{Value, Values};
use crate::term::{Exception, Term};

pub(crate) trait Host {
    fn arithmetic(&mut self) -> &mut Context;

    /// Counts steps, and checks the limits, given the bytes that the views take.
    fn poll(&mut self, steps: u64, bytes: usize) -> Result<(), Exception>;

    /// Runs a goal, appends the values of its results for each solution, and returns the number of solutions.
    fn solve(
        &mut self,
        goal: &PrologGoal,
        inputs: &[Value],
        values: &mut Values,
        results: &mut Vec<Value>,
    ) -> Result<usize, Exception>;

    /// Adds to an error the view clause that raised it, by its position, and the goal if that is known.
    fn blame(&self, error: Exception, clause: usize, goal: Option<&Term>) -> Exception;
}
