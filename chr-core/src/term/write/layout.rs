//! The order of a term's tokens, its brackets and its spaces.

use std::fmt::{self, Write};

use smallvec::SmallVec;

use super::style::{ARGUMENT, CLAUSE, Lists, Style};
use super::token::{self, float_text, numbered_variable};
use crate::term::{Atom, Compound, Dict, Operator, Operators, Specifier, Term, atom};

/// The priority of `Dict.Function`.
const ACCESS: u16 = 100;

type Side = fn(Operator) -> u16;

enum Task<'a> {
    /// A term, its highest priority without brackets, and its depth.
    Term(&'a Term, u16, usize),
    /// An operator's operand, with its highest priority without brackets and its depth. An atom that is an operator
    /// needs brackets here.
    Operand(&'a Term, u16, usize),
    /// What follows an argument: more of them, and the closing bracket.
    Arguments(&'a [Term], usize),
    /// What follows a list item.
    Tail(&'a Term, usize),
    /// The colon between a key and its value.
    Colon,
    /// The comma between two fields.
    Comma,
    Infix(Atom),
    Postfix(Atom),
    Close(&'static str),
}

/// What the last token was, where its last character does not say enough.
#[derive(Clone, Copy, PartialEq)]
enum After {
    Other,
    /// A prefix operator, which an opening bracket would turn into a functor.
    PrefixOperator,
    /// A prefix `-`, which a bracket would turn into a functor, and a digit into part of a number.
    Sign,
    /// The colon of a field, which a space sets off from an opening bracket.
    Colon,
}

struct Writer<'a, W> {
    operators: &'a Operators,
    style: Style,
    out: W,
    last: char,
    after: After,
    pending: SmallVec<[Task<'a>; 16]>,
}

pub(super) fn write(
    term: &Term,
    operators: &Operators,
    style: Style,
    out: impl Write,
) -> fmt::Result {
    let mut writer = Writer {
        operators,
        style,
        out,
        last: ' ',
        after: After::Other,
        pending: SmallVec::new(),
    };
    let root = if style.priority < ARGUMENT {
        Task::Operand
    } else {
        Task::Term
    };
    writer.pending.push(root(term, style.priority, 1));
    while let Some(task) = writer.pending.pop() {
        writer.perform(task)?;
    }
    Ok(())
}

impl<'a, W: Write> Writer<'a, W> {
    fn perform(&mut self, task: Task<'a>) -> fmt::Result {
        match task {
            Task::Term(_, _, depth) | Task::Operand(_, _, depth) if self.is_too_deep(depth) => {
                self.token("...")
            }
            Task::Operand(&Term::Atom(name), ..) if self.is_operator(name) => {
                self.token("(")?;
                self.atom(name)?;
                self.token(")")
            }
            Task::Term(term, priority, depth) | Task::Operand(term, priority, depth) => {
                match term {
                    Term::Var(var) => self.token(&var.to_string()),
                    Term::Atom(name) => self.atom(*name),
                    Term::Int(value) => self.integer(*value < 0, value),
                    Term::BigInt(value) => self.integer(value.0.as_ubig().is_none(), value),
                    Term::Float(value) => self.token(&float_text(*value)),
                    Term::String(text) if self.style.quoted => self.quoted(text, '"'),
                    Term::String(text) => self.token(text),
                    Term::Compound(compound) => self.compound(compound, priority, depth + 1),
                }
            }
            Task::Arguments([], _) => self.token(")"),
            Task::Arguments([next, rest @ ..], depth) => {
                self.pending.extend([
                    Task::Arguments(rest, depth),
                    Task::Term(next, ARGUMENT, depth),
                ]);
                self.separator(",")
            }
            Task::Tail(Term::Atom(atom::NIL), _) => self.token("]"),
            Task::Tail(tail, depth)
                if tail.functor() == Some((atom::CONS, 2)) && !self.is_too_deep(depth) =>
            {
                self.list_item(tail.args(), depth);
                self.separator(",")
            }
            Task::Tail(tail, depth) => {
                self.pending
                    .extend([Task::Close("]"), Task::Term(tail, ARGUMENT, depth)]);
                self.token("|")
            }
            Task::Infix(name @ (atom::COMMA | atom::BAR)) => self.separator(name.as_str()),
            Task::Infix(name) => {
                // An operator with a space before it gets one after it, for balance.
                let first = if self.is_quoted(name) {
                    Some('\'')
                } else {
                    name.text().chars().next()
                };
                let spaced = first.is_some_and(|first| token::run_together(self.last, first));
                self.atom(name)?;
                if spaced { self.token(" ") } else { Ok(()) }
            }
            Task::Colon => {
                self.token(":")?;
                self.after = After::Colon;
                Ok(())
            }
            Task::Comma => self.separator(","),
            Task::Postfix(name) => self.atom(name),
            Task::Close(bracket) => self.token(bracket),
        }
    }

    /// Starts writing a compound term, and queues its parts. `depth` is the depth of its arguments.
    fn compound(&mut self, compound: &'a Compound, priority: u16, depth: usize) -> fmt::Result {
        let (name, args) = (compound.name(), compound.args());
        match args {
            [head, tail @ ..]
                if self.style.lists == Lists::Dots && name == atom::CONS && tail.len() == 1 =>
            {
                self.pending.extend([
                    Task::Arguments(tail, depth),
                    Task::Term(head, ARGUMENT, depth),
                ]);
                return self.token(".(");
            }
            [_, _] if name == atom::CONS && self.style.lists == Lists::Brackets => {
                self.list_item(args, depth);
                return self.token("[");
            }
            [dict, function] if name == Atom::DOT => {
                self.pending.extend([
                    Task::Operand(function, ACCESS - 1, depth),
                    Task::Close("."),
                    Task::Operand(dict, ACCESS, depth),
                ]);
                return Ok(());
            }
            [inner] if self.style.braces && name == "{}" => {
                self.pending
                    .extend([Task::Close("}"), Task::Term(inner, CLAUSE, depth)]);
                return self.token("{");
            }
            [Term::Int(number)] if self.style.number_vars && name == "$VAR" => {
                return self.token(&numbered_variable(*number));
            }
            [Term::Atom(text)]
                if self.style.number_vars
                    && name == "$VAR"
                    && token::is_variable_name(&text.text()) =>
            {
                return self.token(&text.text());
            }
            _ => {}
        }
        if name == Atom::DICT
            && let Some(dict) = Dict::of_args(args)
        {
            return self.dict(dict, depth);
        }
        if let Some(operator) = self.operator_of(compound) {
            return self.operation(compound, operator, priority, depth);
        }
        self.atom(name)?;
        match args {
            [first, rest @ ..] => {
                self.pending.extend([
                    Task::Arguments(rest, depth),
                    Task::Term(first, ARGUMENT, depth),
                ]);
                self.token("(")
            }
            [] => self.token("()"),
        }
    }

    fn dict(&mut self, dict: Dict<'a>, depth: usize) -> fmt::Result {
        self.pending.push(Task::Close("}"));
        for (position, (key, value)) in dict.fields().enumerate().rev() {
            self.pending.extend([
                Task::Term(value, ARGUMENT, depth),
                Task::Colon,
                Task::Term(key, ARGUMENT, depth),
            ]);
            self.pending.extend((position > 0).then_some(Task::Comma));
        }
        self.pending.push(Task::Close("{"));
        match dict.tag() {
            // Without quotes, the tag could be read as an operator before a term in braces.
            &Term::Atom(tag) if self.style.quoted && self.is_operator(tag) => {
                self.quoted(&tag.text(), '\'')
            }
            tag => {
                self.pending.push(Task::Term(tag, 0, depth));
                Ok(())
            }
        }
    }

    fn operation(
        &mut self,
        compound: &'a Compound,
        operator: Operator,
        priority: u16,
        depth: usize,
    ) -> fmt::Result {
        let (name, args) = (compound.name(), compound.args());
        if operator.priority > priority {
            self.token("(")?;
            self.pending.push(Task::Close(")"));
        }
        let last = &args[args.len() - 1];
        let left = Task::Operand(
            &args[0],
            self.room_for(
                &args[0],
                operator,
                Operator::left_priority,
                Operator::right_priority,
            ),
            depth,
        );
        let right = Task::Operand(
            last,
            self.room_for(
                last,
                operator,
                Operator::right_priority,
                Operator::left_priority,
            ),
            depth,
        );
        match operator.specifier {
            Specifier::Fx | Specifier::Fy => {
                self.atom(name)?;
                self.after = if name == "-" {
                    After::Sign
                } else {
                    After::PrefixOperator
                };
                self.pending.push(right);
            }
            Specifier::Xf | Specifier::Yf => self.pending.extend([Task::Postfix(name), left]),
            _ => self.pending.extend([right, Task::Infix(name), left]),
        }
        Ok(())
    }

    /// The highest priority of an unbracketed operand on one `side` of an operator. An operand whose `facing`
    /// side could hold that operator would be ambiguous, so it gets less.
    fn room_for(&self, operand: &Term, operator: Operator, side: Side, facing: Side) -> u16 {
        match operand {
            Term::Compound(inner)
                if self.operator_of(inner).map(facing) == Some(operator.priority) =>
            {
                operator.priority - 1
            }
            _ => side(operator),
        }
    }

    fn operator_of(&self, compound: &Compound) -> Option<Operator> {
        let name = compound.name();
        match compound.args().len() {
            _ if self.style.ignore_ops => None,
            1 => self
                .operators
                .prefix(name)
                .or_else(|| self.operators.postfix(name)),
            2 => self.operators.infix(name),
            _ => None,
        }
    }

    fn is_operator(&self, name: Atom) -> bool {
        let operators = self.operators;
        operators
            .prefix(name)
            .or(operators.infix(name))
            .or(operators.postfix(name))
            .is_some()
    }

    fn is_too_deep(&self, depth: usize) -> bool {
        self.style.max_depth != 0 && depth > self.style.max_depth
    }

    fn list_item(&mut self, cell: &'a [Term], depth: usize) {
        self.pending.extend([
            Task::Tail(&cell[1], depth + 1),
            Task::Term(&cell[0], ARGUMENT, depth),
        ]);
    }

    fn is_quoted(&self, name: Atom) -> bool {
        self.style.quoted
            && name != atom::NIL
            && name != Atom::DICT
            && token::needs_quotes(&name.text())
    }

    fn atom(&mut self, name: Atom) -> fmt::Result {
        if self.is_quoted(name) {
            self.quoted(&name.text(), '\'')
        } else {
            self.token(&name.text())
        }
    }

    fn quoted(&mut self, text: &str, quote: char) -> fmt::Result {
        self.begin(quote, quote)?;
        token::write_quoted(text, quote, self.style.unicode_escapes, &mut self.out)
    }

    fn integer(&mut self, negative: bool, value: &dyn fmt::Display) -> fmt::Result {
        self.begin(if negative { '-' } else { '0' }, '0')?;
        write!(self.out, "{value}")
    }

    fn separator(&mut self, text: &str) -> fmt::Result {
        self.token(text)?;
        if self.style.spaced {
            self.token(" ")
        } else {
            Ok(())
        }
    }

    fn token(&mut self, text: &str) -> fmt::Result {
        if let (Some(first), Some(last)) = (text.chars().next(), text.chars().next_back()) {
            self.begin(first, last)?;
        }
        self.out.write_str(text)
    }

    /// Writes the space, if any, that must precede a token with this first and last character.
    fn begin(&mut self, first: char, last: char) -> fmt::Result {
        let spaced = token::run_together(self.last, first)
            || (self.after != After::Other
                && (first == '(' || (first == '{' && self.after != After::Colon)))
            || (self.after == After::Sign && first.is_ascii_digit());
        (self.last, self.after) = (last, After::Other);
        if spaced {
            self.out.write_char(' ')
        } else {
            Ok(())
        }
    }
}
