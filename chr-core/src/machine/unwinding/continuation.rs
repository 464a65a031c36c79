//! Delimited continuations: copies of the frames that a goal would return through, which can be resumed many times.
//!
//! A frame's words are terms, or else heights of the choice-point stack, which mean nothing once the stack has
//! changed. A clause's cut is made local to the resumption, as in SWI-Prolog. Anything else that depends on a choice
//! point, such as negation, a condition or `findall/3`, cannot be captured.

use std::sync::Arc;

use crate::code::frames::Frame;
use crate::code::op::Op;
use crate::code::procedure::{Code, Origin};
use crate::code::site::{Address, Reg};
use crate::machine::control::FrameId;
use crate::machine::database::prepared::{ENTRY, FIRST_SERIAL, FIRST_VARIABLE};
use crate::machine::database::runner::ClauseId;
use crate::machine::image::Image;
use crate::machine::state::machine::Machine;
use crate::program::built_in::FRAMES;
use crate::term::exception::Limit;
use crate::term::packed::Packed;
use crate::term::word::{Tag, Word};
use crate::term::{Atom, atom};

/// How one word of a frame is made again.
#[derive(Clone, Copy)]
enum Saved {
    /// The next of the continuation's terms.
    Term,
    /// A word that refers to no heap.
    Literal(Word),
    /// The height that a cut goes back to.
    Cut,
    /// The first of so many new serial numbers, for the variables of a dynamic clause.
    Serials(u64),
    /// The position at which the frame starts.
    Start,
}

/// What keeps a continuation from being captured.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Obstacle {
    /// `\+`, `->`, `once/1` or their like.
    Condition,
    /// `findall/3` or its like.
    Aggregation,
    /// `catch/3`, a cleanup goal, a CHR rule, or the edge of a query.
    Boundary,
}

pub(crate) struct Continuation {
    /// A compound term: the payload, and then the terms of the frames.
    terms: Packed,
    /// The frames, outermost first.
    frames: Vec<(Address, Vec<Saved>)>,
    /// Keeps the dynamic clauses that the frames name from being freed.
    _clauses: Arc<()>,
}

impl Continuation {
    /// Copies the frames up to and with the first of the built-in `delimiter`, which must never return. `payload`
    /// shares its variables with them.
    pub(crate) fn capture(
        machine: &mut Machine,
        program: &Image,
        delimiter: Atom,
        payload: Word,
    ) -> Result<Continuation, Obstacle> {
        let (mut frames, mut is_delimited) = (Vec::new(), false);
        for frame in machine.control.continuation() {
            let address = machine.control.address_of(frame);
            let words = if address.procedure() == FRAMES {
                system_frame(machine, frame)?
            } else {
                Some(compiled_frame(machine, program, frame)?)
            };
            frames.extend(words.map(|words| (address, words)));
            let procedure = program.procedure(address.procedure());
            is_delimited = procedure.indicator.name == delimiter && procedure.is_built_in();
            if is_delimited {
                break;
            }
        }
        if !is_delimited {
            return Err(Obstacle::Boundary);
        }
        frames.reverse();
        Ok(Continuation::of(machine, frames, payload))
    }

    fn of(machine: &mut Machine, frames: Vec<(Address, Words)>, payload: Word) -> Continuation {
        let words = frames.iter().flat_map(|(_, words)| words);
        let terms = words.filter_map(|&(how, word)| matches!(how, Saved::Term).then_some(word));
        let terms: Vec<Word> = std::iter::once(payload).chain(terms).collect();
        let terms = machine.heap.new_compound(atom::NIL, &terms);
        let kinds = |words: Words| words.into_iter().map(|it| it.0).collect();
        Continuation {
            terms: machine.heap.pack_with_attributes(terms),
            frames: frames.into_iter().map(|it| (it.0, kinds(it.1))).collect(),
            _clauses: machine.world.database.side_machines.clone(),
        }
    }

    /// Pushes a copy of the frames, and returns its payload.
    pub(crate) fn resume(&self, machine: &mut Machine) -> Result<Word, Limit> {
        let terms = machine.unpack(&self.terms)?;
        let (heap, control) = (&mut machine.heap, &mut machine.control);
        let (height, mut taken) = (control.height(), 0);
        for (address, saved) in &self.frames {
            let start = control.next_frame_start();
            for (word, how) in control
                .push_words(*address, saved.len())
                .iter_mut()
                .zip(saved)
            {
                *word = match *how {
                    Saved::Term => {
                        taken += 1;
                        heap.arg(terms, taken)
                    }
                    Saved::Literal(word) => word,
                    Saved::Cut => Word::count(height),
                    Saved::Serials(count) => {
                        heap.next_serial += count;
                        Word::count((heap.next_serial - count) as usize)
                    }
                    Saved::Start => Word::count(start),
                };
            }
        }
        Ok(heap.arg(terms, 0))
    }

