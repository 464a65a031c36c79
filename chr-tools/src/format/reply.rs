//! An answer as a toplevel shows it.

use std::fmt;

use chr_core::{Answer, Answers, Atom, Error, Operators, Term, Var};
use hashbrown::{HashMap, HashSet};

use super::with_full_stop;
use crate::words::listed;

/// The bindings and remaining constraints of an answer, under the query's own variable names.
///
/// Variables that the query does not name are `_A`, `_B` and so on. `Display` writes a binding or a
/// constraint on each line and a full stop after the last, or `true.` if there is none.
///
/// ```
/// use chr_core::Engine;
/// use chr_lang::{Loader, parse_query};
/// use chr_tools::format::Reply;
///
/// let program = Loader::new().load_text("box.chr", ":- chr_constraint box/1.")?;
/// let mut engine = Engine::new(&program);
/// let mut answers = engine.query(parse_query(&program, "X = f(_), box(X)")?);
/// let answer = answers.next().unwrap()?;
/// assert_eq!(Reply::new(&answer, &mut answers)?.to_string(), "X = f(_A),\nbox(f(_A)).");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Reply {
    bindings: Vec<(Atom, Term)>,
    residual: Vec<Term>,
    portrayals: HashMap<Term, Term>,
    /// How many goals at the end of `residual` stand for attributes of variables.
    delayed: usize,
    operators: Operators,
}

impl Reply {
    /// Describes `answer`, which is the last that `answers` gave.
    pub fn new(answer: &Answer, answers: &mut Answers<'_>) -> Result<Reply, Error> {
        let parts = answers.shown_apart()?;
        let reply = Reply::from_parts(
            answer.bindings(),
            &parts.concat(),
            answers.engine().operators(),
        );
        Reply {
            delayed: parts[1].len(),
            ..reply
        }
        .portrayed(answers)
    }

    /// Lets the program's `portray/1` decide how the terms are displayed.
    pub(crate) fn portrayed(mut self, answers: &mut Answers<'_>) -> Result<Reply, Error> {
        let values = self.bindings.iter().map(|(_, value)| value);
        let terms: Vec<Term> = values.chain(&self.residual).cloned().collect();
        if let Some(shown) = answers.portrayed(&terms)? {
            self.portrayals = terms.into_iter().zip(shown).collect();
        }
        Ok(self)
    }

    fn portrayal<'a>(&'a self, term: &'a Term) -> &'a Term {
        self.portrayals.get(term).unwrap_or(term)
    }

    /// Describes any bindings and constraints.
    pub fn from_parts(
        bindings: &[(Atom, Term)],
        residual: &[Term],
        operators: &Operators,
    ) -> Reply {
        let shown = || {
            bindings
                .iter()
                .filter(|(name, _)| !name.as_str().starts_with('_'))
        };
        let mut names = Names::default();
        let variables = shown()
            .map(|(_, value)| value)
            .chain(residual)
            .flat_map(Term::variables);
        names.taken.extend(
            variables
                .filter_map(Var::name)
                .chain(bindings.iter().map(|(name, _)| *name)),
        );
        for (name, value) in shown() {
            if let Term::Var(variable) = value {
                names.given.entry(*variable).or_insert(*name);
            }
        }
        Reply {
            bindings: shown()
                .map(|(name, value)| (*name, names.apply(value)))
                .collect(),
            residual: residual.iter().map(|goal| names.apply(goal)).collect(),
            portrayals: HashMap::new(),
            delayed: 0,
            operators: operators.clone(),
        }
    }

    /// The value of each variable whose name does not start with `_`.
    pub fn bindings(&self) -> &[(Atom, Term)] {
        &self.bindings
    }

    /// The remaining constraints, then the delayed goals, as [`Answers::shown`] gives them.
    pub fn residual(&self) -> &[Term] {
        &self.residual
    }

    /// [`residual`](Self::residual) in two parts: the constraints, and the delayed goals.
    pub fn residual_apart(&self) -> (&[Term], &[Term]) {
        self.residual.split_at(self.residual.len() - self.delayed)
    }
}

impl fmt::Display for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Aliases are written as a chain: `A = B, B = C`.
        let mut last_alias: HashMap<Var, Atom> = HashMap::new();
        let bindings = self
            .bindings
            .iter()
            .filter_map(|(name, value)| match value {
                Term::Var(variable) => {
                    let earlier = last_alias.insert(*variable, *name)?;
                    Some(format!("{} = {}", earlier.as_str(), name.as_str()))
                }
                _ => Some(format!(
                    "{} = {}",
                    name.as_str(),
                    listed(self.portrayal(value), &self.operators).priority(699)
                )),
            });
        let goals = self
            .residual
            .iter()
            .map(|goal| listed(self.portrayal(goal), &self.operators).to_string());
        let mut lines = bindings.chain(goals);
        let mut line = lines.next().unwrap_or_else(|| "true".to_owned());
        for next in lines {
            writeln!(f, "{line},")?;
            line = next;
        }
        f.write_str(&with_full_stop(line))
    }
}

impl fmt::Debug for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[derive(Default)]
struct Names {
    given: HashMap<Var, Atom>,
    taken: HashSet<Atom>,
    invented: usize,
}

impl Names {
    fn apply(&mut self, term: &Term) -> Term {
        if term.is_ground() {
            term.clone()
        } else {
            term.map_variables(|it| Term::var(self.of(it)))
        }
    }

    fn of(&mut self, variable: Var) -> Atom {
        if let Some(name) = self.given.get(&variable).copied().or(variable.name()) {
            return name;
        }
        loop {
            let (letter, round) = (
                char::from(b'A' + (self.invented % 26) as u8),
                self.invented / 26,
            );
            self.invented += 1;
            let name = Atom::new(&if round == 0 {
                format!("_{letter}")
            } else {
                format!("_{letter}{round}")
            });
            if !self.taken.contains(&name) {
                self.given.insert(variable, name);
                return name;
            }
        }
    }
}
