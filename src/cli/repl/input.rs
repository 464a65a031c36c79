//! Queries and commands, from a terminal with line editing or from a pipe.

use std::env;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use ::console::Key;
use chr_core::{Encoding, Program};
use chr_lang::clause_end;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{Behavior, CompletionType, Config, Editor};

use super::completion::Completion;
use crate::cli::console::{self, Stream};
use crate::cli::outcome::{Status, Stop};
use crate::cli::{interrupt, stdin};

const HISTORY_SIZE: usize = 1000;

pub enum Entry {
    Query(String),
    /// A line that starts with a colon.
    Command(String),
}

pub struct Input {
    /// The line editor, or `None` if the input is a pipe.
    editor: Option<Editor<Completion, DefaultHistory>>,
    /// Text that has been read and not yet run.
    pending: String,
    /// A line from a pipe that was read too early.
    unread: Option<String>,
}

enum Line {
    Text(String),
    Interrupted,
    End,
}

impl Line {
    fn of(bytes: &[u8]) -> Line {
        match Encoding::UTF_8.decode_file(bytes) {
            (_, true) => Line::malformed(),
            _ => Line::Text(chr_lang::decode(bytes).trim_end_matches('\n').to_owned()),
        }
    }

    fn malformed() -> Line {
        console::note("error: the input is not UTF-8");
        Line::Interrupted
    }
}

impl Input {
    pub fn new() -> Result<Input, Stop> {
        let editor = if io::stdin().is_terminal() {
            Some(interrupt::listen_after(editor).map_err(unreadable)?)
        } else {
            interrupt::listen();
            None
        };
        if editor.is_some() {
            let version = env!("CARGO_PKG_VERSION");
            console::note(format_args!(
                "chr {version}. End a query with a full stop; :help lists the commands."
            ));
        }
        Ok(Input {
            editor,
            pending: String::new(),
            unread: None,
        })
    }

    pub fn offer_names(&mut self, program: &Program) {
        if let Some(editor) = &mut self.editor {
            editor.set_helper(Some(Completion(program.clone())));
        }
    }

    /// The next query or command, or `None` at the end of the input.
    pub fn entry(&mut self) -> Result<Option<Entry>, Stop> {
        loop {
            if let Some(end) = clause_end(&self.pending) {
                return Ok(Some(self.take_query(end)));
            }
            if is_blank(&self.pending) {
                self.pending.clear();
            }
            let is_first = self.pending.is_empty();
            let line = match self.line(if is_first { "?- " } else { "|  " })? {
                Line::Text(line) if is_first => Line::Text(self.without_prompt(&line).to_owned()),
                other => other,
            };
            match line {
                Line::Interrupted => self.pending.clear(),
                Line::End if is_first => return Ok(None),
                Line::Text(line) if is_command(&line) && is_first => {
                    self.remember(line.trim());
                    return Ok(Some(Entry::Command(line.trim().to_owned())));
                }
                // The full stop may have been forgotten.
                Line::End => return Ok(Some(self.take_query(self.pending.len()))),
                Line::Text(line)
                    if !is_first
                        && (is_command(&line) || self.editor.is_some() && line.is_empty()) =>
                {
                    self.unread = Some(line).filter(|line| !line.is_empty());
                    return Ok(Some(self.take_query(self.pending.len())));
                }
                // A pipe may ask for more answers than there are.
                Line::Text(line) if is_first && line.trim() == ";" => {}
                Line::Text(line) => self.pending.extend([&line, "\n"]),
            }
        }
    }

    /// Whether the user asks for another answer: by a key at a terminal, or by a line with `;` in a pipe.
    pub fn wants_more(&mut self) -> Result<bool, Stop> {
        console::flush()?;
        if !is_blank(&self.pending) {
            let rest = self
                .pending
                .trim_start()
                .strip_prefix(';')
                .map(str::to_owned);
            return Ok(rest.map(|rest| self.pending = rest).is_some());
        }
        let terminal = [::console::Term::stdout(), ::console::Term::stderr()]
            .into_iter()
            .find(|it| it.is_term());
        if let (Some(_), Some(terminal)) = (&self.editor, terminal) {
            const HINT: &str = "  (; for more, Enter to keep)";
            terminal.write_str(&::console::style(HINT).dim().to_string())?;
            let key = terminal.read_key_raw();
            terminal.clear_chars(HINT.len())?;
            return Ok(matches!(key, Ok(Key::Char(';' | ' ' | 'n') | Key::Tab)));
        }
        match self.line("")? {
            Line::Text(line) if line.trim() == ";" => return Ok(true),
            Line::Text(line) => self.unread = Some(line),
            Line::Interrupted | Line::End => {}
        }
        Ok(false)
    }

