//! Reloading: the new text of a file replaces the rules and clauses of the old.
//!
//! The order of rules and clauses decides answers, so the new text takes the places of the old. A rule that has not
//! changed stays the same rule, with its label and its propagation history.

use std::time::SystemTime;

use chr_core::{Clause, Directive, Indicator, Rule, Term};
use hashbrown::HashMap;

use crate::forms::names::indicator;
use crate::load::state::collected::{Collected, RANK_STEP};
use crate::load::state::item::Item;
use crate::load::state::session::{Context, Identity, Session};

/// The positions that a file's rules and clauses had before it was unloaded.
pub(in crate::load) struct Places {
    /// The index that the file gets when it is read again.
    file: usize,
    /// The rank of the start of the file.
    rank: Option<u64>,
    /// The positions of the file's rules, in the order in which they were tried.
    rules: Vec<usize>,
    /// How many rules there were in all.
    rule_count: usize,
    /// For each predicate that the file shared with other files, how many of their clauses came before its own.
    clauses: HashMap<Indicator, usize>,
    replaced: Replaced,
}

/// What the old text of a file had, for which the running engine may hold something.
#[derive(Clone, Default)]
pub(in crate::load) struct Replaced {
    pub(in crate::load) constraints: Vec<Indicator>,
    pub(in crate::load) directives: Vec<Item<Directive>>,
}

impl Session<'_> {
    /// Records the rank and modification time that reloading the current file will need. Called at the file's first
    /// clause.
    pub(in crate::load) fn mark_beginning(&mut self, context: &Context) {
        let rank = self.collected.next_rank();
        let file = &mut self.collected.files[context.file];
        (file.rank, file.modified) = (Some(rank), last_change(&context.identity));
    }

    /// Whether a file has been written to since it was loaded.
    pub(in crate::load) fn has_changed(&self, identity: &Identity) -> bool {
        let files = self.loaded.get(identity).map(|it| &it.files[..]);
        let is_stale = |&file: &usize| self.collected.files[file].modified != last_change(identity);
        files.unwrap_or_default().iter().any(is_stale)
    }

    /// Removes the clauses and rules of a file that is about to be read again, if it has been loaded.
    pub(in crate::load) fn unload(&mut self, identity: &Identity) -> Option<Places> {
        let outcomes = self.loaded.remove(identity)?;
        let (collected, files) = (&mut self.collected, outcomes.files);
        let (mut others, mut clauses) = (HashMap::new(), HashMap::new());
        for clause in &collected.clauses {
            if let Some(predicate) = predicate_of(clause) {
                let before = others.entry(predicate).or_insert(0);
                if files.contains(&clause.file) {
                    clauses.entry(predicate).or_insert(*before);
                } else {
                    *before += 1;
                }
            }
        }
        clauses.retain(|predicate, _| others[predicate] > 0);
        collected.properties.retain(|it| !files.contains(&it.file));
        collected.clauses.retain(|it| !files.contains(&it.file));
        collected.signatures.retain(|it| !files.contains(&it.file));
        collected
            .views
            .declared
            .retain(|it| !files.contains(&it.file));
        collected
            .views
            .clauses
            .retain(|it| !files.contains(&it.file));
        collected.tabled.retain(|it| !files.contains(&it.file));
        collected.units.retain(|it| !files.contains(&it.file));
        let is_gone = |_: &Indicator, file: &mut usize| files.contains(file);
        let gone: Vec<Indicator> = collected
            .defined_in
            .extract_if(is_gone)
            .map(|it| it.0)
            .collect();
        collected.must_match.retain(|it| !gone.contains(it));
        // A rule keeps its position, which the history and the events go by. With no active head it is never tried.
        let mut rules = Vec::new();
        for (position, rule) in collected.rules.iter_mut().enumerate() {
            if files.contains(&rule.file) {
                rule.value.heads.iter_mut().for_each(|it| it.passive = true);
                rules.push(position);
            }
        }
        rules.sort_by_key(|&position| collected.rules[position].value.rank);
        if let Some(name) = outcomes.declares {
            let module = collected.module(name);
            (module.header, module.exports, module.types) = Default::default();
        }
        let declarations = collected
            .declarations
            .extract_if(.., |it| files.contains(&it.1));
        let is_its = |it: &Item<Directive>| files.contains(&it.file);
        let late = collected.late_directives.extract_if(.., |it| is_its(it));
        let replaced = Replaced {
            constraints: declarations.map(|it| it.0).collect(),
            directives: (collected.directives.iter().filter(|it| is_its(it)).cloned())
                .chain(late)
                .collect(),
        };
        Some(Places {
            replaced,
            file: collected.files.len(),
            rank: files.iter().find_map(|&file| collected.files[file].rank),
            rules,
            rule_count: collected.rules.len(),
            clauses,
        })
    }
}

