//! Searches backwards from a suspect for a proof from rows of lower ranks, as Motik, Nenov, Piro and Horrocks's
//! Backward/Forward algorithm does from the inputs.
//!
//! Suspects are judged in order of rank, so every row that holds and has a lower rank is certain to stay. The search goes
//! first to the rows of lowest rank, since those are nearest to the certain ones.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::evaluator::{Evaluator, join};
use super::host::Host;
use super::join::{Join, OnError, Sight, Stop};
use crate::datalog::form::{Datalog, Literal};
use crate::datalog::tables::Fact;
use crate::term::Exception;

/// What the searches for a series of suspects share.
pub(super) struct Rescues {
    pub(super) sight: Sight,
    /// How much more work the searches may take.
    pub(super) credit: u64,
    /// Whether a suspect has gone without a full search, for lack of credit.
    pub(super) was_cut_short: bool,
    /// The rows that a full search has found to have no proof.
    pub(super) doomed: HashSet<Fact>,
}

/// One search. The suspect is its first node.
#[derive(Default)]
struct Search {
    /// The suspect's rank.
    rank: u64,
    nodes: Vec<Node>,
    numbers: HashMap<Fact, usize>,
    /// The nodes whose derivations have not been listed, by rank.
    frontier: BinaryHeap<Reverse<(u64, usize)>>,
    derivations: Vec<Derivation>,
}

/// A row whose rank is too high for it to be certain.
struct Node {
    fact: Fact,
    proof: Option<Proof>,
    /// The derivations that wait for the row to be proved.
    uses: SmallVec<[usize; 2]>,
}

#[derive(Clone, Copy, Default)]
struct Proof {
    /// The highest rank of a certain row in the proof.
    floor: u64,
    /// The most nodes on a path of the proof.
    height: u64,
}

struct Derivation {
    head: usize,
    /// How many premises have yet to be proved.
    missing: usize,
    /// What the proved premises come to.
    so_far: Proof,
}

impl Proof {
    fn and(self, other: Proof) -> Proof {
        Proof {
            floor: self.floor.max(other.floor),
            height: self.height.max(other.height),
        }
    }
}

impl Search {
    fn node(&mut self, fact: Fact, rank: u64) -> usize {
        *self.numbers.entry(fact).or_insert_with(|| {
            self.frontier.push(Reverse((rank, self.nodes.len())));
            self.nodes.push(Node {
                fact,
                proof: None,
                uses: SmallVec::new(),
            });
            self.nodes.len() - 1
        })
    }

    /// Adds a derivation of a node, given its premises in the stratum with their ranks.
    fn add(&mut self, head: usize, premises: &[(Fact, u64)]) {
        let (number, mut missing, mut so_far) = (self.derivations.len(), 0, Proof::default());
        for &(fact, rank) in premises {
            if rank < self.rank {
                so_far.floor = so_far.floor.max(rank);
                continue;
            }
            let node = self.node(fact, rank);
            match self.nodes[node].proof {
                Some(proof) => so_far = so_far.and(proof),
                None => {
                    self.nodes[node].uses.push(number);
                    missing += 1;
                }
            }
        }
        self.derivations.push(Derivation {
            head,
            missing,
            so_far,
        });
        if missing == 0 {
            self.conclude(number);
        }
    }

    /// Proves the head of a derivation whose premises are proved, and all that follows.
    fn conclude(&mut self, derivation: usize) {
        let mut complete = vec![derivation];
        while let Some(number) = complete.pop() {
            let Derivation { head, so_far, .. } = self.derivations[number];
            if self.nodes[head].proof.is_some() {
                continue;
            }
            let proof = Proof {
                height: so_far.height + 1,
                ..so_far
            };
            self.nodes[head].proof = Some(proof);
            for &number in &self.nodes[head].uses {
                let waiting = &mut self.derivations[number];
                (waiting.missing, waiting.so_far) =
                    (waiting.missing - 1, waiting.so_far.and(proof));
                complete.extend((waiting.missing == 0).then_some(number));
            }
        }
    }
}

