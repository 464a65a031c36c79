//! Random stratified programs under random changes, against a naive evaluation from scratch in Prolog.
//!
//! `CHR_SEEDS` is the number of programs, and `CHR_FIRST_SEED` the first.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex};

use chr::{Checkpoint, Engine, Event, EventKind, Loader, Program, Term, parse_query};

use crate::view_programs::{BASES, Generator, Views};

const STEPS: usize = 40;

/// The stratified model by plain iteration. `derives/2` has the clauses, which read `base/1` and `fact/1`.
const NAIVE: &str = "
:- dynamic base/1, fact/1.
model(Bases, Facts) :-
    retractall(base(_)), retractall(fact(_)), forall(member(B, Bases), assertz(base(B))),
    forall(between(0, 9, Stratum), saturate(Stratum)),
    findall(F, fact(F), All), msort(All, Facts).
saturate(Stratum) :-
    findall(F, ( derives(Stratum, F), \\+ fact(F) ), Found), sort(Found, New),
    ( New == [] -> true ; forall(member(F, New), assertz(fact(F))), saturate(Stratum) ).
difference(Old, New, Changes) :-
    ord_subtract(Old, New, Gone), ord_subtract(New, Old, Came),
    findall(lose(F), member(F, Gone), Changes, Gains), findall(gain(F), member(F, Came), Gains).
";

/// One program with its engine, beside the naive evaluation.
struct Trial {
    text: String,
    program: Program,
    engine: Engine,
    naive: Engine,
    generator: Generator,
    /// The goals so far, for the message of a failure.
    history: Vec<String>,
    checkpoints: Vec<(Checkpoint, Vec<Term>)>,
    /// The facts of the views after the last step.
    facts: Vec<Term>,
    /// The events of the running step that have not been undone.
    events: Option<Arc<Mutex<Vec<Event>>>>,
}

fn is_view(term: &Term) -> bool {
    term.parts().is_some_and(|it| it.0.starts_with('v'))
}

fn named<'t>(store: &'t [Term], name: &'t str) -> impl DoubleEndedIterator<Item = &'t Term> {
    store
        .iter()
        .filter(move |it| it.parts().is_some_and(|it| it.0 == name))
}

fn ask(engine: &mut Engine, name: &str, args: Vec<Term>) -> Vec<Term> {
    let goal = Term::compound(name, args.into_iter().chain([Term::var("Result")]));
    let answer = engine.ask(goal).unwrap().unwrap();
    answer.get("Result").unwrap()
}

impl Trial {
    fn new(seed: u64) -> Trial {
        let mut generator = Generator::new(seed);
        let Views { text, in_prolog } = generator.program();
        let load = |text: &str| {
            let loaded = Loader::new().load_text("random.chr", text);
            loaded.unwrap_or_else(|error| panic!("seed {seed}: {error}\n{text}"))
        };
        let (program, naive) = (
            load(&text),
            Engine::new(&load(&format!("{NAIVE}{in_prolog}"))),
        );
        let mut engine = Engine::new(&program);
        let events = seed
            .is_multiple_of(3)
            .then(Arc::<Mutex<Vec<Event>>>::default);
        if let Some(events) = events.clone() {
            engine.observe(move |event: &Event| {
                let mut events = events.lock().unwrap();
                match event.kind {
                    EventKind::Backtracked { to, .. } => events.retain(|it| it.number <= to),
                    _ => events.push(event.clone()),
                }
            });
        }
        match seed % 16 {
            1 => engine.collect_constantly(),
            2 => engine.compile_at_once(),
            _ => &mut engine,
        };
        Trial {
            text,
            program,
            engine,
            naive,
            generator,
            history: vec![format!("seed {seed}")],
            checkpoints: Vec::new(),
            facts: Vec::new(),
            events,
        }
    }

    fn context(&self) -> String {
        format!("\n{}\n{}", self.text, self.history.join(".\n"))
    }

    /// Checks a store against the model of its base constraints, and its log against the change since the last step.
    /// Returns the facts of its views.
    fn check(&mut self, store: &[Term], is_one_update: bool) -> Vec<Term> {
        let bases = BASES.iter().flat_map(|it| named(store, it.0));
        let model = ask(&mut self.naive, "model", vec![Term::list(bases)]);
        let stored = Term::list(store.iter().filter(|it| is_view(it)));
        assert_eq!(
            ask(&mut self.naive, "msort", vec![stored]),
            model,
            "{}",
            self.context()
        );

        let log = Vec::from_iter(named(store, "log").rev().map(|it| it.args()[0].clone()));
        let mut replayed = BTreeSet::from_iter(self.facts.iter().map(Term::to_string));
        for entry in &log {
            let is_change = match entry.parts() {
                Some(("gain", [fact])) => replayed.insert(fact.to_string()),
                _ => replayed.remove(&entry.args()[0].to_string()),
            };
            assert!(is_change, "{entry} is no change{}", self.context());
        }
        assert_eq!(
            replayed,
            model.iter().map(Term::to_string).collect(),
            "{}",
            self.context()
        );
        if is_one_update {
            let sets = vec![Term::list(&self.facts), Term::list(&model)];
            assert_eq!(
                log,
                ask(&mut self.naive, "difference", sets),
                "{}",
                self.context()
            );
        }
        model
    }

