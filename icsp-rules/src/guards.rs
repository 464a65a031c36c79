//! The native `fd_verify` guards. A name is checked once, when its constraint is posted. From then on a built-in
//! guard goes by its name, a host's by a number from 0 up, and a table by a number from -1 down.

use std::cmp::Ordering;
use std::sync::LazyLock;

use chr_core::{Atom, Call, Exception, FromTerm, Indicator, ProgramBuilder, Term};
use dashu_int::IBig;
use hashbrown::{HashMap, HashSet};

use crate::Host;
use crate::order::{integer, is_equal, is_number, order};
use crate::sources;

type BuiltInTest = fn(&[Term]) -> Result<bool, Exception>;

/// The name, arity and test of each built-in guard.
static BUILT_IN: LazyLock<[(Atom, usize, BuiltInTest); 8]> = LazyLock::new(|| {
    let guards: [(&str, usize, BuiltInTest); 8] = [
        ("lt", 2, |it| {
            Ok(order(&it[0], &it[1])?.is_some_and(Ordering::is_lt))
        }),
        ("le", 2, |it| {
            Ok(order(&it[0], &it[1])?.is_some_and(Ordering::is_le))
        }),
        ("gt", 2, |it| {
            Ok(order(&it[0], &it[1])?.is_some_and(Ordering::is_gt))
        }),
        ("ge", 2, |it| {
            Ok(order(&it[0], &it[1])?.is_some_and(Ordering::is_ge))
        }),
        ("eq", 2, |it| Ok(is_equal(&it[0], &it[1]))),
        ("ne", 2, |it| Ok(!is_equal(&it[0], &it[1]))),
        ("plus", 3, |it| gives(it, |a, b| a + b, |a, b| a + b)),
        ("times", 3, |it| gives(it, |a, b| a * b, |a, b| a * b)),
    ];
    guards.map(|(name, arity, test)| (Atom::new(name), arity, test))
});

#[derive(Default)]
struct Tables {
    tables: Vec<TupleTable>,
    /// The guard number of each table, by its rows, so that posting a table again takes no more memory.
    numbers: HashMap<Vec<Vec<Term>>, i64>,
}

/// The rows of a `table` constraint. Pairs of small integers are kept apart: they are the most common rows, and the
/// quickest to hash.
#[derive(Default)]
struct TupleTable {
    pairs: HashSet<(i64, i64)>,
    others: HashSet<Box<[Term]>>,
    /// The values in each column that has been asked for.
    columns: HashMap<usize, Vec<Term>>,
}

impl TupleTable {
    fn new(rows: &[Vec<Term>]) -> TupleTable {
        let mut table = TupleTable::default();
        for row in rows {
            match row[..] {
                [Term::Int(a), Term::Int(b)] => table.pairs.insert((a, b)),
                _ => table.others.insert(row[..].into()),
            };
        }
        table
    }

    /// The values in one column of the rows that have an allowed value in each other column. `None` allows any.
    fn column(&mut self, column: usize, allowed: &mut [Option<HashSet<Term>>]) -> Vec<Term> {
        if !self.columns.contains_key(&column) {
            self.columns.insert(column, self.scan(column, &[]));
        }
        let all = &self.columns[&column];
        if let Some(own) = allowed.get_mut(column) {
            *own = None;
        }
        if allowed.iter().all(Option::is_none) {
            return all.clone();
        }
        let only =
            |values: &HashSet<Term>| values.iter().next().filter(|_| values.len() == 1).cloned();
        let mut row: Vec<Term> = allowed.iter().flatten().filter_map(only).collect();
        if row.len() + 1 != allowed.len() || column > row.len() {
            return self.scan(column, allowed);
        }
        // Every other column has one value, so a few lookups replace a scan of all the rows.
        row.insert(column, Term::Int(0));
        let mut found = all.clone();
        found.retain(|value| {
            row[column] = value.clone();
            self.contains(&row)
        });
        found
    }

    fn scan(&self, column: usize, allowed: &[Option<HashSet<Term>>]) -> Vec<Term> {
        let mut found = HashSet::new();
        let mut visit = |row: &[Term]| {
            let mut cells = row.iter().zip(allowed);
            if cells.all(|(cell, values)| values.as_ref().is_none_or(|it| it.contains(cell))) {
                found.extend(row.get(column).cloned());
            }
        };
        for &(a, b) in &self.pairs {
            visit(&[Term::Int(a), Term::Int(b)]);
        }
        self.others.iter().for_each(|row| visit(row));
        found.into_iter().collect()
    }

    fn contains(&self, row: &[Term]) -> bool {
        match *row {
            [Term::Int(a), Term::Int(b)] => self.pairs.contains(&(a, b)),
            _ => self.others.contains(row),
        }
    }
}