impl Evaluator {
    /// Gives a suspect a well-founded derivation if it can, and returns whether it did.
    pub(super) fn rescue(
        &mut self,
        datalog: &Datalog,
        host: &mut dyn Host,
        suspect: Fact,
        rescues: &mut Rescues,
    ) -> Result<bool, Exception> {
        if self.database.state(suspect).total() == 0 || rescues.doomed.contains(&suspect) {
            return Ok(false);
        }
        if rescues.credit == 0 {
            rescues.was_cut_short = true;
            return Ok(false);
        }
        let mut search = Search {
            rank: self.database.rank(suspect),
            ..Search::default()
        };
        search.node(suspect, search.rank);
        let start = self.meter.work;
        self.meter.allow(Some(rescues.credit));
        let outcome = self.explore(datalog, host, &mut search, rescues);
        self.meter.allow(None);
        rescues.credit = rescues.credit.saturating_sub(self.meter.work - start);
        match outcome {
            Err(Stop::Raised(error)) => return Err(error),
            _ if search.nodes[0].proof.is_some() => return Ok(self.rank_anew(&search)),
            Err(_) => rescues.was_cut_short = true,
            Ok(()) => {
                let unproved = search.nodes.iter().filter(|it| it.proof.is_none());
                rescues.doomed.extend(unproved.map(|it| it.fact));
            }
        }
        Ok(false)
    }

    /// Lists derivations until the suspect is proved or there are no more.
    fn explore(
        &mut self,
        datalog: &Datalog,
        host: &mut dyn Host,
        search: &mut Search,
        rescues: &Rescues,
    ) -> Result<(), Stop> {
        while search.nodes[0].proof.is_none()
            && let Some(Reverse((_, node))) = search.frontier.pop()
        {
            let fact = search.nodes[node].fact;
            let schema = &datalog.relations[fact.relation];
            let mut add = |join: &Join<'_>, _| {
                let mut premises = SmallVec::<[(Fact, u64); 4]>::new();
                for literal in &join.rule.body {
                    if let Literal::Present(pattern) = literal
                        && datalog.relations[pattern.relation].stratum == schema.stratum
                    {
                        let (relation, rows) =
                            (pattern.relation, &join.relations[pattern.relation].rows);
                        let row = rows.find(join.read(&pattern.args));
                        premises.extend(row.map(|row| (Fact { relation, row }, rows.rank(row))));
                    }
                }
                if !premises.iter().any(|it| rescues.doomed.contains(&it.0)) {
                    search.add(node, &premises);
                }
                search.nodes[node]
                    .proof
                    .map_or(Ok(()), |_| Err(Stop::Satisfied))
            };
            for plan in schema
                .rules
                .iter()
                .filter_map(|&it| datalog.rules[it].backward.as_ref())
            {
                match join!(self, datalog, host, plan, rescues.sight, OnError::Fail)
                    .run(fact, 0, &mut add)
                {
                    Err(Stop::Satisfied) => break,
                    outcome => outcome?,
                }
            }
        }
        Ok(())
    }

    /// Spreads the proved rows over the ranks between the certain rows and the suspect, and returns whether there was
    /// room. Lowering a row's rank leaves every well-founded derivation that uses it so.
    fn rank_anew(&mut self, search: &Search) -> bool {
        let proved = search
            .nodes
            .iter()
            .filter_map(|it| Some((it.fact, it.proof?)));
        let all = proved
            .clone()
            .fold(Proof::default(), |all, it| all.and(it.1));
        let step = (search.rank - all.floor) / all.height;
        for (fact, proof) in proved.filter(|_| step > 0) {
            self.database
                .set_rank(fact, search.rank - step * (all.height - proof.height));
            self.database.count(fact, |it| it.with_support(1));
        }
        step > 0
    }
}
