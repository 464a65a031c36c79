//! The directives of `format/2`.

mod number;
mod template;

use dashu_int::IBig;
pub use template::format_argument_count;
pub(crate) use template::positions_of;
use template::{Count, Piece};

use crate::prolog::write::{print_style, write_canonical, write_styled, write_with_options};
use crate::stream::{Bounded, column_after};
use crate::term::number::Number;
use crate::term::word::Word;
use crate::term::write::Style;
use crate::{Call, Exception, Term, arith};

const DEFAULT_COLUMN_WIDTH: usize = 8;
const DEFAULT_DECIMALS: usize = 6;

struct Formatter<'a, 'm> {
    call: &'a mut Call<'m>,
    args: std::slice::Iter<'a, Word>,
    out: &'a mut Bounded,
    /// The column at byte `counted` of the text. After a column stop it is that stop, even if the text ran over.
    column: usize,
    counted: usize,
    last_stop: usize,
    /// Where in the text each `~t` since the last stop stands, and what it fills with.
    fills: Vec<(usize, char)>,
}

fn format_error(message: &str) -> Exception {
    Exception::error(Term::compound("format", [message]))
}

/// Fills in a template whose text will begin at `column`. After an error, `out` holds what came before it.
///
/// `~@` writes its argument, which the caller has replaced with the output of the goal.
pub(crate) fn format(
    call: &mut Call<'_>,
    template: &str,
    args: &[Word],
    column: usize,
    out: &mut Bounded,
) -> Result<(), Exception> {
    let mut formatter = Formatter {
        call,
        args: args.iter(),
        out,
        column,
        counted: 0,
        last_stop: 0,
        fills: Vec::new(),
    };
    for piece in template::pieces(template) {
        match piece {
            Piece::Text(text) => formatter.out.push(text)?,
            Piece::Directive(count, letter) => {
                let count = formatter.count(count)?;
                formatter.directive(letter, count)?;
                formatter.call.poll()?;
            }
        }
    }
    if formatter.args.len() > 0 {
        Err(format_error("too many arguments"))
    } else {
        Ok(())
    }
}

impl Formatter<'_, '_> {
    fn argument(&mut self) -> Result<Word, Exception> {
        self.args
            .next()
            .copied()
            .ok_or_else(|| format_error("not enough arguments"))
    }

    fn count(&mut self, count: Count) -> Result<Option<usize>, Exception> {
        match count {
            Count::Absent => Ok(None),
            Count::Given(count) => Ok(Some(count)),
            Count::Argument => {
                let count = self
                    .argument()?
                    .as_small_int()
                    .and_then(|count| usize::try_from(count).ok());
                count
                    .map(Some)
                    .ok_or_else(|| format_error("no or negative integer for `*' argument"))
            }
        }
    }

    fn directive(&mut self, letter: char, count: Option<usize>) -> Result<(), Exception> {
        match letter {
            '~' => self.out.push("~"),
            'n' => self.out.repeat('\n', count.unwrap_or(1)),
            'N' if self.column() > 0 => self.out.push("\n"),
            'N' => Ok(()),
            't' => {
                let fill = count.and_then(|code| char::from_u32(code.try_into().ok()?));
                self.fills.push((self.out.text.len(), fill.unwrap_or(' ')));
                Ok(())
            }
            '|' => {
                let here = self.column();
                self.stop_at(count.unwrap_or(here))
            }
            '+' => self.stop_at(
                self.last_stop
                    .saturating_add(count.unwrap_or(DEFAULT_COLUMN_WIDTH)),
            ),
            _ if template::arguments_of(letter).is_some() => {
                let argument = self.argument()?;
                self.write_argument(letter, count, argument)
            }
            _ => Err(Exception::existence_error(
                "format_character",
                Term::atom(&*letter.to_string()),
            )),
        }
    }

