//! The options of `open/4`, `set_stream/2` and `close/2`. An option that would not be obeyed is an error.

use crate::stream::{Buffering, Coding, Encoding, Escape, Newline, PastEnd, Stream};
use crate::{Atom, Exception, FromTerm, Term};

/// Something about a stream that can be set when it is opened, or later.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Setting {
    Alias(Atom),
    Type(Coding),
    Encoding(Encoding),
    Newline(Newline),
    PastEnd(PastEnd),
    Buffering(Buffering),
    Escape(Escape),
    Column(usize),
    /// A setting with no effect: it concerns only speed, or what does not exist here, such as `abort/0` and prompts.
    Moot,
}

impl Setting {
    /// Parses a setting that both `open/4` and `set_stream/2` take.
    fn common(name: &str, value: &Term) -> Result<Option<Setting>, Exception> {
        Ok(Some(match name {
            "alias" => Setting::Alias(alias(value)?),
            "type" => Setting::Type(choose(
                name,
                value,
                &[("text", Coding::TEXT), ("binary", Coding::BINARY)],
            )?),
            "encoding" => {
                let encoding = Encoding::named(Atom::from_term(value)?.as_str());
                Setting::Encoding(encoding.ok_or_else(|| {
                    Exception::domain_error(name, value.clone())
                        .with_message(format!("use a name such as {}", Encoding::NAMES))
                })?)
            }
            "newline" => {
                let modes = [
                    ("posix", Newline::Posix),
                    ("dos", Newline::Dos),
                    ("detect", Newline::Dos),
                ];
                Setting::Newline(choose(name, value, &modes)?)
            }
            "eof_action" => {
                let actions = [
                    ("error", PastEnd::Error),
                    ("eof_code", PastEnd::EndAgain),
                    ("reset", PastEnd::Retry),
                ];
                Setting::PastEnd(choose(name, value, &actions)?)
            }
            "buffer" => {
                let modes = [
                    ("full", Buffering::Full),
                    ("line", Buffering::Line),
                    ("false", Buffering::None),
                ];
                Setting::Buffering(choose(name, value, &modes)?)
            }
            "close_on_abort" => bool::from_term(value).map(|_| Setting::Moot)?,
            _ => return Ok(None),
        }))
    }

    /// Parses the second argument of `set_stream/2`.
    pub(super) fn of_attribute(attribute: &Term) -> Result<Setting, Exception> {
        let Some((name, [value])) = attribute.parts() else {
            return Err(match attribute {
                Term::Var(_) => Exception::instantiation_error(),
                _ => Exception::type_error("stream_attribute", attribute.clone()),
            });
        };
        Ok(match name {
            "representation_errors" => {
                let escapes = [
                    ("error", Escape::Error),
                    ("prolog", Escape::Prolog),
                    ("unicode", Escape::Unicode),
                    ("xml", Escape::Xml),
                ];
                Setting::Escape(choose(name, value, &escapes)?)
            }
            "line_position" => Setting::Column(usize::from_term(value)?),
            "buffer_size" => usize::from_term(value).map(|_| Setting::Moot)?,
            "tty" | "record_position" => bool::from_term(value).map(|_| Setting::Moot)?,
            _ => Setting::common(name, value)?
                .ok_or_else(|| unsupported("stream_attribute", name, value))?,
        })
    }

    /// Applies a setting to a stream. An alias, which the table of streams keeps, and a setting for the other
    /// direction change nothing.
    pub(super) fn apply(self, stream: &mut Stream) {
        match (self, stream) {
            (Setting::Type(coding), stream) => *stream.coding() = coding,
            (Setting::Encoding(encoding), stream) => {
                let coding = stream.coding();
                coding.encoding = encoding;
                coding.is_binary &= encoding == Encoding::Latin1;
            }
            (Setting::Newline(newline), stream) => stream.coding().newline = newline,
            (Setting::PastEnd(action), Stream::Input(input)) => input.past_end = action,
            (Setting::Buffering(buffering), Stream::Output(output)) => output.buffering = buffering,
            (Setting::Escape(escape), Stream::Output(output)) => output.escape = escape,
            (Setting::Column(column), stream) => stream.set_position(stream.position().0, column),
            _ => {}
        }
    }
}

