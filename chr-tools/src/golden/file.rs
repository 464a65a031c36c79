//! Reads, compares and writes golden files.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use chr_core::Program;

use super::diff::Expected;
use super::format1;

const HEADER: &str = "% chr golden ";
const CURRENT_FORMAT: u32 = 2;
/// The longest chain of symbolic links that is followed, as in Linux.
const MAX_LINKS: usize = 40;

pub enum GoldenFile {
    Missing,
    Format1(String),
    Current(String),
}

impl GoldenFile {
    pub fn read(golden: &Path) -> Result<GoldenFile, String> {
        let name = golden.display();
        let text = match fs::read(golden) {
            Ok(bytes) => chr_lang::decode(&bytes),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                return Ok(GoldenFile::Missing);
            }
            Err(error) => return Err(format!("cannot read {name}: {error}")),
        };
        match text
            .lines()
            .next()
            .and_then(|line| line.strip_prefix(HEADER)?.trim().parse::<u32>().ok())
        {
            Some(1) => Ok(GoldenFile::Format1(text)),
            Some(format) if format > CURRENT_FORMAT => Err(format!(
                "{name} has format {format}, which needs a newer chr; to write it anew, delete it"
            )),
            _ => Ok(GoldenFile::Current(text)),
        }
    }

    /// The lines that the transcript `actual` should have, or `None` if there is no file.
    pub fn expected(&self, program: &Program, actual: &[&str]) -> Option<Vec<Expected>> {
        match self {
            GoldenFile::Missing => None,
            GoldenFile::Format1(text) => Some(format1::upgrade(&numbered(text), program, actual)),
            GoldenFile::Current(text) => Some(numbered(text)),
        }
    }
}

fn numbered(text: &str) -> Vec<Expected> {
    text.trim_end()
        .lines()
        .zip(1..)
        .map(|(text, number)| Expected {
            number,
            text: text.to_owned(),
        })
        .collect()
}

/// Replaces the contents of a file atomically.
pub fn replace(path: &Path, text: &str) -> io::Result<()> {
    let path = link_target(path)?;
    // Made as any other file is, since a temporary file's own permissions are narrower.
    let mut file = tempfile::Builder::new().make_in(path.parent().unwrap_or(&path), |it| {
        fs::File::create_new(it)
    })?;
    file.write_all(text.as_bytes())?;
    if let Ok(old) = fs::metadata(&path) {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|error| error.error)
}

/// Where a chain of symbolic links ends, though there may be no file there yet.
fn link_target(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..=MAX_LINKS {
        if !path.is_symlink() {
            return Ok(path);
        }
        let target = fs::read_link(&path)?;
        path.pop();
        path.push(target);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}
