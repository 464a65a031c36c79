//! Why a rule does not fire on the store as it is.

use std::collections::{HashMap, HashSet};

use chr_core::{Engine, Error, Indicator, Program, Rule, Stored, Term};
use chr_lang::Substitution;

use super::{rule_with_place, show};
use crate::format::TraceFormat;
use crate::words::as_written;

const MAX_SHOWN: usize = 5;
const MAX_TRIES: usize = 1_000_000;
/// The most variables for which a guard is kept from unifying two of them, since that takes a `dif/2` for each pair.
const MAX_KEPT_APART: usize = 50;

/// A partial match: constraints for a prefix of a rule's heads.
#[derive(Clone, Default)]
struct Tuple<'a> {
    constraints: Vec<&'a Stored>,
    values: Substitution,
}

impl Tuple<'_> {
    /// The values of the rule's variables if one more head, `pattern`, matches `term`.
    fn values_matching(&self, pattern: &Term, term: &Term) -> Option<Substitution> {
        let mut values = self.values.clone();
        values.match_term(pattern, term).then_some(values)
    }

    /// A part of the rule with the values substituted. A variable without a value becomes `_`, so that it is not
    /// mistaken for a query variable of the same name.
    fn instance(&self, term: &Term) -> Term {
        self.values.apply_or_else(term, |_| Term::var("_"))
    }
}

/// The lines that say why the rule at `position` in [`Program::rules`] does not fire on the engine's store. Guards are
/// run and undone, so the caller should discard the engine's output meanwhile.
pub fn why_not(engine: &mut Engine, position: usize) -> Result<Vec<String>, Error> {
    why_not_renaming(engine, position, Term::clone)
}

/// Like [`why_not`], where `rename` gives a term's variables the names that the user knows.
pub(crate) fn why_not_renaming(
    engine: &mut Engine,
    position: usize,
    rename: fn(&Term) -> Term,
) -> Result<Vec<String>, Error> {
    let (program, store) = (engine.program().clone(), engine.stored_for_display()?);
    let (rule, names) = (&program.rules()[position], TraceFormat::text(&program));
    let show = |term: &Term| show(&program, &rename(term));
    let head = |index: usize| {
        format!(
            "head {}, {}",
            index + 1,
            show(&as_written(&rule.heads[index].pattern))
        )
    };
    let list = |tuple: &Tuple| {
        tuple
            .constraints
            .iter()
            .map(|it| show(&it.term))
            .collect::<Vec<_>>()
            .join(", ")
    };

    let mut lines = vec![format!("{}:", rule_with_place(&program, &names, position))];
    let candidates: Vec<Vec<&Stored>> = rule
        .heads
        .iter()
        .map(|head| candidates(&program, rule, &head.pattern, &store))
        .collect();
    let unmatched = (0..candidates.len()).filter(|&index| candidates[index].is_empty());
    lines.extend(unmatched.map(|index| format!("  no constraint matches {}", head(index))));
    if lines.len() > 1 {
        return Ok(lines);
    }

    let search = Search::run(rule, &candidates);
    for tuple in &search.longest {
        let index = tuple.constraints.len();
        lines.push(match rule.heads.get(index) {
            Some(missing) => {
                let wanted = tuple.instance(&missing.pattern);
                format!(
                    "  {}, has no partner for {}: that needs another {}",
                    head(index),
                    list(tuple),
                    show(&wanted)
                )
            }
            None => format!(
                "  on {}: {}",
                list(tuple),
                verdict(engine, rule, tuple, &show)?
            ),
        });
    }
    if search.found > search.longest.len() {
        lines.push(format!(
            "  and {} more",
            search.found - search.longest.len()
        ));
    }
    if search.tries > MAX_TRIES {
        lines.push("  (the store is too large to try every combination)".to_owned());
    }
    Ok(lines)
}

fn candidates<'a>(
    program: &Program,
    rule: &Rule,
    pattern: &Term,
    store: &'a [Stored],
) -> Vec<&'a Stored> {
    let declared = pattern.functor().and_then(|(name, arity)| {
        program.resolve(Indicator {
            module: rule.module,
            name,
            arity,
        })
    });
    let module = declared.map_or(rule.module, |constraint| constraint.module);
    let matches = |stored: &&Stored| {
        stored.module == module && Substitution::default().match_term(pattern, &stored.term)
    };
    store.iter().filter(matches).collect()
}

/// Looks for the tuples that fill the most heads.
#[derive(Default)]
struct Search<'a> {
    /// The first few of the tuples that match the most heads.
    longest: Vec<Tuple<'a>>,
    found: usize,
    tries: usize,
}