impl Places {
    /// Moves the reloaded file's new rules and clauses to the positions of the old ones.
    pub(in crate::load) fn refill(self, collected: &mut Collected) -> Replaced {
        if let Some(file) = collected.files.get_mut(self.file) {
            file.rank = self.rank.or(file.rank);
        }
        if let Some(start) = self.rank {
            self.refill_rules(&mut collected.rules, start);
        }
        self.refill_clauses(&mut collected.clauses);
        self.replaced
    }

    fn refill_rules(&self, rules: &mut Vec<Item<Rule>>, start: u64) {
        let added = rules.split_off(self.rule_count);
        let is_as_long = added.iter().filter(|it| it.file == self.file).count() == self.rules.len();
        // Between two places, another file's rules may stand.
        let place_of = |&position: &usize| rules[position].value.rank / RANK_STEP * RANK_STEP;
        let places: Vec<u64> = self.rules.iter().map(place_of).collect();
        let mut unclaimed = HashMap::<Term, Vec<usize>>::new();
        for (number, &position) in self.rules.iter().enumerate().rev() {
            unclaimed
                .entry(text_of(&rules[position].value))
                .or_default()
                .push(number);
        }
        let (mut place, mut count) = (places.first().copied().unwrap_or(start), 0);
        for mut rule in added {
            if rule.file != self.file {
                rules.push(rule);
                continue;
            }
            let same = unclaimed.get_mut(&text_of(&rule.value)).and_then(Vec::pop);
            if let Some(number) = if is_as_long { Some(count) } else { same } {
                place = place.max(places[number]);
            }
            rule.value.rank = place + count as u64;
            count += 1;
            match same {
                Some(number) => rules[self.rules[number]] = rule,
                None => rules.push(rule),
            }
        }
    }

    fn refill_clauses(&self, clauses: &mut [Item<Clause>]) {
        let mut positions = HashMap::<Indicator, Vec<usize>>::new();
        for (position, clause) in clauses.iter().enumerate() {
            if let Some(predicate) = predicate_of(clause).filter(|it| self.clauses.contains_key(it))
            {
                positions.entry(predicate).or_default().push(position);
            }
        }
        for (predicate, positions) in positions {
            let all = positions.iter().map(|&position| clauses[position].clone());
            let (own, mut all): (Vec<_>, Vec<_>) = all.partition(|it| it.file == self.file);
            let before = self.clauses[&predicate].min(all.len());
            all.splice(before..before, own);
            for (position, clause) in positions.into_iter().zip(all) {
                clauses[position] = clause;
            }
        }
    }
}

fn last_change(identity: &Identity) -> Option<SystemTime> {
    match identity {
        Identity::File(path) => path.metadata().and_then(|it| it.modified()).ok(),
        _ => None,
    }
}

fn predicate_of(clause: &Item<Clause>) -> Option<Indicator> {
    Some(indicator(clause.value.module, clause.value.head.functor()?))
}

/// A term that is equal for two rules if they differ only in the names of their variables and in their pragmas.
fn text_of(rule: &Rule) -> Term {
    let heads = rule.heads.iter();
    let heads = heads.map(|it| Term::from((it.pattern.clone(), it.removed)));
    let name = Term::list(rule.name.clone());
    let parts = [
        name,
        Term::list(heads),
        rule.guard.clone(),
        rule.body.clone(),
    ];
    let mut numbers = HashMap::new();
    Term::compound(rule.module, parts).map_variables(|variable| {
        let next = numbers.len();
        Term::compound("$rule_variable", [*numbers.entry(variable).or_insert(next)])
    })
}
