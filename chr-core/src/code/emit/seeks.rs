//! Code for a join that is written in a guard.

use std::sync::Arc;

use super::assembler::Assembler;
use crate::code::seek::{Formula, Seek};
use crate::code::site::Reg;
use crate::plan::form::{self, Expression};
use crate::term::Var;
use crate::term::word::Word;

impl Assembler<'_> {
    /// Compiles the seek of a partner loop. `key` holds the registers of the loop's lookup key.
    pub(super) fn seek(&mut self, seek: &form::Seek, key: &[Reg]) -> Arc<Seek> {
        let mut values = key.to_vec();
        let mut registers = |variables: &[Var]| {
            variables
                .iter()
                .map(|&it| self.variable(it))
                .collect::<Box<[Reg]>>()
        };
        let (integers, immediates) = (registers(&seek.integers), registers(&seek.immediates));
        values.extend(integers.iter().chain(&immediates));
        let mut formula = |expression: &Expression| self.formula(expression, &mut values);
        let known = key.iter().copied().map(Formula::Register);
        let group = known
            .chain(seek.equal.iter().map(|(_, value)| formula(value)))
            .collect();
        let bounds = [0, 1].map(|side| {
            seek.range
                .iter()
                .flat_map(|(_, bounds)| &bounds[side])
                .map(&mut formula)
                .collect()
        });
        Arc::new(Seek {
            values: values.into(),
            sorting: seek.sorting.clone(),
            group,
            bounds,
            integers,
            immediates,
            inner: seek.inner[..].into(),
        })
    }

    fn formula(&mut self, expression: &Expression, read: &mut Vec<Reg>) -> Formula {
        match (
            &expression.operation,
            Word::of_immediate(&expression.written),
        ) {
            (_, Some(value)) => Formula::Constant(value),
            (Some((function, args)), _) => Formula::Apply(
                *function,
                args.iter().map(|arg| self.formula(arg, read)).collect(),
            ),
            (None, None) => {
                read.push(self.build(&expression.written));
                Formula::Register(read[read.len() - 1])
            }
        }
    }
}
