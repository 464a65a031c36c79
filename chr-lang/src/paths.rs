//! The native predicates on file names. `lib/filesex.pl` builds on them.

use std::path::{Component, Path, PathBuf};

use chr_core::{Atom, Call, Exception, ProgramBuilder, Term};
use faccess::PathExt;

/// Registers the natives on file names. `admit` decides whether the program may look at the file system.
pub(crate) fn register(
    builder: &mut ProgramBuilder,
    admit: impl Fn(&Call, &Term) -> Result<(), Exception> + Clone + Send + Sync + 'static,
) {
    // `'$file_system'(+Question, +Path, -Answer)`
    builder.native("$file_system", 3, move |call| {
        let (question, text) = (call.get::<Atom>(0)?, call.get::<String>(1)?);
        let (path, subject) = (Path::new(&text), call.arg(1)?);
        if question != "absolute" || path.is_relative() {
            admit(call, &subject)?;
        }
        let answer = match question.as_str() {
            "absolute" => Some(path_atom(&absolute(path))),
            "kind" => path
                .metadata()
                .ok()
                .map(|it| Term::atom(if it.is_dir() { "directory" } else { "file" })),
            access @ ("read" | "write" | "execute") => Some(may_access(path, access).into()),
            _ => path.read_dir().ok().map(|entries| {
                Term::list(
                    entries
                        .flatten()
                        .map(|it| path_atom(it.file_name().as_ref())),
                )
            }),
        };
        answer.map_or(Ok(false), |answer| call.unify(2, answer))
    });
}

/// Whether this process may `read`, `write` or `execute` a file.
fn may_access(path: &Path, access: &str) -> bool {
    match access {
        "read" => path.readable(),
        "write" => path.writable(),
        _ => path.executable(),
    }
}

pub(crate) fn path_atom(path: &Path) -> Term {
    Term::atom(&*path.to_string_lossy())
}

/// The absolute form of a path, with no `.` or `..`. Links are not followed.
pub(crate) fn absolute(path: &Path) -> PathBuf {
    let mut whole = PathBuf::new();
    for part in std::env::current_dir()
        .unwrap_or_default()
        .join(path)
        .components()
    {
        match part {
            Component::ParentDir => _ = whole.pop(),
            part => whole.push(part),
        }
    }
    whole
}