/// The options of `open/4`.
#[derive(Default)]
pub(super) struct Opening {
    /// The stream's settings, in the order in which to apply them.
    pub(super) settings: Vec<Setting>,
    /// Whether to look for a byte-order mark, or to write one.
    pub(super) bom: Option<bool>,
    /// The permissions of a new file, as in `chmod`.
    pub(super) permissions: Option<u32>,
}

impl Opening {
    pub(super) fn new(options: &[(Atom, Term)]) -> Result<Opening, Exception> {
        let (mut opening, mut coding) = (Opening::default(), Coding::TEXT);
        for (name, value) in options {
            match name.as_str() {
                "bom" => opening.bom = Some(bool::from_term(value)?),
                "create" => opening.permissions = Some(permissions(value)?),
                "reposition" => _ = bool::from_term(value)?,
                "lock" if Atom::from_term(value)? == "none" => {}
                // The option `wait` only says whether to wait for a lock.
                "wait" => _ = bool::from_term(value)?,
                name => match Setting::common(name, value)? {
                    Some(Setting::Type(chosen)) => coding = chosen,
                    Some(setting) => opening.settings.push(setting),
                    None => return Err(unsupported("stream_option", name, value)),
                },
            }
        }
        let encoding = options
            .iter()
            .rfind(|(name, _)| *name == "encoding")
            .map(|(_, value)| value);
        if let Some(encoding) =
            encoding.filter(|&it| coding == Coding::BINARY && *it != Term::atom("octet"))
        {
            let error = Exception::domain_error("encoding", encoding.clone());
            return Err(error.with_message("a binary stream has only the encoding octet"));
        }
        let stated = opening
            .settings
            .iter()
            .rev()
            .find_map(|setting| match setting {
                Setting::Encoding(encoding) => Some(*encoding),
                _ => None,
            });
        let encoding = stated.unwrap_or(coding.encoding);
        if opening.bom == Some(true) && encoding.mark().is_empty() {
            let error = Exception::domain_error("stream_option", Term::compound("bom", ["true"]));
            return Err(error.with_message(format!("{encoding} has no byte-order mark")));
        }
        opening.settings.insert(0, Setting::Type(coding));
        Ok(opening)
    }
}

/// Whether the options of `close/2` say to ignore a failure.
pub(super) fn is_forced(options: &[(Atom, Term)]) -> Result<bool, Exception> {
    options
        .iter()
        .try_fold(false, |_, (name, value)| match name.as_str() {
            "force" => bool::from_term(value),
            name => Err(unsupported("close_option", name, value)),
        })
}

fn alias(value: &Term) -> Result<Atom, Exception> {
    let alias = Atom::from_term(value)?;
    if matches!(alias.as_str(), "user_input" | "user_output" | "user_error") {
        let error = Exception::permission_error("redefine", "stream_alias", value.clone());
        return Err(error.with_message("use set_input/1 or set_output/1"));
    }
    Ok(alias)
}

fn permissions(list: &Term) -> Result<u32, Exception> {
    let kinds = [
        ("read", 0o444),
        ("write", 0o222),
        ("execute", 0o111),
        ("default", 0o666),
        ("all", 0o777),
    ];
    Vec::<Term>::from_term(list)?
        .iter()
        .try_fold(0, |bits, kind| {
            Ok(bits | choose("file_access", kind, &kinds)?)
        })
}

fn choose<T: Copy>(domain: &str, value: &Term, choices: &[(&str, T)]) -> Result<T, Exception> {
    let wanted = Atom::from_term(value)?;
    choices
        .iter()
        .find(|(name, _)| wanted == *name)
        .map(|&(_, choice)| choice)
        .ok_or_else(|| {
            let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
            Exception::domain_error(domain, value.clone())
                .with_message(format!("use one of {}", names.join(", ")))
        })
}

fn unsupported(domain: &str, name: &str, value: &Term) -> Exception {
    Exception::domain_error(domain, Term::compound(name, [value.clone()]))
        .with_message("this option is not supported")
}
