//! A random walk through the states of a store.
//!
//! Each seed has its own mix of steps and of terms, with some left out. An even mix would keep the store small and
//! tidy, and the lazy schemes would never pile up.

use fastrand::Rng;

use super::naive::{Pattern, part_at};
use super::pair::Pair;
use super::partner_loop::PartnerLoop;
use crate::plan::form::KeyPath;
use crate::program::definitions::SymbolId;
use crate::store::index::FIRST_REACH;
use crate::term::word::{Functor, Word};

const ARITIES: [usize; 4] = [2, 2, 6, 1];
const MOST_CONSTRAINTS: usize = 150;
const MOST_LOOPS: usize = 6;

fn wrapper() -> Functor {
    Functor::named("f", 2)
}

/// The index keys of each test symbol. The third symbol has more arguments and indexes than a record has room for, and
/// the last has no index.
pub(super) fn keys() -> Vec<Vec<Box<[KeyPath]>>> {
    let arg = |argument| KeyPath {
        argument,
        steps: Vec::new(),
    };
    let inner = |argument| KeyPath {
        argument,
        steps: vec![(wrapper(), 1)],
    };
    vec![
        vec![[arg(0)].into(), [arg(1)].into(), [arg(0), arg(1)].into()],
        vec![[arg(0)].into(), [inner(1)].into()],
        vec![
            [arg(0)].into(),
            [arg(5)].into(),
            [arg(1), inner(3)].into(),
            [arg(4), arg(0)].into(),
            [arg(1)].into(),
        ],
        Vec::new(),
    ]
}

type Step = fn(&mut Walk);

/// Each kind of step of the random walk, with its usual weight.
const STEPS: [(Step, u32); 19] = [
    (Walk::insert, 8),
    (Walk::call_without_storing, 1),
    (Walk::churn, 1),
    (Walk::remove, 3),
    (Walk::replace_matches, 2),
    (Walk::thin_out, 1),
    (Walk::bind, 2),
    (Walk::label, 1),
    (Walk::search, 3),
    (Walk::open_loop, 5),
    (Walk::advance_loop, 5),
    (Walk::exhaust_loop, 1),
    (Walk::list, 1),
    (Walk::propagate, 1),
    (Walk::make_choice, 4),
    (Walk::backtrack, 2),
    (Walk::cut, 1),
    (Walk::tidy_trail, 1),
    (Walk::poll, 3),
];

pub(super) struct Walk {
    pub(super) pair: Pair,
    rng: Rng,
    keys: Vec<Vec<Box<[KeyPath]>>>,
    step_weights: [u32; STEPS.len()],
    symbol_weights: [u32; ARITIES.len()],
    /// The weights with which integers, variables, floats, compound terms and long terms are drawn.
    term_weights: [u32; 5],
    /// How many integers there are to choose from, and how many of the latest variables.
    variety: usize,
    /// The most times that a step is repeated.
    burst: usize,
    /// Wide terms that hide what lies deeper from the first reach, and from the second.
    paddings: [Word; 2],
}

fn weighted(rng: &mut Rng, weights: &[u32]) -> usize {
    let mut left = rng.u32(..weights.iter().sum::<u32>());
    let is_drawn = |&weight: &u32| left.checked_sub(weight).map(|rest| left = rest).is_none();
    weights.iter().position(is_drawn).unwrap()
}

/// Scales each weight at random, perhaps to nothing, but keeps the first.
fn vary<const N: usize>(rng: &mut Rng, usual: [u32; N]) -> [u32; N] {
    let mut weights = usual.map(|weight| weight * [0, 1, 1, 1, 4][rng.usize(..5)]);
    weights[0] = weights[0].max(usual[0]);
    weights
}

impl Walk {
    pub(super) fn new(seed: u64) -> Walk {
        let (mut rng, keys) = (Rng::with_seed(seed), keys());
        let mut pair = Pair::new(&keys);
        let paddings = [FIRST_REACH, 4 * FIRST_REACH].map(|width| {
            pair.heap
                .new_compound(wrapper().name(), &vec![Word::ZERO; width])
        });
        Walk {
            step_weights: vary(&mut rng, STEPS.map(|(_, weight)| weight)),
            symbol_weights: vary(&mut rng, [3, 3, 2, 1]),
            term_weights: vary(&mut rng, [4, 8, 1, 2, 2]),
            variety: [1, 2, 3, 6, 20][rng.usize(..5)],
            burst: [1, 4, 16, 60][rng.usize(..4)],
            pair,
            rng,
            keys,
            paddings,
        }
    }

