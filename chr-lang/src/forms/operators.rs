//! What `op/3` asks for, as a directive or as a goal.

use chr_core::{Atom, Operator, Operators, Specifier, Term};

use super::names::unqualified;

/// The definitions that a term `op(Priority, Specifier, Names)` asks for, or the argument at fault and
/// what belongs there.
pub(crate) fn operator_definitions(
    args: &[Term],
) -> Result<Vec<(Atom, Operator)>, (&Term, &'static str)> {
    let priority = args[0]
        .as_int()
        .and_then(|value| u16::try_from(value).ok())
        .filter(|&value| value <= 1200);
    let priority = priority.ok_or((&args[0], "a priority from 0 to 1200"))?;
    let specifier = args[1]
        .as_atom()
        .and_then(|name| Specifier::from_name(name.as_str()));
    let specifier = specifier.ok_or((&args[1], "`xfx`, `xfy`, `yfx`, `fy`, `fx`, `xf` or `yf`"))?;
    let (_, names) = unqualified(Atom::USER, &args[2]);
    let definition = |name| match unqualified(Atom::USER, name).1.as_atom() {
        Some(atom) if atom == "," || atom == "|" && (1..=1000).contains(&priority) => {
            Err((name, "an operator that may be changed"))
        }
        Some(atom) => Ok((
            atom,
            Operator {
                priority,
                specifier,
            },
        )),
        None => Err((name, "an atom")),
    };
    names
        .as_list()
        .unwrap_or(vec![names])
        .into_iter()
        .map(definition)
        .collect()
}

pub(crate) fn define(
    operators: &mut Operators,
    definitions: impl IntoIterator<Item = (Atom, Operator)>,
) {
    for (
        name,
        Operator {
            priority,
            specifier,
        },
    ) in definitions
    {
        operators.define(priority, specifier, name);
    }
}
