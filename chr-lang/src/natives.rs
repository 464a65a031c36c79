//! The native predicates that need the reader. `lib/reading.pl` and `lib/grammar.pl` build on them.

use chr_core::{Atom, Call, Exception, FromTerm, Operator, ProgramBuilder, Specifier, Term, Var};
use hashbrown::HashMap;

use crate::MAX_SOURCE_BYTES;
use crate::forms::dicts;
use crate::forms::grammar::{self, TypeMismatch};
use crate::forms::names::unqualified;
use crate::forms::operators::{define, operator_definitions};
use crate::library;
use crate::reader::{Buffers, EXPAND_AND_CALL, Growing, Syntax, SyntaxError, read_first};

/// The most bytes of text whose reader buffers are kept for the next read.
const SHORT_TEXT: usize = 1 << 10;

/// `'$from_stream'(Stream, String)` is a clause that has just been taken from a stream.
const FROM_STREAM: &str = "$from_stream";

/// Where the text of a term came from.
#[derive(Clone, Copy)]
enum Origin<'a> {
    Text,
    /// The text is the last that was read from this stream, or else from the current input.
    Stream(Option<&'a Term>),
}

/// The options of `read_term/2` that change which term a text reads as.
#[derive(Default)]
struct Settings {
    /// What double quotes mean, in place of the flag.
    quotes: Option<Term>,
    /// The module whose operators apply, in place of the engine's.
    module: Option<Atom>,
}

pub(crate) fn register(builder: &mut ProgramBuilder) {
    builder
        .native("$read_text", 6, read_text)
        .native("op", 3, op)
        .native("$operators", 2, operators);
    builder.native("$read_text", 2, |call| {
        let term = term_of_argument(call, Settings::default())?;
        call.unify(1, term)
    });
    builder.native("$read_clause", 1, |call| {
        let text = clause_text(call, None)?;
        let term = first_term(call, &text, Settings::default(), Origin::Stream(None))?;
        call.unify(0, term)
    });
    builder.native("$read_clause", 2, |call| {
        let stream = call.arg(0)?;
        let text = clause_text(call, Some(&stream))?;
        let term = first_term(
            call,
            &text,
            Settings::default(),
            Origin::Stream(Some(&stream)),
        )?;
        call.unify(1, term)
    });
    builder.native("$clause_text", 2, |call| {
        let stream = call.arg(0)?;
        let text = clause_text(call, Some(&stream))?;
        call.unify(1, Term::compound(FROM_STREAM, [stream, Term::string(text)]))
    });
    builder.native(EXPAND_AND_CALL, 1, |call| {
        let goal = dicts::expand_goal(&call.arg(0)?, &library::built_in_meta_head);
        call.then(&goal);
        Ok(true)
    });
    builder.native("$grammar_body", 4, |call| {
        let (body, before, after) = (call.arg(0)?, Term::fresh_var(), Term::fresh_var());
        let goal = grammar::translate_body(&body, before.clone(), after.clone())?;
        Ok(call.unify(1, before)? && call.unify(2, after)? && call.unify(3, goal)?)
    });
    builder.native("dcg_translate_rule", 2, |call| {
        let rule = call.arg(0)?;
        let Some(("-->", [head, body])) = rule.parts() else {
            return Ok(false);
        };
        let (head, body) = grammar::translate_rule(head, body)?;
        call.unify(1, Term::compound(":-", [head, body]))
    });
}

impl From<TypeMismatch<'_>> for Exception {
    fn from(TypeMismatch { expected, found }: TypeMismatch) -> Exception {
        wrong_type(expected, found)
    }
}

fn wrong_type(expected: &str, found: &Term) -> Exception {
    match found {
        Term::Var(_) => Exception::instantiation_error(),
        _ => Exception::type_error(expected, found.clone()),
    }
}

fn syntax_error(name: &str) -> Exception {
    Exception::error(Term::compound("syntax_error", [Term::atom(name)]))
}

/// Reads the text up to and including the next full stop from a stream, or else from the current input.
fn clause_text(call: &mut Call, stream: Option<&Term>) -> Result<String, Exception> {
    const USUAL_BYTES: usize = 128;
    let (mut clause, mut piece) = (Growing::default(), String::with_capacity(USUAL_BYTES));
    clause.text.reserve(USUAL_BYTES);
    loop {
        piece.clear();
        let has_ended = !call.read_through(stream, '.', &mut piece)?;
        if clause.push(&piece, || call.peek_char(stream))? || has_ended && clause.is_blank() {
            return Ok(clause.text);
        }
        if has_ended {
            let end = clause.text.trim_end().len();
            let error = SyntaxError::new("end_of_file", end..end, "expected a full stop");
            return Err(placed(call, stream, &clause.text, error)?);
        }
        if clause.text.len() > MAX_SOURCE_BYTES {
            return Err(Exception::error(Term::compound(
                "resource_error",
                [Term::atom("source_size")],
            )));
        }
        call.poll()?;
    }
}

/// A syntax error in the text that was last taken from a stream, with `input(Name, Line)` in its context.
fn placed(
    call: &mut Call,
    stream: Option<&Term>,
    text: &str,
    error: SyntaxError,
) -> Result<Exception, Exception> {
    let (name, last) = call.input_position(stream)?;
    let later = text
        .bytes()
        .skip(error.span.start)
        .filter(|&byte| byte == b'\n');
    let line = last.saturating_sub(later.count());
    let place = Term::compound("input", [Term::atom(&*name), Term::Int(line as i64)]);
    let formal = Term::compound("syntax_error", [Term::atom(error.name)]);
    let context = Term::compound("context", [place, Term::string(error.message)]);
    Ok(Exception::throw(Term::compound("error", [formal, context])))
}