    /// A line without the prompt that was pasted with it. In a pipe, `%?-` starts a comment as it does in a file.
    fn without_prompt<'a>(&self, line: &'a str) -> &'a str {
        let start = line.trim_start();
        let example = start.strip_prefix("%?-").filter(|_| self.editor.is_some());
        example.or(start.strip_prefix("?-")).unwrap_or(line)
    }

    fn take_query(&mut self, end: usize) -> Entry {
        let query = self.pending.drain(..end).as_str().trim().to_owned();
        self.remember(&query);
        Entry::Query(query)
    }

    fn remember(&mut self, entry: &str) {
        if let Some(editor) = &mut self.editor {
            // A history that cannot be saved is no reason to stop.
            _ = editor.add_history_entry(entry);
            _ = history_file().map(|file| editor.append_history(&file));
        }
    }

    fn line(&mut self, prompt: &str) -> Result<Line, Stop> {
        if let Some(line) = self.unread.take() {
            return Ok(Line::Text(line));
        }
        let Some(editor) = &mut self.editor else {
            return match stdin::line().map_err(unreadable)? {
                Some(bytes) => Ok(Line::of(&bytes)),
                None if interrupt::is_pending() => Err(Stop::Exit(Status::INTERRUPTED)),
                None => Ok(Line::End),
            };
        };
        if !prompt.is_empty() {
            Stream::Output.start_line()?;
        }
        if !editor_reaches_terminal() {
            return unedited_line(prompt);
        }
        match editor.readline(prompt) {
            Ok(line) => Ok(Line::Text(line)),
            Err(ReadlineError::Interrupted) => Ok(Line::Interrupted),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                Ok(Line::malformed())
            }
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(error) => Err(unreadable(error)),
        }
    }
}

fn editor() -> rustyline::Result<Editor<Completion, DefaultHistory>> {
    let config = Config::builder()
        .completion_type(CompletionType::List)
        .max_history_size(HISTORY_SIZE)?;
    // Prompts and echo are for whoever types, wherever the answers go.
    let behavior = if io::stdout().is_terminal() {
        Behavior::Stdio
    } else {
        Behavior::PreferTerm
    };
    let mut editor = Editor::with_config(config.behavior(behavior).build())?;
    // The history file need not exist yet.
    _ = history_file().map(|file| editor.load_history(&file));
    Ok(editor)
}

/// Whether the line editor's prompt goes to the terminal. If the editor cannot edit, or the process has no terminal, it
/// prompts on standard output.
fn editor_reaches_terminal() -> bool {
    let can_edit =
        !env::var("TERM").is_ok_and(|kind| matches!(&*kind, "dumb" | "cons25" | "emacs"));
    io::stdout().is_terminal()
        || can_edit && (cfg!(windows) || std::fs::File::open("/dev/tty").is_ok())
}

fn unedited_line(prompt: &str) -> Result<Line, Stop> {
    Stream::Error
        .write_all(prompt.as_bytes())
        .and_then(|()| console::flush())?;
    match stdin::line().map_err(unreadable)? {
        Some(bytes) => {
            console::line_was_typed();
            Ok(Line::of(&bytes))
        }
        None if interrupt::is_pending() => {
            interrupt::acknowledge();
            Ok(Line::Interrupted)
        }
        None => Ok(Line::End),
    }
}

fn history_file() -> Option<PathBuf> {
    match env::var_os("CHR_HISTORY") {
        Some(file) => (!file.is_empty()).then(|| file.into()),
        None => Some(env::home_dir()?.join(".chr_history")),
    }
}

fn unreadable(error: impl std::fmt::Display) -> Stop {
    Stop::usage(format_args!("cannot read the input: {error}"))
}

fn is_command(line: &str) -> bool {
    line.trim_start()
        .strip_prefix(':')
        .is_some_and(|rest| rest.starts_with(|it: char| it.is_alphabetic() || it == '?'))
}

/// Whether text holds nothing but layout and line comments.
fn is_blank(text: &str) -> bool {
    text.lines()
        .map(str::trim)
        .all(|line| line.is_empty() || line.starts_with('%'))
}
