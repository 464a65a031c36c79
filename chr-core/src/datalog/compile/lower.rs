//! Turns the goals of a clause into rules over sets, with hidden relations where one rule would not do.
//!
//! Every hidden relation is there so that a change can be followed through an index:
//!
//! | Hidden relation | Made for |
//! |---|---|
//! | A *projection* of one constraint | Dropping duplicates and unused arguments, and indexing the parts of a compound argument |
//! | A *prefix* of a body | Indexing a computed value, and dropping variables that are not used again |
//! | The *groups*, *solutions* and *results* of an aggregate | Aggregates, and the negation of more than one constraint |

use hashbrown::{HashMap, HashSet};

use super::body::{Aggregation, Alternatives, Goal, Kind};
use super::flatten::{Part, PrologPart, Tuple, add_rule, is_arithmetic};
use super::order::in_order;
use super::refusal::{Compiled, Refusal};
use crate::datalog::form::{
    Aggregate, Caption, Datalog, Measure, RelationId, Role, Schema, Summary, UNIT,
};
use crate::program::definitions::{Definitions, SymbolId};
use crate::term::{Term, Var};

/// The most rules that one clause may come to. Nested disjunctions multiply.
const MOST_RULES: usize = 1 << 12;

pub(super) struct Lowering<'p> {
    program: &'p Definitions,
    pub(super) datalog: Datalog,
    /// The position of the view clause that is being lowered, and the number of rules before it.
    clause: (usize, usize),
    stored: HashMap<SymbolId, RelationId>,
    /// The projections, by their constraint and by a pattern that is the same for all variants.
    projections: HashMap<(SymbolId, Term), RelationId>,
}

/// Whether solutions that bind the same variables alike are told apart.
#[derive(Clone, Copy, PartialEq)]
enum Semantics {
    Set,
    Bag,
}

/// The body of a rule so far.
#[derive(Default)]
struct Prefix {
    parts: Vec<Part>,
    bound: Vec<Var>,
    /// The bound variables whose values Prolog has computed, and that no index can therefore look up.
    computed: HashSet<Var>,
}

impl Prefix {
    fn of(tuple: Tuple) -> Prefix {
        let mut prefix = Prefix::default();
        prefix.join(tuple);
        prefix
    }

    fn bind(&mut self, variables: impl IntoIterator<Item = Var>) {
        self.bound = distinct(self.bound.iter().copied().chain(variables));
    }

    fn join(&mut self, tuple: Tuple) {
        self.bind(tuple.args.iter().flat_map(Term::variables));
        self.parts.push(Part::Present(tuple));
    }

    fn bound_among(&self, variables: impl Iterator<Item = Var>) -> Vec<Var> {
        let bound: HashSet<&Var> = self.bound.iter().collect();
        distinct(variables.filter(|it| bound.contains(it)))
    }

    fn patterns(&self) -> usize {
        let is_present = |it: &&Part| matches!(it, Part::Present(_));
        self.parts.iter().filter(is_present).count()
    }
}

fn distinct(variables: impl Iterator<Item = Var>) -> Vec<Var> {
    let mut seen = HashSet::new();
    variables.filter(|&it| seen.insert(it)).collect()
}

fn terms(variables: &[Var]) -> Vec<Term> {
    variables.iter().map(|&it| Term::Var(it)).collect()
}

/// The variables of some terms, if each term is a variable of its own.
fn parameters(args: &[Term]) -> Option<Vec<Var>> {
    let bare = args.iter().filter(|it| matches!(it, Term::Var(_)));
    Some(distinct(bare.flat_map(Term::variables))).filter(|it| it.len() == args.len())
}

fn is_flat(goal: &Term) -> bool {
    let is_leaf = |it: &Term| matches!(it, Term::Var(_)) || it.is_ground();
    goal.args().iter().all(is_leaf)
}

fn reads_store(goal: &Goal) -> bool {
    !matches!(goal.kind, Kind::Unify | Kind::Prolog(..))
}

/// The one goal of a negation or an aggregate, if that is a constraint.
fn only_constraint(alternatives: &Alternatives) -> Option<(SymbolId, &Term)> {
    let [goals] = &alternatives[..] else {
        return None;
    };
    match &goals[..] {
        [
            Goal {
                kind: Kind::Stored(symbol),
                term,
            },
        ] => Some((*symbol, term)),
        _ => None,
    }
}

