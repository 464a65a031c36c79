//! Random programs that are stopped between goals must go on as if they had not been. `CHR_SEEDS` sets how many.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use chr::service::{Delta, Edit, Snapshot};
use chr::{Engine, Event, EventKind, Program, Reply};

use crate::saved_states::{goal, program, saved};

/// The constraints, each of whose rules may add only later ones, so that every goal ends.
const CONSTRAINTS: [(&str, usize); 4] = [("a", 2), ("b", 1), ("c", 2), ("d", 1)];
const DECLARATIONS: &str = ":- chr_constraint a/2, b/1, c/2, d/1.  :- dynamic fact/1.  fact(0).
    :- assertz(fact(1)), nb_setval(kept, s(0)), nb_setval(passing, 0).\n";
const GOALS: usize = 14;

pub fn seeds(usual: u64) -> u64 {
    std::env::var("CHR_SEEDS").map_or(usual, |it| it.parse().unwrap())
}

struct Generator {
    random: fastrand::Rng,
    has_integers: bool,
}

impl Generator {
    fn new(seed: u64) -> Generator {
        Generator {
            random: fastrand::Rng::with_seed(seed),
            has_integers: seed.is_multiple_of(3),
        }
    }

    /// One of some templates, with one of the variables for each `$` and a small number for each `%`.
    fn fill(&mut self, templates: &[&str], variables: &[&str]) -> String {
        let template = self.random.choice(templates).unwrap();
        let filled = |it| match it {
            '$' => self.random.choice(variables).unwrap_or(&"0").to_string(),
            '%' => self.random.u8(0..4).to_string(),
            _ => it.to_string(),
        };
        template.chars().map(filled).collect()
    }

    fn constraint(&mut self, position: usize, variables: &[&str]) -> String {
        let (name, arity) = CONSTRAINTS[position];
        let args = (0..arity).map(|_| self.fill(&["$", "$", "$", "$", "%", "f($)"], variables));
        format!("{name}({})", Vec::from_iter(args).join(", "))
    }

    /// Some heads, the position of the last constraint among them, and their variables.
    fn heads(&mut self) -> (Vec<String>, usize, Vec<&'static str>) {
        let positions =
            Vec::from_iter((0..self.random.usize(1..=2)).map(|_| self.random.usize(0..4)));
        let heads = Vec::from_iter(
            positions
                .iter()
                .map(|&it| self.constraint(it, &["X", "Y", "Z"])),
        );
        let variables = ["X", "Y", "Z"]
            .into_iter()
            .filter(|it| heads.concat().contains(it))
            .collect();
        (heads, positions.into_iter().max().unwrap(), variables)
    }

    fn rule(&mut self, number: usize) -> String {
        let (heads, last, variables) = self.heads();
        let guard = self.fill(
            &[
                "true",
                "true",
                "true",
                "nonvar($)",
                "$ \\== $",
                "$ @< $",
                "ground($), fact(%)",
            ],
            &variables,
        );
        let mut body = vec![format!("write(r{number})")];
        if last < 3 {
            let later = self.random.usize(last + 1..4);
            body.push(self.constraint(later, &[&variables[..], &["New"]].concat()));
        }
        body.push(self.fill(
            &[
                "true",
                "true",
                "true",
                "ignore($ = %)",
                "ignore(dif($, %))",
                "assertz(fact(%))",
            ],
            &variables,
        ));
        let left = match (self.random.u8(0..6), &heads[..]) {
            (0, [kept, removed]) => format!("{kept} \\ {removed} <=>"),
            (1, _) => format!("{} <=>", heads.join(", ")),
            (2, [active, passive]) => format!("{active}, {passive} # passive ==>"),
            _ => format!("{} ==>", heads.join(", ")),
        };
        format!("r{number} @ {left} {guard} | {}.\n", body.join(", "))
    }

    fn program(&mut self) -> String {
        let library = if self.has_integers {
            ":- use_module(library(clpfd)).\n"
        } else {
            ""
        };
        let rules = (0..self.random.usize(2..7)).map(|it| self.rule(it));
        [library, DECLARATIONS, &String::from_iter(rules)].concat()
    }

