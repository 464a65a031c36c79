//! One table: the answers of a subgoal, and the consumers that wait for more.

use hashbrown::HashTable;

use crate::machine::Continuation;
use crate::term::variant::{HeldAtoms, hash_of};
use crate::term::word::Word;

/// An estimate, in bytes, of what an answer takes beyond its words.
const ANSWER_OVERHEAD: usize = 40;

/// Where an answer lies among the words of its table.
#[derive(Clone, Copy)]
struct Answer {
    start: usize,
    /// The end of the part that identifies the answer. The values of moded arguments follow.
    key_end: usize,
    /// A better answer with the same key has replaced it.
    is_superseded: bool,
}

/// A suspended call, which is resumed with each answer in turn.
pub(super) struct Consumer {
    pub(super) continuation: std::sync::Arc<Continuation>,
    /// The number of answers that it has had.
    pub(super) cursor: usize,
}

#[derive(Default)]
pub(super) struct Table {
    /// The variant key of the subgoal.
    pub(super) subgoal: Box<[Word]>,
    /// While the table is incomplete, its position on the completion stack.
    pub(super) position: Option<usize>,
    words: Vec<Word>,
    answers: Vec<Answer>,
    /// The numbers of the current answers, by the hash of their keys.
    index: HashTable<usize>,
    pub(super) atoms: HeldAtoms,
    pub(super) consumers: Vec<Consumer>,
    /// The numbers of the consumers that have had every answer, and are on no work list.
    pub(super) idle: Vec<usize>,
    pub(super) bytes: usize,
}

impl Table {
    pub(super) fn new(subgoal: &[Word], position: usize) -> Table {
        Table {
            subgoal: subgoal.into(),
            position: Some(position),
            bytes: 2 * size_of::<Table>() + size_of_val(subgoal),
            ..Table::default()
        }
    }

    /// The number of answers, with those that are superseded.
    pub(super) fn len(&self) -> usize {
        self.answers.len()
    }

    /// The words of an answer, unless it is superseded.
    pub(super) fn answer(&self, number: usize) -> Option<&[Word]> {
        let answer = self.answers.get(number).filter(|it| !it.is_superseded)?;
        let next = self.answers.get(number + 1);
        Some(&self.words[answer.start..next.map_or(self.words.len(), |it| it.start)])
    }

    /// The number of the current answer with this key.
    pub(super) fn find(&self, key: &[Word]) -> Option<usize> {
        let is_it = |&number: &usize| key_of(&self.words, self.answers[number]) == key;
        self.index.find(hash_of(key), is_it).copied()
    }

    /// Adds an answer whose first `key_length` words identify it, in place of any other with that key.
    pub(super) fn insert(&mut self, answer: &[Word], key_length: usize) {
        let (words, answers, key) = (&self.words, &mut self.answers, &answer[..key_length]);
        let entry = self.index.entry(
            hash_of(key),
            |&it| key_of(words, answers[it]) == key,
            |&it| hash_of(key_of(words, answers[it])),
        );
        let number = answers.len();
        let older = std::mem::replace(entry.or_insert(number).get_mut(), number);
        if older != number {
            answers[older].is_superseded = true;
        }
        answers.push(Answer {
            start: words.len(),
            key_end: words.len() + key_length,
            is_superseded: false,
        });
        self.words.extend_from_slice(answer);
        self.bytes += size_of_val(answer) + ANSWER_OVERHEAD;
    }

    /// Marks the table complete, and drops what only evaluation needs.
    pub(super) fn complete(&mut self) {
        let consumers = std::mem::take(&mut self.consumers).into_iter();
        self.bytes -= consumers.map(|it| it.continuation.bytes()).sum::<usize>();
        (self.position, self.index, self.idle) = Default::default();
        self.words.shrink_to_fit();
        self.answers.shrink_to_fit();
    }
}

fn key_of(words: &[Word], answer: Answer) -> &[Word] {
    &words[answer.start..answer.key_end]
}