pub(crate) fn register(builder: &mut ProgramBuilder) {
    builder.obstacle_to_saving(|call| {
        let is_in_use =
            !call.state::<Tables>().tables.is_empty() && sources::has_stored_constraints(call);
        is_in_use
            .then(|| "a guard table/1 of library(icsp), while the solver has constraints".into())
    });
    builder.native("$icsp_guard", 3, |call| {
        let (name, arity) = (call.arg(0)?, call.get(1)?);
        let guard = look_up(call, name, arity)?;
        call.unify(2, guard)
    });
    builder.native("$icsp_verify", 3, |call| {
        let (guard, values) = (call.arg(0)?, [call.arg(1)?, call.arg(2)?]);
        verify(call, &guard, &values)
    });
    builder.native("$icsp_verify", 2, |call| {
        let (guard, values) = (call.arg(0)?, call.get::<Vec<Term>>(1)?);
        verify(call, &guard, &values)
    });
    builder.native("$icsp_column", 4, |call| {
        let (guard, column): (i64, usize) = (call.get(0)?, call.get(1)?);
        let as_set = |values| Vec::<Term>::from_term(values).ok().map(HashSet::from_iter);
        let lists: Vec<Term> = call.get(2)?;
        let mut allowed: Vec<_> = lists.iter().map(as_set).collect();
        let table = call.state::<Tables>().tables.get_mut(!guard as usize);
        let values = table.map(|it| it.column(column, &mut allowed));
        values.map_or(Ok(false), |values| call.unify(3, values))
    });
    builder.native("$icsp_has_own_verify", 1, |call| {
        let wanted = Indicator::new("fd_verify", 2).in_module(call.get::<Atom>(0)?);
        Ok(call
            .program()
            .resolve(wanted)
            .is_some_and(|found| found.module != "icsp"))
    });
}

fn look_up(call: &mut Call<'_>, name: Term, arity: usize) -> Result<Term, Exception> {
    if let Some(("table", [rows])) = name.parts() {
        return table(call.state(), rows, arity).map(Term::Int);
    }
    if let Some(&number) = name
        .as_atom()
        .and_then(|name| call.state::<Host>().guard_numbers.get(&name))
    {
        return Ok(number.into());
    }
    let hint = match BUILT_IN
        .iter()
        .find(|guard| name.as_atom() == Some(guard.0))
    {
        Some(guard) if guard.1 == arity => return Ok(name),
        Some(guard) => format!("{name} takes {} arguments", guard.1),
        None => {
            let known = BUILT_IN.map(|guard| guard.0.as_str()).join(", ");
            format!("no fd_verify/2 clause matches it, and it is not {known} or table")
        }
    };
    Err(unknown(&name, arity).with_message(hint))
}

fn unknown(name: &Term, arity: usize) -> Exception {
    Exception::existence_error(
        "fd_constraint",
        Term::compound("/", [name.clone(), arity.into()]),
    )
}

fn table(known: &mut Tables, written: &Term, arity: usize) -> Result<i64, Exception> {
    let rows = Vec::<Vec<Term>>::from_term(written)?;
    if let Some(row) = rows.iter().find(|row| row.len() != arity) {
        let error = Exception::domain_error("table_row", row.clone().into());
        return Err(error.with_message(format!("the constraint has {arity} arguments")));
    }
    Ok(*known.numbers.entry(rows).or_insert_with_key(|rows| {
        known.tables.push(TupleTable::new(rows));
        -(known.tables.len() as i64)
    }))
}

fn verify(call: &mut Call<'_>, guard: &Term, values: &[Term]) -> Result<bool, Exception> {
    let outcome = match *guard {
        Term::Atom(name) => {
            if let [a, b] = values
                && !is_number(a)
                && !is_number(b)
                && let Some(test) = standard_order(name)
            {
                sources::check_text_order(call, a, b)?;
                call.then(&Term::compound(test, [a.clone(), b.clone()]));
                return Ok(true);
            }
            BUILT_IN
                .iter()
                .find(|it| (it.0, it.1) == (name, values.len()))
                .map(|it| it.2(values))
        }
        Term::Int(number @ ..0) => call
            .state::<Tables>()
            .tables
            .get(!number as usize)
            .map(|it| Ok(it.contains(values))),
        Term::Int(number) => call
            .state::<Host>()
            .guards
            .get_mut(number as usize)
            .map(|test| test(values)),
        _ => None,
    };
    outcome
        .ok_or_else(|| unknown(guard, values.len()))?
        .map_err(|error| match sources::origins(call, values) {
            Some(origins) => error.and_message(&origins),
            None => error,
        })
}

/// The built-in that decides a guard on two terms of which neither is a number.
fn standard_order(guard: Atom) -> Option<&'static str> {
    match guard.as_str() {
        "lt" => Some("@<"),
        "le" => Some("@=<"),
        "gt" => Some("@>"),
        "ge" => Some("@>="),
        _ => None,
    }
}

/// Whether an operation on the first two of three numbers gives the third.
fn gives(
    values: &[Term],
    exact: fn(IBig, IBig) -> IBig,
    float: fn(f64, f64) -> f64,
) -> Result<bool, Exception> {
    if let (Some(a), Some(b), Some(c)) = (
        integer(&values[0]),
        integer(&values[1]),
        integer(&values[2]),
    ) {
        return Ok(exact(a, b) == c);
    }
    Ok(
        float(f64::from_term(&values[0])?, f64::from_term(&values[1])?)
            == f64::from_term(&values[2])?,
    )
}
