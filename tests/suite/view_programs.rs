//! Makes random stratified programs of views, each also as plain Prolog, and random changes of their constraints.

/// The constraints that views read. A column is an integer (`i`) or a pair of integers (`p`).
pub const BASES: [(&str, &str); 4] = [("e", "ii"), ("f", "ii"), ("u", "i"), ("w", "pi")];

const RULES: &str = "
:- chr_constraint e/2, f/2, u/1, w/2, del/1, inside/1, later/2, fuel/0, log/1, clear/0.
del(e(X, Y)), e(X, Y) <=> true.
del(f(X, Y)), f(X, Y) <=> true.
del(u(X)), u(X) <=> true.
del(w(X, Y)), w(X, Y) <=> true.
del(_) <=> true.
inside(Goal) <=> call(Goal).
later(go, Goal) <=> call(Goal).
clear \\ log(_) <=> true.
clear <=> true.
lost(Fact) ==> log(lose(Fact)).
";

/// The text of a program, and its clauses as `derives(Stratum, Head) :- Body`.
pub struct Views {
    pub text: String,
    pub in_prolog: String,
}

#[derive(Clone)]
struct Relation {
    name: String,
    columns: &'static str,
    /// The stratum of a view.
    stratum: Option<usize>,
}

/// A goal as a view has it, and as Prolog does.
#[derive(Clone)]
struct Goal(String, String);

impl Goal {
    fn same(text: String) -> Goal {
        Goal(text.clone(), text)
    }

    fn within(&self, before: &str, after: &str) -> Goal {
        let [view, prolog] = [&self.0, &self.1].map(|it| format!("{before}{it}{after}"));
        Goal(view, prolog)
    }

    fn joined(goals: &[Goal], by: &str) -> Goal {
        let (view, prolog): (Vec<&str>, Vec<&str>) =
            goals.iter().map(|it| (&*it.0, &*it.1)).unzip();
        Goal(view.join(by), prolog.join(by)).within("(", ")")
    }
}

pub struct Generator {
    random: fastrand::Rng,
    /// The integers are those below this.
    range: usize,
    relations: Vec<Relation>,
    variables: usize,
}

impl Generator {
    pub fn new(seed: u64) -> Generator {
        let mut random = fastrand::Rng::with_seed(seed);
        let base = |&(name, columns): &(&str, _)| Relation {
            name: name.into(),
            columns,
            stratum: None,
        };
        Generator {
            range: random.usize(2..8),
            random,
            relations: BASES.iter().map(base).collect(),
            variables: 0,
        }
    }