    fn step(&mut self) -> String {
        const VARIABLES: [&str; 6] = ["A", "B", "C", "D", "E", "F"];
        let templates: &[&str] = match self.random.u8(0..10) {
            0..4 => {
                let position = self.random.usize(0..4);
                return self.constraint(position, &VARIABLES);
            }
            4..7 if self.has_integers => &[
                "$ in 0..5",
                "[$, $, $] ins 0..6",
                "$ #\\= %",
                "$ #< $",
                "$ + $ #= $ + %",
                "all_different([$, $])",
                "$ #> %",
                "$ #= % #<==> $",
                "$ * $ #= $",
                "$ #\\= $ + 1",
                "$ in 0..3, ignore(catch(label([$]), _, true))",
                "$ = %",
                "$ = $",
            ],
            4..7 => &[
                "$ = %",
                "$ = $",
                "$ = f(_)",
                "dif($, $)",
                "dif(f($, $), f(%, $))",
                "freeze($, write(thawed(%)))",
                "when(?=($, $), write(decided))",
            ],
            7 => &[
                "ignore(find_chr_constraint(a($, $)))",
                "ignore(find_chr_constraint(b($)))",
                "ignore(chr_retract(c(_, _)))",
                "ignore(chr_retract(d($)))",
            ],
            _ => &[
                "asserta(fact(f(%, _)))",
                "assertz(fact(%))",
                "ignore(retract(fact(%)))",
                "forall(fact(F), print(F))",
                "b_setval(passing, $)",
                "b_getval(passing, $)",
                "nb_setval(kept, s(%))",
                "nb_getval(kept, _S), nb_setarg(1, _S, %)",
                "nb_getval(kept, s(_N)), write(_N)",
                "gensym(g, _G), write(_G)",
                "compare(_O, $, $), write(_O)",
                "_R is random(9), write(_R)",
            ],
        };
        self.fill(templates, &VARIABLES)
    }

    /// A goal, whose hidden variables are its own.
    fn goal(&mut self, number: usize) -> String {
        let steps = Vec::from_iter((0..self.random.usize(1..4)).map(|_| self.step()));
        let hidden = ["_S", "_N", "_G", "_O", "_R"];
        hidden.iter().fold(steps.join(", "), |text, it| {
            text.replace(it, &format!("{it}{number}"))
        })
    }
}

type Events = Arc<Mutex<Vec<Event>>>;

fn new_engine(program: &Program, seed: u64, events: &Events) -> Engine {
    let (mut engine, events) = (Engine::new(program), events.clone());
    engine.set_seed(seed).set_max_steps(Some(1_000_000));
    // The integer solver compiles its propagators only while nothing observes it.
    match seed % 4 {
        0 | 1 => engine.observe(move |it: &Event| events.lock().unwrap().push(it.clone())),
        2 if !seed.is_multiple_of(3) => engine.compile_at_once(),
        _ => engine.set_native(false),
    };
    engine
}

/// A goal's output, and its answer with the store and the delayed goals.
fn answer(engine: &mut Engine, text: &str) -> String {
    let mut answers = engine.query(goal(engine, text));
    let reply = answers
        .next()
        .map(|it| it.and_then(|it| Reply::new(&it, &mut answers)));
    answers.commit();
    // A native predicate's error names a variable by its place in the heap.
    let message = |error: chr::Error| error.to_string().split("_C").next().map(str::to_owned);
    format!(
        "{} {:?}",
        engine.take_output(),
        reply.map(|it| it.map_err(message))
    )
}

#[test]
fn answers_and_traces_are_those_of_an_unbroken_run() {
    for seed in 0..seeds(48) {
        let mut generator = Generator::new(seed);
        let text = generator.program();
        let (program, events, mut story) =
            (program(&text), [(); 2].map(|()| Events::default()), text);
        let [mut unbroken, mut broken] = [0, 1].map(|it| new_engine(&program, seed, &events[it]));
        unbroken.remember_variables(true);
        for number in 0..GOALS {
            let state = saved(&mut broken);
            broken = new_engine(&program, seed, &events[1]);
            broken
                .remember_variables(true)
                .restore_from(&state[..])
                .unwrap();
            assert!(
                saved(&mut broken) == state,
                "seed {seed}: the state has changed\n{story}"
            );
            let goal = generator.goal(number);
            story += &format!("?- {goal}.\n");
            assert_eq!(
                answer(&mut broken, &goal),
                answer(&mut unbroken, &goal),
                "seed {seed}\n{story}"
            );
            let [expected, found] = events
                .each_ref()
                .map(|it| std::mem::take(&mut *it.lock().unwrap()));
            assert_eq!(found, expected, "seed {seed}\n{story}");
        }
    }
}

/// Brings a store of records up to date with an engine's journal.
fn write(engine: &mut Engine, records: &mut BTreeMap<i64, Vec<u8>>) {
    let mut delta = Delta::default();
    engine.write_delta(&mut delta).unwrap();
    let (whole, edits) = delta.into_parts();
    if let Some(snapshot) = whole {
        *records = snapshot
            .records()
            .map(|(key, bytes)| (key, bytes.into()))
            .collect();
    }
    for (key, edit) in edits {
        assert!(match edit {
            Edit::Insert(bytes) => records.insert(key, bytes).is_none(),
            Edit::Replace(bytes) => records.insert(key, bytes).is_some(),
            Edit::Delete => records.remove(&key).is_some(),
        });
    }
}