    /// Checks that the events of one update are the change that the rules saw, and that no derivation rests on itself.
    fn check_events(&self, events: Vec<Event>, store: &[Term]) {
        let (mut reported, mut waiting) = (Vec::new(), HashMap::new());
        for event in events {
            match event.kind {
                EventKind::Withdrawn(fact) => reported.push(Term::compound("lose", [fact.term])),
                EventKind::Derived {
                    fact,
                    clause,
                    premises,
                    ..
                } => {
                    let head = &self.program.view_clauses()[clause].head;
                    assert_eq!(head.functor(), fact.term.functor(), "{}", self.context());
                    assert!(
                        premises.iter().all(|it| store.contains(&it.term)),
                        "{}",
                        self.context()
                    );
                    reported.push(Term::compound("gain", [fact.term]));
                    waiting.insert(fact.id, premises);
                }
                _ => {}
            }
        }
        let log = Vec::from_iter(named(store, "log").rev().map(|it| it.args()[0].clone()));
        assert_eq!(reported, log, "{}", self.context());
        while !waiting.is_empty() {
            let open = BTreeSet::from_iter(waiting.keys().copied());
            waiting.retain(|_, premises| premises.iter().any(|it| open.contains(&it.id)));
            assert!(
                waiting.len() < open.len(),
                "a circular derivation{}",
                self.context()
            );
        }
    }

    /// Runs a goal, checks each of its answers, and keeps the last.
    fn run(&mut self, text: String, is_one_update: bool) {
        let goal = parse_query(&self.program, &text).unwrap();
        let count = 1 + usize::from(text.contains(" ; ") && !text.contains("fail"));
        self.history.push(text);
        let is_one_update = is_one_update && named(&self.engine.store(), "fuel").next().is_none();
        let (context, mut stores) = (self.context(), Vec::new());
        self.events.iter().for_each(|it| it.lock().unwrap().clear());
        let mut answers = self.engine.query(goal);
        for _ in 0..count {
            answers.next().expect(&context).expect(&context);
            stores.push(answers.engine().store());
        }
        answers.commit();
        let events = self
            .events
            .as_ref()
            .map(|it| std::mem::take(&mut *it.lock().unwrap()));
        if let (Some(events), [store], true) = (events, &stores[..], is_one_update) {
            self.check_events(events, store);
        }
        let models = Vec::from_iter(stores.iter().map(|it| self.check(it, is_one_update)));
        self.facts = models.into_iter().next_back().unwrap();
        assert!(self.engine.tell(Term::atom("clear")).unwrap());
    }

    fn step(&mut self) {
        let store = self.engine.store();
        let bases = Vec::from_iter(
            BASES
                .iter()
                .flat_map(|it| named(&store, it.0))
                .map(Term::to_string),
        );
        let generator = &mut self.generator;
        let kind = generator.below(21);
        let mut changes = |most| generator.changes(&bases, most);
        let (text, is_one_update) = match kind {
            0..=5 => (changes(1), true),
            6..=8 => (format!("chr_batch(({}))", changes(8)), true),
            9..=10 => (format!("inside(({}))", changes(5)), true),
            11 => (changes(4), false),
            12 => (
                format!(
                    "inside(({}, ({} ; {})))",
                    changes(2),
                    changes(2),
                    changes(2)
                ),
                true,
            ),
            13 => (
                format!("{}, ({} ; {})", changes(2), changes(3), changes(3)),
                false,
            ),
            14 => (
                format!(
                    "( {}, fail ; catch(({}, throw(x)), x, {}) )",
                    changes(6),
                    changes(3),
                    changes(1)
                ),
                true,
            ),
            15 => (
                format!(
                    "later(X, ({})), later(X, ({})), X = go",
                    changes(2),
                    changes(2)
                ),
                true,
            ),
            16 => (format!("fuel, fuel, {}", changes(2)), false),
            20 if self.checkpoints.is_empty() && self.events.is_none() => {
                let (mut state, before) = (Vec::new(), self.engine.stored());
                self.engine.save(&mut state).unwrap();
                self.engine = Engine::restore(&self.program, &state[..]).unwrap();
                self.history.push("% save and restore".into());
                return assert_eq!(self.engine.stored(), before, "{}", self.context());
            }
            17 => {
                self.history.push("% checkpoint".into());
                return self
                    .checkpoints
                    .push((self.engine.checkpoint(), self.facts.clone()));
            }
            _ => {
                let Some((checkpoint, facts)) = self.checkpoints.pop() else {
                    return;
                };
                if kind == 18 {
                    self.history.push("% release".into());
                    return self.engine.release(checkpoint).unwrap();
                }
                self.engine.rollback(checkpoint).unwrap();
                self.history.push("% roll back".into());
                self.facts = facts;
                ("true".into(), true)
            }
        };
        self.run(text, is_one_update);
    }
}

#[test]
fn views_equal_a_naive_evaluation() {
    let setting = |name, default| std::env::var(name).map_or(default, |it| it.parse().unwrap());
    let (first, count) = (setting("CHR_FIRST_SEED", 0), setting("CHR_SEEDS", 60));
    let mut facts = 0;
    for seed in first..first + count {
        let mut trial = Trial::new(seed);
        trial.run("true".into(), true);
        for _ in 0..STEPS {
            trial.step();
            facts += trial.facts.len();
        }
    }
    assert!(
        facts > 3 * STEPS * count as usize,
        "the views are nearly empty"
    );
}