    pub fn below(&mut self, end: usize) -> usize {
        self.random.usize(..end)
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    fn integer(&mut self) -> String {
        self.below(self.range).to_string()
    }

    /// A bound variable, or now and then an integer.
    fn value(&mut self, bound: &[String]) -> String {
        if bound.is_empty() || self.below(10) == 0 {
            return self.integer();
        }
        self.pick(bound)
    }

    fn fresh(&mut self, bound: &mut Vec<String>) -> String {
        self.variables += 1;
        bound.push(format!("X{}", self.variables));
        format!("X{}", self.variables)
    }

    fn term(&mut self, relation: &Relation, mut leaf: impl FnMut(&mut Self) -> String) -> String {
        let column = |kind| match kind {
            'p' => format!("p({},{})", leaf(self), leaf(self)),
            _ => leaf(self),
        };
        match Vec::from_iter(relation.columns.chars().map(column)).join(",") {
            args if args.is_empty() => relation.name.clone(),
            args => format!("{}({args})", relation.name),
        }
    }

    /// A constraint, or a view whose stratum is under `end`.
    fn pattern(&mut self, end: usize, bound: &mut Vec<String>) -> Goal {
        let is_allowed = |it: &&Relation| it.stratum < Some(end);
        let relation = self.pick(&Vec::from_iter(
            self.relations.iter().filter(is_allowed).cloned(),
        ));
        let known = bound.clone();
        let term = self.term(&relation, |it| match it.below(12) {
            0 => "_".into(),
            1 => it.value(bound),
            2..=6 if !known.is_empty() => it.value(&known),
            _ => it.fresh(bound),
        });
        let reader = relation.stratum.map_or("base", |_| "fact");
        Goal(term.clone(), format!("{reader}({term})"))
    }

    fn test(&mut self, bound: &[String]) -> Goal {
        let (a, b) = (self.value(bound), self.value(bound));
        let operator = self.pick(&["=<", "=\\=", "\\==", "@=<", "\\=", "==", ">="]);
        Goal::same(match self.below(5) {
            0 => format!("({a} > 1 -> true ; {a} + {b} < 3)"),
            1 => format!("is_near({a}, {b})"),
            _ => format!("{a} {operator} {b}"),
        })
    }

    fn computation(&mut self, bound: &mut Vec<String>) -> Goal {
        let (a, b, range, new) = (
            self.value(bound),
            self.value(bound),
            self.range,
            self.fresh(bound),
        );
        Goal::same(match self.below(4) {
            0 => format!("member({new}, [{a}, {b}])"),
            1 => format!("p({a}, {new}) = p({a}, {b})"),
            _ => format!("{new} is ({a} + {b} + 1) mod {range}"),
        })
    }

    /// The goal of a negation or an aggregate, and the variables that are bound at its end.
    fn inner(&mut self, stratum: usize, depth: usize, bound: &[String]) -> (Goal, Vec<String>) {
        let (mut bound, count) = (bound.to_vec(), self.pick(&[1, 1, 2, 3]));
        let goals = self.goals((stratum, stratum), depth + 1, count, &mut bound);
        (Goal::joined(&goals, ", "), bound)
    }

    fn aggregate(&mut self, stratum: usize, depth: usize, bound: &mut Vec<String>) -> Goal {
        let (inner, own) = self.inner(stratum, depth, bound);
        let (a, b, new) = (self.value(&own), self.value(&own), self.fresh(bound));
        let operation = self.pick(&["count", "count", "sum", "min", "max", "set"]);
        let operand = match self.below(4) {
            0 => format!("{a} - {b}"),
            _ => a,
        };
        let (result, range) = (format!("R{new}"), self.range);
        let (before, reduced) = match operation {
            "count" => (
                "aggregate_all(count, ".into(),
                format!("{new} is {result} mod {range}"),
            ),
            "set" => (
                format!("aggregate_all(set({operand}), "),
                format!("digest({result}, {range}, {new})"),
            ),
            _ => (
                format!("aggregate_all({operation}({operand}), "),
                format!("{new} is {result} mod {range}"),
            ),
        };
        inner.within(&before, &format!(", {result}), {reduced}"))
    }

    /// Goals in an order in which Prolog can run them. Positive ones read the strata under `end`, and others those
    /// under `stratum`.
    fn goals(
        &mut self,
        (stratum, end): (usize, usize),
        depth: usize,
        count: usize,
        bound: &mut Vec<String>,
    ) -> Vec<Goal> {
        let is_start = depth > 0 || bound.is_empty();
        let goal = |position| match self.below(if depth < 2 { 20 } else { 14 }) {
            0..=16 if position == 0 && is_start => self.pattern(end, bound),
            0..=9 => self.pattern(end, bound),
            10..=11 => self.test(bound),
            12..=13 => self.computation(bound),
            14 => {
                let branches = [(); 2].map(|()| self.pattern(end, &mut bound.clone()));
                Goal::joined(&branches, " ; ")
            }
            15..=17 => self.inner(stratum, depth, bound).0.within("\\+ ", ""),
            _ => self.aggregate(stratum, depth, bound),
        };
        (0..count).map(goal).collect()
    }

    /// A head and a body that follow edges, which makes long chains and circles.
    fn recursion(&mut self, view: &Relation) -> Option<(String, Vec<Goal>, Vec<String>)> {
        let is_peer = |it: &&Relation| it.stratum == view.stratum && it.columns == view.columns;
        let peer = self.pick(&Vec::from_iter(
            self.relations.iter().filter(is_peer).cloned(),
        ));
        let (from, to) = match view.columns {
            "i" => ("A", "B"),
            "ii" => ("S,A", "S,B"),
            _ => return None,
        };
        let fact = |term: String| Goal(term.clone(), format!("fact({term})"));
        let edge = match self.pick(&["e", "e", "f", ""]) {
            "" if view.columns == "ii" => fact(format!("{}(A,B)", view.name)),
            "f" => Goal("f(A,B)".into(), "base(f(A,B))".into()),
            _ => Goal("e(A,B)".into(), "base(e(A,B))".into()),
        };
        let goals = vec![fact(format!("{}({from})", peer.name)), edge];
        Some((
            format!("{}({to})", view.name),
            goals,
            vec!["A".into(), "B".into()],
        ))
    }

    fn clause(&mut self, view: &Relation, may_recurse: bool, views: &mut Views) {
        let stratum = view.stratum.unwrap_or_default();
        let recursion = self.recursion(view).filter(|_| may_recurse);
        let (head, mut goals, mut bound) = recursion.unwrap_or_default();
        let count = self.pick(&[0, 0, 1, 1, 2]) + usize::from(goals.is_empty());
        goals.extend(self.goals((stratum, stratum + 1), 0, count, &mut bound));
        let head = if head.is_empty() {
            self.term(view, |it| it.value(&bound))
        } else {
            head
        };
        let prolog = Goal::joined(&goals, ", ").1;
        // A view may have a test or a negation before the goals that bind its variables.
        let is_filter =
            |it: &Goal| it.0.starts_with("\\+") || it.0.contains(" @=< ") && !it.0.contains('(');
        if let Some(position) = goals
            .iter()
            .position(is_filter)
            .filter(|_| self.below(3) == 0)
        {
            goals[..=position].rotate_right(1);
        }
        views.text += &format!("{head} <- {}.\n", Goal::joined(&goals, ", ").0);
        views.in_prolog += &format!("derives({stratum}, {head}) :- {prolog}.\n");
    }

    pub fn program(&mut self) -> Views {
        let helpers = "is_near(A, B) :- abs(A - B) < 3.\n\
                       digest(Set, Range, N) :- foldl([X, A, B]>>(B is 3 * A + X), Set, 1, Sum), N is Sum mod Range.\n";
        let mut views = Views {
            text: format!(":- use_module(library(views)).{RULES}{helpers}"),
            in_prolog: helpers.into(),
        };
        let mut stratum = 0;
        for number in 0..1 + self.below(5) {
            let columns = self.pick(&["i", "i", "ii", "ii", "ii", "p", "", "iii"]);
            let name = format!("v{number}");
            views.text += &format!(":- chr_view {name}/{}.\n", columns.len());
            stratum += self.below(2);
            self.relations.push(Relation {
                name,
                columns,
                stratum: Some(stratum),
            });
        }
        let own = self.relations[BASES.len()..].to_vec();
        for view in &own {
            for number in 0..1 + self.below(3) {
                let may_recurse = number > 0 && self.below(3) > 0;
                self.clause(view, may_recurse, &mut views);
            }
            let fact = self.term(view, |it| it.fresh(&mut Vec::new()));
            views.text += &format!("{fact} ==> log(gain({fact})).\n");
        }
        for _ in 0..2 {
            let (view, mut bound) = (self.pick(&own), Vec::new());
            let fact = self.term(&view, |it| it.fresh(&mut bound));
            let head = self.pick(&[format!("lost({fact})"), fact]);
            let bases = self.relations[..BASES.len()].to_vec();
            let base = self.pick(&bases);
            let base = self.term(&base, |it| it.value(&bound));
            let body = self.pick(&[format!("del({base})"), base]);
            views.text += &format!("{head} \\ fuel # passive <=> {body}.\n");
        }
        views
    }

    /// From one to `most` goals, each of which adds a constraint or removes one of those that are `stored`.
    pub fn changes(&mut self, stored: &[String], most: usize) -> String {
        let count = 1 + self.below(most);
        let change = |_| {
            if self.below(8 * self.range) < stored.len() {
                let constraint = self.pick(stored);
                return self.pick(&[
                    format!("del({constraint})"),
                    format!("ignore(chr_retract({constraint}))"),
                ]);
            }
            let base = self.pick(&[0, 0, 0, 1, 1, 2, 3]);
            self.term(&self.relations[base].clone(), Self::integer)
        };
        Vec::from_iter((0..count).map(change)).join(", ")
    }
}
