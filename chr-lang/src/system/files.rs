//! Changing and measuring files and directories. `lib/on_demand/files.pl` builds on these.

use std::fs::{self, File, FileTimes};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use chr_core::{Atom, Call, Engine, Exception, FromTerm, Permission, ProgramBuilder, Term};

use super::dates::{seconds_of, timestamp};
use crate::paths::path_atom;

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("$change_file", 2, change);
    builder.native("$file_fact", 3, fact);
    builder.native("$temporary_name", 2, temporary_name);
}

/// `'$change_file'(+Change, +Path)`
fn change(call: &mut Call) -> Result<bool, Exception> {
    let (change, subject) = (call.arg(0)?, call.arg(1)?);
    let path = permitted(call, &subject)?;
    let (action, kind, outcome) = match change.parts() {
        Some(("delete_file", [])) => ("delete", "file", fs::remove_file(path)),
        Some(("delete_directory", [])) => ("delete", "directory", fs::remove_dir(path)),
        Some(("make_directory", [])) => ("create", "directory", fs::create_dir(path)),
        Some(("rename", [to])) => ("rename", "file", fs::rename(path, permitted(call, to)?)),
        Some(("copy", [to])) => ("copy", "file", copy(&path, &permitted(call, to)?)),
        Some(("hard", [to])) => ("create", "file", fs::hard_link(permitted(call, to)?, path)),
        Some(("symbolic", [to])) => ("create", "file", unix::symlink(permitted(call, to)?, path)),
        Some(("mode", [bits])) => (
            "chmod",
            "file",
            unix::set_mode(&path, u32::from_term(bits)?),
        ),
        Some((which @ ("modified" | "access"), [stamp])) => {
            let time = SystemTime::try_from(timestamp(f64::from_term(stamp)?)?)
                .map_err(Exception::host_error)?;
            let times = match which {
                "modified" => FileTimes::new().set_modified(time),
                _ => FileTimes::new().set_accessed(time),
            };
            (
                "set_time",
                "file",
                File::open(path).and_then(|it| it.set_times(times)),
            )
        }
        _ => return Err(Exception::domain_error("file_change", change)),
    };
    outcome.map_err(|error| exception(action, kind, subject, &error))?;
    Ok(true)
}

fn permitted(call: &Call, name: &Term) -> Result<PathBuf, Exception> {
    let path = String::from_term(name)?;
    call.require(Permission::Files, name)?;
    Ok(path.into())
}

/// Copies the contents of a regular file. A pipe or a device could keep the query waiting past its limits.
fn copy(from: &Path, to: &Path) -> io::Result<()> {
    if !from.metadata()?.is_file() || to.metadata().is_ok_and(|it| !it.is_file()) {
        return Err(io::Error::other(
            "only a regular file can be copied, and only to one",
        ));
    }
    if same_file::is_same_file(from, to).unwrap_or(false) {
        return Err(io::Error::other("the two names are of one file"));
    }
    io::copy(&mut File::open(from)?, &mut File::create(to)?).map(drop)
}

/// `'$file_fact'(+Question, +Path, -Answer)`
fn fact(call: &mut Call) -> Result<bool, Exception> {
    let (question, subject, path) = (call.arg(0)?, call.arg(1)?, call.get::<String>(1)?);
    call.require_in_general(Permission::Files, &subject)?;
    let (path, time) = (Path::new(&path), |time: SystemTime| {
        let time = time.try_into().map_err(io::Error::other)?;
        Ok(Term::Float(seconds_of(time)))
    });
    let answer = match question.parts() {
        Some(("link", [])) => match path.read_link() {
            Ok(target) => Ok(path_atom(&target)),
            Err(_) => return Ok(false),
        },
        Some(("real", [])) => path.canonicalize().map(|it| path_atom(&it)),
        Some(("same", [other])) => Ok(same_file::is_same_file(path, String::from_term(other)?)
            .unwrap_or(false)
            .into()),
        _ => {
            let question = Atom::from_term(&question)?;
            path.metadata()
                .and_then(|metadata| match question.as_str() {
                    "size" => Ok(metadata.len().into()),
                    "mode" => unix::mode(&metadata).map(Term::from),
                    "access" => time(metadata.accessed()?),
                    "changed" => unix::changed(&metadata).map(|it| Term::Float(it as f64)),
                    _ => time(metadata.modified()?),
                })
        }
    };
    call.unify(
        2,
        answer.map_err(|error| exception("access", "file", subject, &error))?,
    )
}

/// An engine's own directory for temporary files, which goes with the engine, and how many names it has given out.
#[derive(Default)]
struct Temporary(Option<tempfile::TempDir>, u64);

/// Removes the files of `tmp_file/2` and `tmp_file_stream/3`. Dropping the engine does so too.
pub fn remove_temporary_files(engine: &mut Engine) {
    engine.state::<Temporary>().0 = None;
}

/// `'$temporary_name'(+Base, -Path)`
fn temporary_name(call: &mut Call) -> Result<bool, Exception> {
    let (subject, base) = (call.arg(0)?, call.get::<String>(0)?);
    call.require_in_general(Permission::Files, &subject)?;
    let Temporary(directory, count) = call.state();
    let directory = match directory {
        Some(directory) => directory,
        None => directory.insert(
            tempfile::TempDir::with_prefix("chr_")
                .map_err(|error| exception("create", "file", subject, &error))?,
        ),
    };
    *count += 1;
    let name = format!("{}_{count}", base.replace(std::path::is_separator, "_"));
    let path = path_atom(&directory.path().join(name));
    call.unify(1, path)
}

/// The error term that SWI-Prolog has for an error of the system.
fn exception(action: &str, kind: &str, subject: Term, error: &io::Error) -> Exception {
    match error.kind() {
        ErrorKind::NotFound | ErrorKind::AlreadyExists | ErrorKind::NotADirectory => {
            Exception::existence_error(kind, subject)
        }
        _ => Exception::permission_error(action, kind, subject),
    }
    .with_message(error.to_string())
}

#[cfg(unix)]
mod unix {
    pub(super) use std::os::unix::fs::symlink;
    use std::os::unix::fs::{MetadataExt, PermissionsExt};
    use std::{fs, io, path::Path};

    pub(super) fn mode(metadata: &fs::Metadata) -> io::Result<u32> {
        Ok(metadata.mode() & 0o7777)
    }

    pub(super) fn changed(metadata: &fs::Metadata) -> io::Result<i64> {
        Ok(metadata.ctime())
    }

    pub(super) fn set_mode(path: &Path, bits: u32) -> io::Result<()> {
        fs::set_permissions(path, fs::Permissions::from_mode(bits))
    }
}

#[cfg(not(unix))]
mod unix {
    use std::{fs, io};

    pub(super) fn mode(_: &fs::Metadata) -> io::Result<u32> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub(super) fn symlink<A, B>(_: A, _: B) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub(super) use {mode as changed, symlink as set_mode};
}