impl<'p> Lowering<'p> {
    pub(super) fn new(program: &'p Definitions) -> Lowering<'p> {
        let mut lowering = Lowering {
            program,
            datalog: Datalog::default(),
            clause: (0, 0),
            stored: HashMap::new(),
            projections: HashMap::new(),
        };
        let unit = lowering.new_relation(Role::Hidden, 0);
        debug_assert_eq!(unit, UNIT);
        lowering
    }

    /// Adds the rules of the view clause at `position`, which derives facts of `view`.
    pub(super) fn clause(
        &mut self,
        position: usize,
        (view, head): (SymbolId, &Term),
        body: Alternatives,
    ) -> Compiled<()> {
        self.clause = (position, self.datalog.rules.len());
        let tuple = self.whole(view, head);
        body.into_iter().try_for_each(|goals| {
            let prefix = self.conjunction(Prefix::default(), goals, head, Semantics::Set)?;
            self.rule(&tuple, prefix.parts)
        })
    }

    fn new_relation(&mut self, role: Role, arity: usize) -> RelationId {
        self.datalog.relations.push(Schema {
            role,
            clause: self.clause.0,
            arity,
            indexes: Vec::new(),
            stratum: 0,
            rules: Vec::new(),
            readers: Vec::new(),
            recursive_plans: Vec::new(),
            aggregates: Vec::new(),
        });
        self.datalog.relations.len() - 1
    }

    /// The relation that holds a view or a constraint.
    pub(super) fn relation_of(&mut self, id: SymbolId) -> RelationId {
        if let Some(&relation) = self.stored.get(&id) {
            return relation;
        }
        let symbol = self.program.symbol(id);
        let relation = if symbol.is_view {
            self.new_relation(Role::View(id), symbol.indicator.arity)
        } else {
            let relation = self.new_relation(Role::Input(id), 1 + symbol.indicator.arity);
            self.datalog.inputs.push((id, relation));
            relation
        };
        self.stored.insert(id, relation);
        relation
    }

    /// A goal as a tuple of its own relation. For a constraint, a new variable takes the key.
    fn whole(&mut self, symbol: SymbolId, goal: &Term) -> Tuple {
        let key = (!self.program.symbol(symbol).is_view).then(Term::fresh_var);
        Tuple {
            relation: self.relation_of(symbol),
            args: key.into_iter().chain(goal.args().iter().cloned()).collect(),
            caption: Caption::Premise(goal.clone()),
        }
    }

    /// A tuple of a new hidden relation, which `chr explain` calls by `name` and a number.
    fn hidden(&mut self, name: &str, args: Vec<Term>) -> Tuple {
        let relation = self.new_relation(Role::Hidden, args.len());
        let name = format!("{name}{relation}");
        let caption = Caption::Premise(Term::goal(name.as_str().into(), args.clone()));
        Tuple {
            relation,
            args,
            caption,
        }
    }

    fn rule(&mut self, head: &Tuple, mut body: Vec<Part>) -> Compiled<()> {
        let (clause, rules_before) = self.clause;
        if self.datalog.rules.len() - rules_before == MOST_RULES {
            let part = &self.program.view_clauses[clause].head;
            return Err(Refusal::too_large(part, "too many nested alternatives"));
        }
        if !body.iter().any(|it| matches!(it, Part::Present(_))) {
            body.insert(0, Part::Present(unit()));
        }
        add_rule(self.program, &mut self.datalog, clause, head, &body)
    }

    /// The set of the values that a goal gives to the variables that are `kept`.
    fn projection(
        &mut self,
        (symbol, goal): (SymbolId, &Term),
        is_kept: impl Fn(&Var) -> bool,
    ) -> Compiled<Tuple> {
        let (whole, all) = (self.whole(symbol, goal), distinct(goal.variables()));
        let kept: Vec<Var> = all.iter().copied().filter(&is_kept).collect();
        if self.program.symbol(symbol).is_view && kept.len() == all.len() && is_flat(goal) {
            return Ok(whole);
        }
        let numbers: HashMap<Var, usize> = all.into_iter().zip(0..).collect();
        let variant = goal
            .map_variables(|it| Term::var(format!("{} {}", numbers[&it], is_kept(&it)).as_str()));
        let known = self.projections.get(&(symbol, variant.clone())).copied();
        let projection = Tuple {
            relation: known.unwrap_or_else(|| self.new_relation(Role::Hidden, kept.len())),
            args: terms(&kept),
            caption: whole.caption.clone(),
        };
        if known.is_none() {
            self.projections
                .insert((symbol, variant), projection.relation);
            self.rule(&projection, vec![Part::Present(whole)])?;
        }
        Ok(projection)
    }

    /// A new hidden relation with the values that a prefix gives to some of its variables.
    fn materialised(&mut self, name: &str, parts: Vec<Part>, kept: &[Var]) -> Compiled<Tuple> {
        let tuple = self.hidden(name, terms(kept));
        self.rule(&tuple, parts)?;
        Ok(tuple)
    }

    /// Extends a prefix by some goals, which must bind the variables of `needed`.
    fn conjunction(
        &mut self,
        mut prefix: Prefix,
        goals: Vec<Goal>,
        needed: &Term,
        semantics: Semantics,
    ) -> Compiled<Prefix> {
        let goals = in_order(goals, &prefix.bound, needed)?;
        let is_join = prefix.patterns() + goals.iter().filter(|it| reads_store(it)).count() > 1;
        let mut last_use = HashMap::new();
        for (position, term) in goals.iter().map(|it| &it.term).chain([needed]).enumerate() {
            last_use.extend(term.variables().map(|it| (it, position)));
        }
        let is_used_from = |position: usize, it: &Var| last_use.get(it) >= Some(&position);
        for (position, goal) in goals.iter().enumerate() {
            let is_live = |it: &Var| semantics == Semantics::Bag || is_used_from(position, it);
            let kept: Vec<Var> = prefix.bound.iter().copied().filter(is_live).collect();
            if should_materialise(&prefix, kept.len(), &goals[position..]) {
                prefix = Prefix::of(self.materialised("prefix", prefix.parts, &kept)?);
            }
            let is_needed = |it: &Var| is_used_from(position + 1, it);
            match &goal.kind {
                &Kind::Stored(symbol) if semantics == Semantics::Bag || !is_join => {
                    let mut tuple = self.whole(symbol, &goal.term);
                    if is_join && !is_flat(&goal.term) {
                        let all = distinct(tuple.args.iter().flat_map(Term::variables));
                        tuple = self.materialised("parts", vec![Part::Present(tuple)], &all)?;
                    }
                    prefix.join(tuple);
                }
                &Kind::Stored(symbol) => {
                    let is_kept = |it: &Var| is_needed(it) || prefix.bound.contains(it);
                    let tuple = self.projection((symbol, &goal.term), is_kept)?;
                    prefix.join(tuple);
                }
                Kind::Unify => unify(&mut prefix, &goal.term),
                Kind::Prolog(module, modes) => {
                    let inputs = prefix.bound_among(goal.term.variables());
                    let new = modes.binds.iter().filter(|it| !inputs.contains(it));
                    let new = distinct(new.copied());
                    let is_evaluation = goal.term.functor().is_some_and(|it| it.0 == "is");
                    let is_counted = semantics == Semantics::Bag && !is_evaluation;
                    let part = PrologPart {
                        module: *module,
                        goal: goal.term.clone(),
                        results: new.iter().copied().filter(is_needed).collect(),
                        ordinal: (is_counted && !new.is_empty()).then(Var::fresh),
                        inputs,
                    };
                    let outputs = part.results.iter().chain(&part.ordinal).copied();
                    prefix.computed.extend(outputs.clone());
                    prefix.bind(outputs);
                    prefix.parts.push(Part::Prolog(part));
                }
                Kind::Not(inner) => match only_constraint(inner) {
                    Some(only) => {
                        let mut tuple = self.projection(only, |it| prefix.bound.contains(it))?;
                        tuple.caption = Caption::Condition(goal.term.clone());
                        prefix.parts.push(Part::Absent(tuple));
                    }
                    None => self.aggregate(&mut prefix, goal, None, inner)?,
                },
                Kind::Aggregate(aggregation, inner) => {
                    self.aggregate(&mut prefix, goal, Some(*aggregation), inner)?
                }
            }
        }
        Ok(prefix)
    }

    /// The relation of the values that a prefix gives to the variables of a group, with those in its own order.
    fn groups(&mut self, prefix: &Prefix, group: Vec<Var>) -> Compiled<(Tuple, Vec<Var>)> {
        if let [Part::Present(only)] = &prefix.parts[..]
            && let Some(own) = parameters(&only.args).filter(|it| it.len() == group.len())
        {
            return Ok((only.clone(), own));
        }
        Ok(match prefix.parts[..] {
            [] => (unit(), group),
            _ => (
                self.materialised("groups", prefix.parts.clone(), &group)?,
                group,
            ),
        })
    }

    /// Extends a prefix by an aggregate, or with no `aggregation` by the negation of `inner`.
    fn aggregate(
        &mut self,
        prefix: &mut Prefix,
        goal: &Goal,
        aggregation: Option<Aggregation>,
        inner: &Alternatives,
    ) -> Compiled<()> {
        let (domain, group) = self.groups(prefix, prefix.bound_among(goal.inner_variables()))?;
        let (operation, result) = match (aggregation, goal.term.args()) {
            (Some(_), [operation, _, result]) => (operation.clone(), result.clone()),
            _ => (Term::NIL, Term::NIL),
        };
        let source = self.solutions((&domain, &group), aggregation, &operation, inner)?;
        let column_of = |term: &Term| source.args.iter().position(|it| it == term);
        let columns: Box<[usize]> = terms(&group).iter().filter_map(column_of).collect();
        let value = operation.args().first().and_then(column_of);
        let schema = &mut self.datalog.relations[source.relation];
        let column = value
            .filter(|_| schema.role != Role::Hidden)
            .unwrap_or(group.len());
        let mut index = |summary| schema.index(columns.clone(), summary);
        let mut extreme = |order: fn(usize) -> Summary| {
            let measure = match is_expression(&operation) {
                true => Measure::ExtremeExpression {
                    column,
                    by_value: index(order(column + 1)),
                    by_greatest: index(Summary::Greatest(column + 1)),
                },
                false => Measure::Extreme(column),
            };
            (measure, order(column))
        };
        let (measure, summary) = match aggregation {
            None => (Measure::Absence, Summary::Members),
            Some(Aggregation::Count) => (Measure::Count, Summary::Members),
            Some(Aggregation::Set) => (Measure::Set(column), Summary::Members),
            Some(Aggregation::Sum) => (Measure::Sum(column), Summary::Sum(column)),
            Some(Aggregation::Min) => extreme(Summary::Least),
            Some(Aggregation::Max) => extreme(Summary::Greatest),
        };
        let index = index(summary);
        let mut results = self.hidden("results", [terms(&group), vec![result]].concat());
        results.caption = Caption::Condition(goal.term.clone());
        let Datalog {
            relations,
            aggregates,
            ..
        } = &mut self.datalog;
        for relation in [source.relation, domain.relation] {
            relations[relation].aggregates.push(aggregates.len());
        }
        let by_group = (0..group.len()).collect();
        aggregates.push(Aggregate {
            measure,
            source: source.relation,
            index,
            domain: domain.relation,
            results: results.relation,
            results_index: relations[results.relation].index(by_group, Summary::None),
            clause: self.clause.0,
        });
        prefix.join(results);
        Ok(())
    }

    /// The relation that has a row for each solution of an aggregate's goal. Unless it is that of a constraint or a
    /// view, its columns are the group, the operand, the operand's value, and what tells solutions apart.
    fn solutions(
        &mut self,
        (domain, group): (&Tuple, &[Var]),
        aggregation: Option<Aggregation>,
        operation: &Term,
        inner: &Alternatives,
    ) -> Compiled<Tuple> {
        let operand = operation.args().first().cloned().unwrap_or(Term::NIL);
        // One constraint is aggregated for all groups, so that a group that comes and goes is not scanned each time.
        let uncorrelated = only_constraint(inner).filter(|(_, goal)| {
            let is_its_own = |it: Var| goal.variables().any(|own| own == it);
            let is_plain = matches!(operand, Term::Var(_)) || operation.args().is_empty();
            is_plain
                && operand
                    .variables()
                    .chain(group.iter().copied())
                    .all(is_its_own)
        });
        if let Some((symbol, goal)) = uncorrelated.filter(|it| parameters(it.1.args()).is_some()) {
            return Ok(self.whole(symbol, goal));
        }
        let semantics = match aggregation {
            Some(Aggregation::Count | Aggregation::Sum) => Semantics::Bag,
            _ => Semantics::Set,
        };
        // The group counts as needed, so that no prefix drops it.
        let needed = Term::compound("-", [operation.clone(), Term::list(terms(group))]);
        let mut rules = Vec::new();
        for (number, goals) in inner.iter().enumerate() {
            let start = match uncorrelated {
                Some(_) => Prefix::default(),
                None => Prefix::of(domain.clone()),
            };
            in_order(goals.clone(), &start.bound, operation)?;
            let mut prefix = self.conjunction(start, goals.clone(), &needed, semantics)?;
            let value = Var::fresh();
            let mut args = terms(group);
            match aggregation {
                Some(Aggregation::Sum) if !matches!(operand, Term::Var(_)) => {
                    prefix.parts.push(evaluation(value, &operand));
                    args.push(Term::Var(value));
                }
                Some(Aggregation::Min | Aggregation::Max) if is_expression(operation) => {
                    prefix.parts.push(Part::IsOrNil(value, operand.clone()));
                    args.extend([operand.clone(), Term::Var(value)]);
                }
                _ => args.push(operand.clone()),
            }
            if semantics == Semantics::Bag {
                args.push(number.into());
                args.extend(terms(&prefix.bound));
            }
            rules.push((args, prefix.parts));
        }
        let arity = rules.iter().map(|it| it.0.len()).max().unwrap_or_default();
        let padded = |mut args: Vec<Term>| {
            args.resize(arity, Term::NIL);
            args
        };
        let solutions = self.hidden("solutions", padded(rules[0].0.clone()));
        for (args, parts) in rules {
            let args = padded(args);
            self.rule(
                &Tuple {
                    args,
                    ..solutions.clone()
                },
                parts,
            )?;
        }
        Ok(solutions)
    }
}

fn unit() -> Tuple {
    Tuple {
        relation: UNIT,
        args: Vec::new(),
        caption: Caption::Premise(Term::atom("true")),
    }
}

/// Whether the operand of an aggregate's operation is written as an arithmetic expression.
fn is_expression(operation: &Term) -> bool {
    matches!(operation.args(), [operand @ Term::Compound(_)] if is_arithmetic(operand))
}

fn evaluation(value: Var, expression: &Term) -> Part {
    Part::Prolog(PrologPart {
        module: crate::term::atom::USER,
        goal: Term::compound("is", [Term::Var(value), expression.clone()]),
        inputs: distinct(expression.variables()),
        results: vec![value],
        ordinal: None,
    })
}

fn unify(prefix: &mut Prefix, goal: &Term) {
    if goal.variables().any(|it| prefix.computed.contains(&it)) {
        let new = goal.variables().filter(|it| !prefix.bound.contains(it));
        prefix.computed.extend(new);
    }
    prefix.bind(goal.variables());
    let [a, b] = [0, 1].map(|side| goal.args()[side].clone());
    prefix.parts.push(Part::Equal(a, b));
}

/// Whether a prefix of which `live` variables are still used should become a relation before the first of `rest`.
fn should_materialise(prefix: &Prefix, live: usize, rest: &[Goal]) -> bool {
    let (next, can_shrink) = (&rest[0], live < prefix.bound.len());
    let is_joined_again = rest.iter().any(|it| matches!(it.kind, Kind::Stored(_)));
    let uses_computed = next
        .term
        .variables()
        .any(|it| prefix.computed.contains(&it));
    match &next.kind {
        Kind::Unify | Kind::Prolog(..) => false,
        Kind::Not(inner) if only_constraint(inner).is_none() => {
            prefix.parts.len() > 1 || can_shrink
        }
        Kind::Aggregate(..) => prefix.parts.len() > 1 || can_shrink,
        // A join that a later constraint may still prune could be far larger than the view.
        _ => uses_computed || can_shrink && (prefix.patterns() == 1 || !is_joined_again),
    }
}
