//! The list of commands, with their help and usage messages.

use std::io;

use crate::cli::console::Stream;

/// Each command, what may follow it, and what it does.
pub const COMMANDS: &[(&str, &str, &str)] = &[
    (
        ":store",
        "[all]",
        "show the store; with `all`, also what a solver hides from its answers",
    ),
    (":undo", "", "take back the last query that succeeded"),
    (":reset", "", "start again with an empty store"),
    (":reload", "", "read the files again, and reset"),
    (":load", "FILE", "add a file to the program, and reset"),
    (
        ":trace",
        "[off | NAME...]",
        "trace everything, nothing, or only these rules and constraints",
    ),
    (
        ":why",
        "[NAME]",
        "show what led to the store, to the constraints with this name, or to a failure",
    ),
    (
        ":whynot",
        "RULE",
        "show why a rule does not fire on the store",
    ),
    (":help", "", "show this"),
    (":quit", "", "leave, as Ctrl-D does"),
];

pub(super) fn misuse(name: &str) -> String {
    match COMMANDS.iter().find(|(command, ..)| *command == name) {
        Some((_, arguments, _)) => {
            format!(
                "error: the usage is `{}`",
                format!("{name} {arguments}").trim_end()
            )
        }
        None => match chr_tools::suggestion(
            name,
            COMMANDS.iter().map(|(command, ..)| command.to_string()),
        ) {
            suggestion if suggestion.is_empty() => {
                format!("error: there is no command `{name}`; `:help` lists them")
            }
            suggestion => format!("error: there is no command `{name}`{suggestion}"),
        },
    }
}

pub(super) fn help() -> io::Result<()> {
    Stream::Output.line(
        "A query ends with a full stop. Its constraints and unbound variables stay for the next.",
    )?;
    Stream::Output.line("A rule, a clause with `:-` or a directive is added to the program.")?;
    Stream::Output.line("Where an answer waits, `;` asks for another and Enter keeps it.\n")?;
    COMMANDS
        .iter()
        .try_for_each(|(command, arguments, effect)| {
            Stream::Output.line(format_args!(
                "  {:<24}{effect}",
                format!("{command} {arguments}")
            ))
        })
}