    fn write_argument(
        &mut self,
        letter: char,
        count: Option<usize>,
        argument: Word,
    ) -> Result<(), Exception> {
        match letter {
            'w' | '@' => write_styled(self.call, argument, Style::WRITE, self.out),
            // `portray/1` has made the text already.
            'p' if self
                .call
                .heap()
                .has_functor(argument, crate::term::word::Functor::named("$printed", 1)) =>
            {
                let text = self.call.heap().arg(argument, 0);
                write_styled(self.call, text, Style::WRITE, self.out)
            }
            'p' => write_styled(self.call, argument, print_style(self.call), self.out),
            'q' => write_styled(self.call, argument, Style::WRITEQ, self.out),
            'k' => write_canonical(self.call, argument, self.out),
            'W' => {
                let options = self.argument()?;
                write_with_options(self.call, argument, options, self.out)
            }
            'i' => Ok(()),
            'a' => {
                let text = self.call.atomic_text(argument);
                self.out
                    .push(&text.ok_or_else(|| self.mismatch(letter, argument, "an atom"))?)
            }
            's' => {
                let text = self.call.text(argument);
                self.out
                    .push(&text.map_err(|_| self.mismatch(letter, argument, "text"))?)
            }
            'c' => {
                let c = argument
                    .as_small_int()
                    .and_then(|code| char::from_u32(code.try_into().ok()?));
                let c = c.ok_or_else(|| self.mismatch(letter, argument, "a character code"))?;
                self.out.repeat(c, count.unwrap_or(1))
            }
            _ => self.write_number(letter, count, argument),
        }
    }

    fn write_number(
        &mut self,
        letter: char,
        count: Option<usize>,
        argument: Word,
    ) -> Result<(), Exception> {
        let machine = &mut *self.call.machine;
        let integer = match arith::evaluate(&machine.heap, argument, &mut machine.world.context)? {
            value if matches!(letter, 'f' | 'e' | 'g') => {
                return number::float(letter, &value, count.unwrap_or(DEFAULT_DECIMALS), self.out);
            }
            Number::Int(value) => IBig::from(value),
            Number::Big(value) => value,
            Number::Float(_) => return Err(self.mismatch(letter, argument, "an integer")),
        };
        match (letter, count.unwrap_or(8)) {
            ('d', _) => number::decimal(&integer, count.unwrap_or(0), (0, ','), self.out),
            ('D', _) => number::decimal(&integer, count.unwrap_or(0), (3, ','), self.out),
            ('I', _) => number::decimal(&integer, 0, (count.unwrap_or(3), '_'), self.out),
            ('r', radix @ 2..=36) => self.out.show(integer.in_radix(radix as _)),
            (_, radix @ 2..=36) => self
                .out
                .show(format_args!("{:#}", integer.in_radix(radix as _))),
            (_, radix) => Err(Exception::domain_error("radix", radix.into())),
        }
    }

    fn mismatch(&self, letter: char, argument: Word, expected: &str) -> Exception {
        let formal = [
            Term::atom(&*letter.to_string()),
            self.call.culprit(argument),
        ];
        Exception::error(Term::compound("format_argument_type", formal))
            .with_message(format!("~{letter} needs {expected}"))
    }

    fn column(&mut self) -> usize {
        self.column = column_after(self.column, &self.out.text[self.counted..]);
        self.counted = self.out.text.len();
        self.column
    }

    /// Shares the space up to a column among the fills, the last of which get what does not divide.
    fn stop_at(&mut self, stop: usize) -> Result<(), Exception> {
        let padding = stop.saturating_sub(self.column());
        if self.fills.is_empty() {
            self.fills.push((self.out.text.len(), ' '));
        }
        let (count, start) = (self.fills.len(), self.fills[0].0);
        let (cell, mut copied) = (self.out.text.split_off(start), 0);
        for (index, (position, fill)) in self.fills.drain(..).enumerate() {
            self.out.push(&cell[copied..position - start])?;
            self.out.repeat(
                fill,
                padding / count + usize::from(count - index <= padding % count),
            )?;
            copied = position - start;
        }
        self.out.push(&cell[copied..])?;
        (self.column, self.last_stop, self.counted) = (stop, stop, self.out.text.len());
        Ok(())
    }
}