    pub(super) fn step(&mut self) {
        STEPS[weighted(&mut self.rng, &self.step_weights)].0(self);
    }

    fn repeats(&mut self) -> usize {
        self.rng.usize(1..=self.burst)
    }

    fn symbol(&mut self) -> SymbolId {
        SymbolId(weighted(&mut self.rng, &self.symbol_weights) as u16)
    }

    fn variable(&mut self) -> Word {
        let Pair { heap, branch, .. } = &mut self.pair;
        branch.variables.retain(|&it| heap.deref(it) == it);
        while branch.variables.len() < self.variety {
            branch.variables.push(heap.new_var());
        }
        branch.variables[self.rng.usize(..self.variety)]
    }

    fn term(&mut self, depth: usize) -> Word {
        let kinds = if depth == 0 { 3 } else { 5 };
        let value = self.rng.usize(..self.variety);
        let first = match weighted(&mut self.rng, &self.term_weights[..kinds]) {
            0 => return Word::count(value),
            1 => return self.variable(),
            2 => return self.pair.heap.new_float(value as f64),
            3 => self.term(0),
            _ => {
                let (padding, hidden) = (
                    self.paddings[usize::from(self.rng.bool())],
                    self.term(depth - 1),
                );
                let args = [padding, self.pair.heap.new_list(&[hidden], Word::NIL)];
                return self.pair.heap.new_compound(wrapper().name(), &args);
            }
        };
        let args = [first, self.term(depth - 1)];
        self.pair.heap.new_compound(wrapper().name(), &args)
    }

    fn insert(&mut self) {
        let room = MOST_CONSTRAINTS.saturating_sub(self.pair.branch.naive.constraints.len());
        (0..self.repeats().min(room)).for_each(|_| self.insert_one());
    }

    fn insert_one(&mut self) {
        let symbol = self.symbol();
        let args = (0..ARITIES[usize::from(symbol.0)])
            .map(|_| self.term(2))
            .collect();
        self.pair.insert(symbol, args);
    }

    /// Inserts and removes a constraint repeatedly, to use up the versions of a record's place.
    fn churn(&mut self) {
        for _ in 0..self.repeats() {
            self.insert_one();
            let id = self.pair.store.last_id;
            self.pair.remove_where(|_, it| it.id == id);
        }
    }

    fn call_without_storing(&mut self) {
        self.pair.store.last_id += 1;
    }

    /// Removes most of the constraints in a random range of ids.
    fn remove(&mut self) {
        let count = self.pair.branch.naive.constraints.len();
        let (start, length, mut position) = (self.rng.usize(..=count), self.repeats(), 0);
        self.pair.remove_where(|_, _| {
            position += 1;
            (start..start + length).contains(&position) && self.rng.u8(..8) > 0
        });
    }

    /// Removes random constraints from all over the store, in no order.
    fn thin_out(&mut self) {
        for _ in 0..self.repeats() {
            let chosen = self
                .rng
                .choice(&self.pair.branch.naive.constraints)
                .map(|it| it.id);
            self.pair.remove_where(|_, it| Some(it.id) == chosen);
        }
    }

    /// Tries a few alternatives that fail, each of which changes old constraints and makes the store catch up.
    fn search(&mut self) {
        const CHANGES: [Step; 5] = [
            Walk::thin_out,
            Walk::label,
            Walk::label,
            Walk::bind,
            Walk::open_loop,
        ];
        for _ in 0..self.rng.usize(1..4) {
            let height = self.pair.choices.len();
            self.pair.make_choice();
            for _ in 0..self.rng.usize(1..7) {
                CHANGES[self.rng.usize(..CHANGES.len())](self);
            }
            if self.rng.bool() {
                self.pair.tidy_trail();
            }
            self.pair.restore(height);
        }
        self.exhaust_loop();
    }