/// The first term of the first argument, which is text or a clause [from a stream](FROM_STREAM).
fn term_of_argument(call: &mut Call, settings: Settings) -> Result<Term, Exception> {
    let argument = call.arg(0)?;
    let (text, origin) = match argument.parts() {
        Some((FROM_STREAM, [stream, text])) => (text, Origin::Stream(Some(stream))),
        _ => (&argument, Origin::Text),
    };
    first_term(call, &String::from_term(text)?, settings, origin)
}

fn first_term(
    call: &mut Call,
    text: &str,
    Settings { quotes, module }: Settings,
    origin: Origin,
) -> Result<Term, Exception> {
    let flag = quotes.or_else(|| call.flag("double_quotes").cloned());
    let syntax = Syntax::new(
        call.operators_of(module.unwrap_or(Atom::USER)).clone(),
        flag.as_ref(),
    );
    let mut buffers: Buffers = std::mem::take(call.state());
    let term = call.with_transient_atoms(|| read_first(text, &syntax, &mut buffers));
    if text.len() <= SHORT_TEXT {
        *call.state() = buffers;
    }
    let error = match term {
        Ok(term) => return Ok(term.unwrap_or_else(|| Term::atom("end_of_file"))),
        Err(error) => error,
    };
    Err(match origin {
        Origin::Text => syntax_error(error.name).with_message(error.message),
        Origin::Stream(stream) => placed(call, stream, text, error)?,
    })
}

/// Implements `'$read_text'(+String, ?DoubleQuotes, -Term, -VariableNames, -Singletons, +Module)`.
fn read_text(call: &mut Call) -> Result<bool, Exception> {
    let module = Some(call.get(5)?);
    let quotes = Some(call.arg(1)?).filter(Term::is_ground);
    let term = term_of_argument(call, Settings { quotes, module })?;
    let (mut counts, mut named) = (HashMap::<Var, usize>::new(), Vec::new());
    for var in term.variables() {
        let count = counts.entry(var).or_default();
        *count += 1;
        named.extend(var.name().filter(|_| *count == 1).map(|name| (name, var)));
    }
    let binding =
        |&(name, var): &(Atom, Var)| Term::compound("=", [Term::Atom(name), Term::Var(var)]);
    let singletons = named.iter().filter(|(_, var)| counts[var] == 1);
    Ok(call.unify(2, term)?
        && call.unify(3, Term::list(named.iter().map(binding)))?
        && call.unify(4, Term::list(singletons.map(binding)))?)
}

fn op(call: &mut Call) -> Result<bool, Exception> {
    let args = [call.arg(0)?, call.arg(1)?, call.arg(2)?];
    let definitions = operator_definitions(&args).map_err(|(found, _)| {
        let position = args.iter().position(|arg| std::ptr::eq(arg, found));
        match (position, found) {
            (Some(0), Term::Int(_)) => Exception::domain_error("operator_priority", found.clone()),
            (Some(0), _) => wrong_type("integer", found),
            (Some(1), Term::Atom(_)) => {
                Exception::domain_error("operator_specifier", found.clone())
            }
            (_, Term::Atom(name)) => Exception::permission_error(
                if *name == "," { "modify" } else { "create" },
                "operator",
                found.clone(),
            ),
            (Some(2), _) => wrong_type("list", found),
            _ => wrong_type("atom", found),
        }
    })?;
    define(call.operators(), definitions);
    Ok(true)
}

/// `'$operators'(+Pattern, -List)`: each `op/3` that may fit the pattern, in a fixed order.
fn operators(call: &mut Call) -> Result<bool, Exception> {
    let pattern = call.arg(0)?;
    let [priority, specifier, name] = pattern.args() else {
        return Ok(false);
    };
    let name = unqualified(Atom::USER, name).1;
    match priority {
        Term::Var(_) | Term::Int(0..=1200) => {}
        Term::Int(_) => {
            return Err(Exception::domain_error(
                "operator_priority",
                priority.clone(),
            ));
        }
        _ => return Err(wrong_type("integer", priority)),
    }
    if let Some(culprit) = [specifier, name]
        .into_iter()
        .find(|arg| !matches!(arg, Term::Var(_) | Term::Atom(_)))
    {
        return Err(wrong_type("atom", culprit));
    }
    if specifier
        .as_atom()
        .is_some_and(|kind| Specifier::from_name(kind.as_str()).is_none())
    {
        return Err(Exception::domain_error(
            "operator_specifier",
            specifier.clone(),
        ));
    }
    let fits = |(own, _): &(Atom, Operator)| name.as_atom().is_none_or(|name| name == *own);
    let mut found: Vec<_> = call.operators().iter().filter(fits).collect();
    found.sort_by_key(|(name, operator)| {
        (name.as_str(), operator.priority, operator.specifier.name())
    });
    let entry = |(
        name,
        Operator {
            priority,
            specifier,
        },
    )| {
        Term::compound(
            "op",
            [
                Term::Int(priority.into()),
                Term::atom(specifier.name()),
                Term::Atom(name),
            ],
        )
    };
    call.unify(1, Term::list(found.into_iter().map(entry)))
}