#[test]
fn a_journal_holds_all_that_transactions_have_changed() {
    const SHOW: &str =
        "findall(F, fact(F), Facts), nb_getval(kept, Kept), b_getval(passing, Passing)";
    for seed in 0..seeds(48) {
        let mut generator = Generator::new(seed);
        // Answers name a cycle by what shares it, and ground constraints in a journal share nothing.
        let text = generator.program() + ":- set_prolog_flag(occurs_check, true).\n";
        let (program, events, mut story) = (program(&text), Events::default(), text);
        let [mut unbroken, mut broken] = [(); 2].map(|()| new_engine(&program, seed, &events));
        let mut records = BTreeMap::new();
        broken.begin_journal();
        for number in 0..2 * GOALS {
            // What is only printed or drawn changes no state, so the names of variables and the seed are left out.
            let text = generator
                .goal(number)
                .replace("print(F)", "nonvar(F)")
                .replace("random(9)", "9");
            let text = format!(
                "ignore(find_chr_constraint(a(A, B))), ignore(find_chr_constraint(c(C, _))), {text}"
            );
            story += &format!("?- {text}.\n");
            let [expected, found] = [&mut unbroken, &mut broken].map(|engine| {
                let outcome = engine.transact(goal(engine, &text)).map(|it| it.is_some());
                (outcome.ok(), engine.take_output(), engine.sequence())
            });
            assert_eq!(found, expected, "seed {seed}\n{story}");
            if generator.random.bool() {
                write(&mut broken, &mut records);
                let mut snapshot = Snapshot::default();
                records
                    .iter()
                    .for_each(|(&key, bytes)| snapshot.push(key, bytes));
                let restored = || {
                    let mut engine = new_engine(&program, seed, &events);
                    engine.restore_snapshot(&snapshot).unwrap();
                    engine
                };
                let mut copy = Engine::restore(&program, &saved(&mut unbroken)[..]).unwrap();
                assert_eq!(
                    answer(&mut restored(), SHOW),
                    answer(&mut copy, SHOW),
                    "seed {seed}\n{story}"
                );
                if generator.random.bool() {
                    broken = restored();
                    broken.continue_journal();
                }
            }
        }
    }
}

#[test]
fn a_rule_that_comes_late_fires_once_on_each_tuple() {
    for seed in 0..seeds(48) {
        let mut generator = Generator::new(seed);
        let rule = |number| {
            let (heads, _, variables) = generator.heads();
            let guard = generator.fill(
                &["true", "true", "nonvar($)", "$ == $", "ground($), fact(0)"],
                &variables,
            );
            format!("r{number} @ {} ==> {guard} | true.\n", heads.join(", "))
        };
        let rules = Vec::from_iter((0..6).map(rule));
        // The newest rule is first, so that no rule keeps its position.
        let first = |count: usize| {
            program(
                &[
                    DECLARATIONS.to_owned(),
                    rules[..count].iter().rev().cloned().collect(),
                ]
                .concat(),
            )
        };
        let firings = [(); 2].map(|()| Arc::new(Mutex::new(Vec::new())));
        let [mut whole, mut growing] = [(6, 0), (0, 1)].map(|(count, at)| {
            let (mut engine, firings) = (Engine::new(&first(count)), firings[at].clone());
            engine
                .remember_variables(true)
                .observe(move |event: &Event| {
                    if let EventKind::Fired { rule, kept, .. } = &event.kind {
                        firings
                            .lock()
                            .unwrap()
                            .push((*rule, Vec::from_iter(kept.iter().map(|it| it.id))));
                    }
                });
            engine
        });
        let mut fired = [Vec::new(), Vec::new()];
        for count in 1..=6 {
            let steps = (0..3).map(|_| match generator.random.usize(0..6) {
                position @ 0..4 => generator.constraint(position, &["A", "B", "C", "D"]),
                _ => generator.fill(&["ignore($ = %)", "ignore($ = $)"], &["A", "B", "C", "D"]),
            });
            let text = Vec::from_iter(steps).join(", ");
            growing.upgrade(&first(count)).unwrap();
            for (at, (engine, count)) in [(&mut whole, 6), (&mut growing, count)]
                .into_iter()
                .enumerate()
            {
                assert!(engine.tell(goal(engine, &text)).unwrap());
                fired[at].extend(
                    firings[at]
                        .lock()
                        .unwrap()
                        .drain(..)
                        .map(|(rule, ids)| (count - rule, ids)),
                );
            }
        }
        fired.iter_mut().for_each(|it| it.sort());
        assert_eq!(fired[1], fired[0], "seed {seed}\n{}", rules.concat());
    }
}