    pub(crate) fn bytes(&self) -> usize {
        let frames = self.frames.iter();
        let frames = frames.map(|it| size_of_val(it) + size_of_val(&it.1[..]));
        size_of::<Continuation>() + self.terms.bytes() + frames.sum::<usize>()
    }
}

/// The words of a frame, each with how it is made again.
type Words = Vec<(Saved, Word)>;

/// The words of one of the machine's own frames. `None` for a frame that the computation does not depend on.
fn system_frame(machine: &Machine, frame: FrameId) -> Result<Option<Words>, Obstacle> {
    let control = &machine.control;
    let is = |kind| control.is(frame, kind);
    if is(Frame::Goal) {
        let [goal, module, mark] = control.words_of(frame);
        let words = [
            (Saved::Term, goal),
            (Saved::Term, module),
            (Saved::Cut, mark),
        ];
        Ok(Some(words.into()))
    } else if is(Frame::Body) {
        dynamic_frame(machine, frame).map(Some)
    } else if is(Frame::Cause) || is(Frame::Watched) {
        Ok(None)
    } else if is(Frame::Then) || is(Frame::SoftThen) {
        Err(Obstacle::Condition)
    } else {
        Err(Obstacle::Boundary)
    }
}

/// The words of the rest of a dynamic clause.
fn dynamic_frame(machine: &Machine, frame: FrameId) -> Result<Words, Obstacle> {
    let [start, at, id] = machine.control.words_of(frame);
    let runner = machine.world.database.runner.as_ref();
    let clause = runner
        .ok_or(Obstacle::Boundary)?
        .clauses
        .at(ClauseId::of_word(id));
    let live = &clause.live[at.index()];
    let mut words = Words::new();
    for (&word, &slot) in machine
        .control
        .extra_words(start, live.len())
        .iter()
        .zip(live)
    {
        let how = match slot {
            FIRST_SERIAL => Saved::Serials(clause.variables),
            ENTRY => Saved::Cut,
            _ if u64::from(slot - FIRST_VARIABLE) >= clause.variables => {
                return Err(Obstacle::Condition);
            }
            // The variable has no cell yet.
            _ if word.is(Tag::Free) => Saved::Literal(word),
            _ => Saved::Term,
        };
        words.push((how, word));
    }
    words.push((Saved::Start, start));
    words.extend([at, id].map(|word| (Saved::Literal(word), word)));
    Ok(words)
}

/// The saved registers of a frame of compiled code.
fn compiled_frame(machine: &Machine, program: &Image, frame: FrameId) -> Result<Words, Obstacle> {
    let address = machine.control.address_of(frame);
    let code = program.code(address.procedure());
    let site = code.site_at(address);
    let resume = site.resume.0 as usize;
    if matches!(code.origin(resume - 1), Origin::Rule { .. }) {
        return Err(Obstacle::Boundary);
    }
    let has_one_clause = program.procedure(code.id).clause_count() <= 1;
    let clause_mark = match code.ops[..] {
        // With one clause there is no choice among clauses, so this begins a condition.
        [Op::Mark { .. }, Op::Try { .. }, ..] if has_one_clause => None,
        [Op::Mark { dst }, ..] => Some(dst),
        _ => None,
    };
    let words = machine.control.saved_words(frame, site.saved.len());
    let saved = |(&register, &word): (&Reg, &Word)| {
        if Some(register) == clause_mark {
            return Ok((Saved::Cut, word));
        }
        match definition_of(code, register, resume) {
            Some(Op::Mark { .. }) => Err(Obstacle::Condition),
            Some(Op::OpenBag { .. }) => Err(Obstacle::Aggregation),
            _ => Ok((Saved::Term, word)),
        }
    };
    site.saved.iter().zip(words).map(saved).collect()
}

/// The instruction before a position that gave a register its value. Within a clause, only one does.
fn definition_of(code: &Code, register: Reg, position: usize) -> Option<&Op> {
    let is_argument = usize::from(register) < code.arity;
    let earlier = &code.ops[..if is_argument { 0 } else { position }];
    earlier.iter().rfind(|op| op.results().contains(&register))
}