    /// Acts like a rule whose body empties the bucket under its loop, and adds constraints with the same key.
    fn replace_matches(&mut self) {
        self.open_loop();
        let Some(number) = self.pair.branch.loops.len().checked_sub(1) else {
            return;
        };
        let pattern = self.pair.branch.loops[number].pattern.clone();
        let mut removed = Vec::new();
        self.pair.remove_where(|heap, it| {
            let is_match =
                it.symbol == pattern.symbol && pattern.accepts(heap, |position| it.args[position]);
            removed.extend(is_match.then(|| it.args.clone()));
            is_match
        });
        for args in removed.iter().take(self.rng.usize(..4)) {
            let symbol = self.symbol();
            let args = args.iter().cycle().take(ARITIES[usize::from(symbol.0)]);
            self.pair.insert(symbol, args.copied().collect());
        }
        self.pair.advance(number);
    }

    /// Binds variables to ground terms, partial terms and other variables. Some bindings make a term cyclic.
    fn bind(&mut self) {
        let count = self.rng.usize(1..=3);
        let equations: Vec<_> = (0..count)
            .map(|_| (self.variable(), self.term(1)))
            .collect();
        self.pair.unify(&equations);
    }

    /// Gives a variable a value, so that its constraints join those that have that value already.
    fn label(&mut self) {
        let equation = (self.variable(), Word::count(self.rng.usize(..self.variety)));
        self.pair.unify(&[equation]);
    }

    /// Opens a partner loop, usually on the key of some stored constraint.
    fn open_loop(&mut self) {
        let symbol = self.symbol();
        let keys = &self.keys[usize::from(symbol.0)];
        let index = self
            .rng
            .choice(0..keys.len())
            .filter(|_| self.rng.u8(..6) > 0);
        let paths = index.map_or(Vec::new(), |index| keys[index].to_vec());
        let stored: Vec<_> = self.pair.branch.naive.newest_first(symbol).collect();
        let model = self
            .rng
            .choice(stored)
            .filter(|_| self.rng.u8(..6) > 0)
            .cloned();
        let parts = paths.into_iter().map(|path| {
            let own = model
                .as_ref()
                .and_then(|it| part_at(&self.pair.heap, it.args[path.argument], &path));
            (path, own.unwrap_or_else(|| self.term(2)))
        });
        let pattern = Pattern {
            symbol,
            parts: parts.collect(),
        };
        let loops = &mut self.pair.branch.loops;
        if loops.len() == MOST_LOOPS {
            loops.remove(0);
        }
        loops.push(PartnerLoop::new(pattern, index.map(|index| index as u16)));
        let newest = loops.len() - 1;
        self.pair.advance(newest);
    }

    fn some_loop(&mut self) -> Option<usize> {
        self.rng.choice(0..self.pair.branch.loops.len())
    }

    fn advance_loop(&mut self) {
        if let Some(number) = self.some_loop() {
            self.pair.advance(number);
        }
    }

    fn exhaust_loop(&mut self) {
        if let Some(number) = self.some_loop() {
            while self.pair.advance(number).is_some() {}
        }
    }

    fn list(&mut self) {
        let (symbol, most) = (self.symbol(), self.repeats());
        let below = self.rng.u64(..=self.pair.store.last_id + 1);
        self.pair.list_below(symbol, below, most);
    }

    fn propagate(&mut self) {
        let count = self.pair.branch.naive.constraints.len();
        for _ in 0..(4 * self.repeats()).min(4 * count) {
            let rule = self.rng.u32(..3);
            let heads: Vec<_> = (0..=rule).map(|_| self.rng.usize(..count)).collect();
            self.pair
                .consult_history(rule, &heads, self.rng.u8(..4) > 0);
        }
    }

    fn make_choice(&mut self) {
        self.pair.make_choice();
    }

    /// The height of a random one of the newest choice points.
    fn height(&mut self) -> Option<usize> {
        let depth = [1, 1, 1, 2, 3][self.rng.usize(..5)];
        self.pair.choices.len().checked_sub(depth)
    }

    fn backtrack(&mut self) {
        if let Some(height) = self.height() {
            self.pair.restore(height);
        }
    }

    fn cut(&mut self) {
        if let Some(height) = self.height() {
            self.pair.cut(height);
        }
    }

    fn poll(&mut self) {
        self.pair.store.settle(&self.pair.heap);
    }

    fn tidy_trail(&mut self) {
        self.pair.tidy_trail();
    }
}
