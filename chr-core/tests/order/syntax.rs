//! The small language that random programs are written in.

use std::fmt;

use chr_core::Term;

pub const ARITIES: [usize; 6] = [1, 2, 2, 3, 0, 5];
pub const QUERY_VARIABLES: usize = 5;

pub fn constraint_name(symbol: usize) -> &'static str {
    ["p", "q", "r", "s", "t", "u"][symbol]
}

#[derive(Clone, PartialEq, Debug)]
pub enum Value {
    Var(usize),
    Int(i64),
    Compound(&'static str, Vec<Value>),
}

#[derive(Clone, Debug)]
pub struct Constraint {
    pub symbol: usize,
    pub args: Vec<Value>,
}

#[derive(Clone, Debug)]
pub enum Test {
    Identical(Value, Value),
    Unify(Value, Value),
    Var(Value),
    /// An arithmetic comparison, which is false unless both values are integers.
    Less(Value, Value),
    Not(Box<Test>),
    Or(Box<Test>, Box<Test>),
    /// A test that is hidden from the compiler by `call/1`.
    Called(Box<Test>),
}

#[derive(Clone, Debug)]
pub enum Goal {
    Call(Constraint),
    Unify(Value, Value),
    Fail,
    Or(Vec<Goal>, Vec<Goal>),
    IfThenElse(Vec<Goal>, Vec<Goal>, Vec<Goal>),
}

pub struct Head {
    pub pattern: Constraint,
    pub removed: bool,
    pub passive: bool,
}

pub struct Rule {
    /// The rule's heads, with the kept ones first.
    pub heads: Vec<Head>,
    pub guard: Vec<Test>,
    pub body: Vec<Goal>,
    /// The number of variables in the heads. Variables with higher numbers are local to the guard and body.
    pub head_variables: usize,
}

pub struct Case {
    pub rules: Vec<Rule>,
    pub query: Vec<Goal>,
}

impl Value {
    pub fn to_term(&self) -> Term {
        match self {
            Value::Var(number) => Term::var(format!("X{number}").as_str()),
            Value::Int(value) => Term::Int(*value),
            Value::Compound(name, args) if args.is_empty() => Term::atom(*name),
            Value::Compound(name, args) => Term::compound(*name, args.iter().map(Value::to_term)),
        }
    }

    /// The variables of the value, once for each occurrence.
    pub fn variables(&self) -> Vec<usize> {
        match self {
            Value::Var(number) => vec![*number],
            Value::Int(_) => Vec::new(),
            Value::Compound(_, args) => args.iter().flat_map(Value::variables).collect(),
        }
    }

    pub fn replace(&self, value_of: &impl Fn(usize) -> Value) -> Value {
        match self {
            Value::Var(number) => value_of(*number),
            Value::Int(_) => self.clone(),
            Value::Compound(name, args) => {
                Value::Compound(name, args.iter().map(|arg| arg.replace(value_of)).collect())
            }
        }
    }
}

impl Constraint {
    pub fn to_value(&self) -> Value {
        Value::Compound(constraint_name(self.symbol), self.args.clone())
    }
}

fn binary(name: &str, a: &Value, b: &Value) -> Term {
    Term::compound(name, [a.to_term(), b.to_term()])
}

impl Test {
    fn to_term(&self) -> Term {
        let integer = |value: &Value| Term::compound("integer", [value.to_term()]);
        match self {
            Test::Identical(a, b) => binary("==", a, b),
            Test::Unify(a, b) => binary("=", a, b),
            Test::Var(value) => Term::compound("var", [value.to_term()]),
            Test::Less(a, b) => Term::conjunction([integer(a), integer(b), binary("<", a, b)]),
            Test::Not(test) => match &**test {
                Test::Identical(a, b) => binary("\\==", a, b),
                Test::Unify(a, b) => binary("\\=", a, b),
                Test::Var(value) => Term::compound("nonvar", [value.to_term()]),
                test => Term::compound("\\+", [test.to_term()]),
            },
            Test::Or(a, b) => Term::compound(";", [a.to_term(), b.to_term()]),
            Test::Called(test) => Term::compound("call", [test.to_term()]),
        }
    }

    pub fn variables(&self) -> Vec<usize> {
        match self {
            Test::Identical(a, b) | Test::Unify(a, b) | Test::Less(a, b) => {
                [a.variables(), b.variables()].concat()
            }
            Test::Var(value) => value.variables(),
            Test::Not(test) | Test::Called(test) => test.variables(),
            Test::Or(a, b) => [a.variables(), b.variables()].concat(),
        }
    }
}

fn goals_to_term(goals: &[Goal]) -> Term {
    Term::conjunction(goals.iter().map(|goal| match goal {
        Goal::Call(constraint) => constraint.to_value().to_term(),
        Goal::Unify(a, b) => binary("=", a, b),
        Goal::Fail => Term::atom("fail"),
        // The `true` keeps an if-then on the left from reading as an if-then-else.
        Goal::Or(a, b) => Term::compound(
            ";",
            [
                Term::conjunction([Term::atom("true"), goals_to_term(a)]),
                goals_to_term(b),
            ],
        ),
        Goal::IfThenElse(condition, then, otherwise) => {
            let arrow = Term::compound("->", [goals_to_term(condition), goals_to_term(then)]);
            Term::compound(";", [arrow, goals_to_term(otherwise)])
        }
    }))
}

impl Rule {
    /// The term that the rule's body logs first, which identifies the firing.
    pub fn signature(&self, position: usize) -> Value {
        let variables = (0..self.head_variables).map(Value::Var);
        Value::Compound(
            "rule",
            [Value::Int(position as i64)]
                .into_iter()
                .chain(variables)
                .collect(),
        )
    }
}

impl Case {
    pub fn engine_rules(&self) -> impl Iterator<Item = chr_core::Rule> {
        self.rules.iter().enumerate().map(|(position, rule)| {
            let heads = |removed: bool| {
                rule.heads
                    .iter()
                    .filter(move |it| it.removed == removed)
                    .map(|it| it.pattern.to_value().to_term())
            };
            let log = Term::compound("log", [rule.signature(position).to_term()]);
            let body = Term::conjunction([log, goals_to_term(&rule.body)]);
            let guard = Term::conjunction(rule.guard.iter().map(Test::to_term));
            let mut built = chr_core::Rule::new(heads(false), heads(true), body).with_guard(guard);
            built
                .heads
                .iter_mut()
                .zip(&rule.heads)
                .for_each(|(built, head)| built.passive = head.passive);
            built
        })
    }

    pub fn engine_query(&self) -> Term {
        let in_order = Term::list((0..QUERY_VARIABLES).map(|number| Value::Var(number).to_term()));
        Term::conjunction([
            Term::compound("nonvar", [in_order]),
            goals_to_term(&self.query),
        ])
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for rule in self.engine_rules() {
            for head in &rule.heads {
                write!(
                    f,
                    "{}{}{} ",
                    if head.removed { "-" } else { "+" },
                    head.pattern,
                    if head.passive { "#passive" } else { "" }
                )?;
            }
            writeln!(f, "<=> {} | {}.", rule.guard, rule.body)?;
        }
        write!(f, "?- {}.", self.engine_query())
    }
}