impl<'a> Search<'a> {
    fn run(rule: &Rule, candidates: &[Vec<&'a Stored>]) -> Search<'a> {
        let (mut search, mut open) = (Search::default(), vec![(Tuple::default(), 0)]);
        while let Some((tuple, next)) = open.last_mut().filter(|_| search.tries <= MAX_TRIES) {
            let index = tuple.constraints.len();
            let Some(&candidate) = candidates
                .get(index)
                .and_then(|candidates| candidates.get(*next))
            else {
                open.pop();
                continue;
            };
            *next += 1;
            search.tries += 1;
            if tuple.constraints.iter().all(|used| used.id != candidate.id)
                && let Some(values) =
                    tuple.values_matching(&rule.heads[index].pattern, &candidate.term)
            {
                let longer = Tuple {
                    constraints: [tuple.constraints.as_slice(), &[candidate]].concat(),
                    values,
                };
                search.note(&longer);
                open.push((longer, 0));
            }
        }
        search
    }

    fn note(&mut self, tuple: &Tuple<'a>) {
        let best = self
            .longest
            .first()
            .map_or(0, |best| best.constraints.len());
        if tuple.constraints.len() > best {
            (self.longest, self.found) = (Vec::new(), 0);
        }
        if tuple.constraints.len() >= best {
            self.found += 1;
            self.longest
                .extend((self.found <= MAX_SHOWN).then(|| tuple.clone()));
        }
    }
}

/// What keeps a rule from firing on constraints that match all its heads.
fn verdict(
    engine: &mut Engine,
    rule: &Rule,
    tuple: &Tuple,
    show: &dyn Fn(&Term) -> String,
) -> Result<String, Error> {
    let mut locals = HashMap::new();
    let mut goals = if rule.guard_may_bind {
        Vec::new()
    } else {
        let locked = rule.guard.map_variables(|it| {
            if rule.unlocked.contains(&it) {
                Term::NIL
            } else {
                Term::Var(it)
            }
        });
        protection(&tuple.instance(&locked))
    };
    for test in rule.guard.conjuncts() {
        let goal = tuple.values.apply_or_else(test, |local| {
            locals.entry(local).or_insert_with(Term::fresh_var).clone()
        });
        goals.push(Term::compound(":", [Term::Atom(rule.module), goal]));
        let outcome = match engine.query(Term::conjunction(goals.clone())).next() {
            Some(Ok(_)) => continue,
            None => "fails".to_owned(),
            Some(Err(Error::Uncaught(uncaught))) => {
                format!("raises an error ({})", uncaught.message)
            }
            Some(Err(error)) => return Err(error),
        };
        let written = show(&as_written(test));
        let instance = show(
            &tuple
                .values
                .apply_or_else(test, |local| as_written(&Term::Var(local))),
        );
        let instance = if instance == written {
            String::new()
        } else {
            format!(", here {instance},")
        };
        return Ok(format!("the guard {written}{instance} {outcome}"));
    }
    let is_propagation = rule.heads.iter().all(|head| !head.removed);
    let newest = rule
        .heads
        .iter()
        .zip(&tuple.constraints)
        .max_by_key(|(_, constraint)| constraint.id);
    Ok(match newest {
        Some((head, newest)) if head.passive => {
            format!(
                "it matches, but {} came last and its head is passive",
                show(&newest.term)
            )
        }
        _ if is_propagation => {
            "it matches, but a propagation rule fires only once on the same constraints".to_owned()
        }
        _ => "it matches now, but nothing has woken these constraints since the guard became true"
            .to_owned(),
    })
}

/// Goals after which binding a stored variable of this guard fails, as it does when the rule is tried.
fn protection(guard: &Term) -> Vec<Term> {
    let mut seen = HashSet::new();
    let variables = guard
        .variables()
        .filter(|it| it.name().is_none_or(|name| name != "_") && seen.insert(*it));
    let variables: Vec<Term> = variables.map(Term::Var).collect();
    let built_in = |name: &str, args: [Term; 2]| {
        Term::compound(":", [Term::atom("system"), Term::compound(name, args)])
    };
    let mut goals = Vec::new();
    for (index, variable) in variables.iter().enumerate() {
        goals.push(built_in("freeze", [variable.clone(), Term::atom("fail")]));
        let others = variables[..index].iter().filter(|_| index < MAX_KEPT_APART);
        goals.extend(others.map(|other| built_in("dif", [other.clone(), variable.clone()])));
    }
    goals
}
