//! Calling, reading and changing dynamic predicates.

use super::Machine;
use super::database::TableId;
use super::run::Flow;
use crate::compile::system::{self, Frame};
use crate::program::definitions::Definitions;
use crate::term::atom;
use crate::term::word::{Functor, Tag, Word};
use crate::{Atom, Exception, Indicator};

/// What to do with a clause whose head matches.
const CALL: Word = Word::count(0);
const READ: Word = Word::count(1);
const RETRACT: Word = Word::count(2);

/// The head, the body, the action, the table, the generation that it began in, and the last rank tried.
type Search = [Word; 6];

const CLAUSE: Functor = Functor::new(atom::NECK, 2);

impl Machine {
    pub(super) fn call_dynamic(&mut self, table: TableId, goal: Word) -> Result<Flow, Exception> {
        self.search(table, goal, Word::NIL, CALL)
    }

    pub(super) fn clause(
        &mut self,
        program: &Definitions,
        head: Word,
        body: Word,
    ) -> Result<Flow, Exception> {
        let (module, head) = self.unqualified(atom::USER, head)?;
        self.search_named(program, module, head, body, READ)
    }

    pub(super) fn retract(
        &mut self,
        program: &Definitions,
        clause: Word,
    ) -> Result<Flow, Exception> {
        let (module, head, body) = self.clause_parts(clause)?;
        self.search_named(program, module, head, body, RETRACT)
    }

    fn search_named(
        &mut self,
        program: &Definitions,
        module: Atom,
        head: Word,
        body: Word,
        action: Word,
    ) -> Result<Flow, Exception> {
        let functor = self.callable(head)?;
        match self.world.database.find(program, module, functor) {
            Some(table) if action == READ || self.world.database.table(table).is_dynamic => {
                self.search(table, head, body, action)
            }
            None if program.resolve(module, functor).is_none() && !system::is_control(functor) => {
                Ok(Flow::Backtrack)
            }
            _ => Err(Exception::permission_error(
                "access",
                "private_procedure",
                Indicator::of(module, functor).to_term(),
            )),
        }
    }

    pub(crate) fn assert(
        &mut self,
        program: &Definitions,
        clause: Word,
        at_end: bool,
    ) -> Result<(), Exception> {
        let (module, head, body) = self.clause_parts(clause)?;
        let table = self.dynamic_table(program, Indicator::of(module, self.callable(head)?))?;
        let body = if body.is(Tag::Ref) {
            self.heap.new_compound(atom::CALL, &[body])
        } else {
            body
        };
        self.callable(body)?;
        let clause = self.heap.new_compound(atom::NECK, &[head, body]);
        let packed = self.heap.pack(clause);
        self.reserve_lasting(packed.bytes())?;
        self.world.database.insert(table, packed, at_end);
        Ok(())
    }

    /// The table that changes to a predicate go to. It is made if the predicate is unknown.
    pub(crate) fn dynamic_table(
        &mut self,
        program: &Definitions,
        predicate: Indicator,
    ) -> Result<TableId, Exception> {
        let (database, functor) = (&mut self.world.database, predicate.functor());
        let own = program.visible(predicate.module, functor);
        let is_free = own
            .or_else(|| program.visible(atom::SYSTEM, functor))
            .is_none()
            && !system::is_control(functor);
        let found = database
            .find(program, predicate.module, functor)
            .filter(|&id| {
                let table = database.table(id);
                table.is_dynamic && (own.is_some() || table.predicate == predicate)
            });
        match found {
            Some(table) => Ok(table),
            None if is_free => Ok(database.create(predicate, true)),
            None => Err(Exception::permission_error(
                "modify",
                "static_procedure",
                predicate.to_term(),
            )),
        }
    }

    /// The module, head and body of a clause or a fact.
    fn clause_parts(&self, clause: Word) -> Result<(Atom, Word, Word), Exception> {
        let (module, clause) = self.unqualified(atom::USER, clause)?;
        if !self.heap.has_functor(clause, CLAUSE) {
            return Ok((module, clause, Word::atom(atom::TRUE)));
        }
        let (module, head) = self.unqualified(module, self.heap.arg(clause, 0))?;
        Ok((module, head, self.heap.arg(clause, 1)))
    }

    fn search(
        &mut self,
        table: TableId,
        head: Word,
        body: Word,
        action: Word,
    ) -> Result<Flow, Exception> {
        let generation = self.world.database.generation as usize;
        let before_all = self.heap.new_int(-(generation as i64) - 1);
        self.next_clause([
            head,
            body,
            action,
            Word::count(table.0),
            Word::count(generation),
            before_all,
        ])
    }

    pub(super) fn next_clause(&mut self, search: Search) -> Result<Flow, Exception> {
        let [head, body, action, table, generation, tried] = search;
        let (id, height) = (TableId(table.index()), self.choices.len());
        self.cycles.forget();
        let clauses = self.world.database.table(id);
        let Some((rank, clause, has_more)) =
            clauses.after(tried.int_value(), &self.heap, head, generation.payload())
        else {
            return Ok(Flow::Backtrack);
        };
        let (clause, module) = (clause.clone(), Word::atom(clauses.predicate.module));
        if has_more {
            let tried = self.heap.new_int(rank);
            self.push(
                Frame::Search,
                &[head, body, action, table, generation, tried],
            );
            self.make_choice();
        }
        let clause = self.unpack(&clause)?;
        let (found_head, found_body) = (self.heap.arg(clause, 0), self.heap.arg(clause, 1));
        let heads_unify = (0..self.heap.args(head).len()).all(|position| {
            self.heap.unify(
                self.heap.arg(head, position),
                self.heap.arg(found_head, position),
            )
        });
        if !heads_unify
            || action != CALL && !self.heap.unify(body, found_body)
            || action == RETRACT && !self.erase(id, rank)
        {
            return Ok(Flow::Backtrack);
        }
        if action == CALL && found_body != Word::atom(atom::TRUE) {
            self.push(Frame::Goal, &[found_body, module, Word::count(height)]);
        }
        self.wake();
        Ok(Flow::Return)
    }

    fn erase(&mut self, table: TableId, rank: i64) -> bool {
        let was_there = self.world.database.erase(table, rank);
        if self.world.database.erasures > self.world.database.retained + self.choices.len() + 32 {
            let searches = self
                .choices
                .iter()
                .filter(|choice| self.address_of(choice.frame) == Frame::Search.address());
            let mut open: Vec<u64> = searches
                .map(|choice| self.words_of::<6>(choice.frame)[4].payload())
                .collect();
            open.sort_unstable();
            self.world.database.purge(&open);
        }
        was_there
    }
}
