//! A source's replies in a file, for later runs.
//!
//! The file is only appended to, a whole line in one write, so runs need no lock and a failure cannot corrupt what is
//! already there. Each reply carries its own checksum, by which a torn line is skipped, and the checksum of the reply
//! before it, which makes a chain. So where two runs got different values, a later run follows one of them and never
//! a mixture. The chains for a file or a database begin at the fingerprint of its data, so changed data finds no old
//! reply.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};

use chr_core::{Call, Exception, Reservation, Term};
use chr_lang::parse_term;
use hashbrown::HashMap;

use crate::request::{Condition, Reply};
use crate::sources::checksum::checksum;
use crate::sources::text::lines::excerpt;

const MAGIC: &str = "chr-cache ";
const VERSION: &str = "1";

/// The longest line that is read whole. A longer one is read in pieces, which fail their checksums.
const MAX_LINE_BYTES: u64 = 64 << 20;

pub(super) struct Cache {
    path: String,
    /// The source that the cache belongs to, as written in the file's header.
    owner: String,
    /// The hash of the source's data, if the source is a file or a database.
    fingerprint: Option<u64>,
    /// The number of bytes read so far, always at the end of a line.
    offset: u64,
    has_header: bool,
    ends_in_torn_line: bool,
    /// Each unused reply's checksum and text, keyed by the checksum of the reply before it.
    replies: HashMap<u64, (u64, String)>,
    /// The checksum of the last reply that each list of conditions has had in this run.
    chain_ends: HashMap<Vec<Condition>, u64>,
    output: Option<File>,
    /// Lines that a failed write has left over.
    unsaved: String,
    held: Vec<Reservation>,
}

impl Cache {
    /// Creates a cache without touching its file, which is opened at the first request.
    pub(super) fn new(path: String, owner: &Term) -> Cache {
        Cache {
            path,
            owner: owner.to_string(),
            fingerprint: None,
            offset: 0,
            has_header: false,
            ends_in_torn_line: false,
            replies: HashMap::new(),
            chain_ends: HashMap::new(),
            output: None,
            unsaved: String::new(),
            held: Vec::new(),
        }
    }

    pub(super) fn path(&self) -> &str {
        &self.path
    }

    /// Restricts the cache to the replies that were stored under this fingerprint.
    pub(super) fn set_fingerprint(&mut self, fingerprint: Option<u64>) {
        self.fingerprint = fingerprint;
    }

    /// The next reply to these conditions, if this run or another has stored it.
    pub(super) fn next(
        &mut self,
        call: &mut Call<'_>,
        conditions: &[Condition],
        skip: usize,
    ) -> Result<Option<Reply>, Exception> {
        let chain_end = self.chain_end(conditions);
        if !self.replies.contains_key(&chain_end) {
            self.read_new_lines(call)?;
        }
        let Some((sum, text)) = self.replies.remove(&chain_end) else {
            return Ok(None);
        };
        let reply = read_reply(&text, conditions, skip);
        if reply.is_some() {
            self.chain_ends.insert(conditions.to_vec(), sum);
        }
        Ok(reply)
    }

    /// Checks that the file can be written, before the source does any work for a reply.
    pub(super) fn prepare(&mut self, call: &mut Call<'_>) -> Result<(), Exception> {
        if !self.has_header {
            let header = line(&format!("source {}", self.owner));
            // If another run begins the file at this moment, the first header counts.
            let own = format!("{MAGIC}{VERSION}\n{header}");
            self.write(&own).map_err(|error| self.unwritable(&error))?;
            self.read_new_lines(call)?;
        }
        self.save()
    }

    pub(super) fn store(
        &mut self,
        conditions: &[Condition],
        skip: usize,
        reply: &Reply,
    ) -> Result<(), Exception> {
        if reply.values.is_empty() && reply.has_more {
            return Ok(());
        }
        let ending = Term::atom(if reply.has_more { "more" } else { "end" });
        let parts = [
            written(conditions),
            skip.into(),
            Term::list(reply.values.iter().cloned()),
            ending,
        ];
        let text = format!(
            "{:016x} {}",
            self.chain_end(conditions),
            Term::compound("reply", parts)
        );
        self.chain_ends.insert(conditions.to_vec(), checksum(&text));
        self.unsaved += &line(&text);
        self.save()
    }

    fn chain_end(&self, conditions: &[Condition]) -> u64 {
        let first = || {
            let data = self
                .fingerprint
                .map(|it| format!(" {it:016x}"))
                .unwrap_or_default();
            checksum(&format!("{} {}{data}", self.owner, written(conditions)))
        };
        self.chain_ends
            .get(conditions)
            .copied()
            .unwrap_or_else(first)
    }

    fn save(&mut self) -> Result<(), Exception> {
        let unsaved = std::mem::take(&mut self.unsaved);
        self.write(&unsaved).map_err(|error| {
            self.unsaved = unsaved;
            self.unwritable(&error)
        })
    }

    fn write(&mut self, lines: &str) -> io::Result<()> {
        let output = match &mut self.output {
            Some(output) => output,
            closed => closed.insert(open_to_append(&self.path)?),
        };
        if lines.is_empty() {
            return Ok(());
        }
        let text = format!("{}{lines}", if self.ends_in_torn_line { "\n" } else { "" });
        let outcome = output.write_all(text.as_bytes());
        self.ends_in_torn_line = outcome.is_err();
        outcome
    }

    /// Reads the lines that have been appended since the last call, by this run or another.
    fn read_new_lines(&mut self, call: &mut Call<'_>) -> Result<(), Exception> {
        let Some(mut input) = self.open().map_err(|error| self.unreadable(&error))? else {
            return Ok(());
        };
        let mut line = Vec::new();
        loop {
            call.poll()?;
            line.clear();
            let count = input
                .by_ref()
                .take(MAX_LINE_BYTES)
                .read_until(b'\n', &mut line);
            let count = count.map_err(|error| self.unreadable(&error))? as u64;
            let is_whole = line.ends_with(b"\n") || count == MAX_LINE_BYTES;
            let text = String::from_utf8_lossy(&line);
            if !self.has_header && count > 0 {
                self.check_opening(text.trim_end_matches(['\r', '\n']))?;
            }
            if !is_whole {
                self.ends_in_torn_line = count > 0;
                return Ok(());
            }
            self.take_line(call, text.trim_end_matches(['\r', '\n']))?;
            self.offset += count;
        }
    }

    fn open(&self) -> io::Result<Option<BufReader<File>>> {
        match fs::metadata(&self.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            Ok(found) if !found.is_file() => {
                return Err(io::Error::other("it is not a regular file"));
            }
            _ => {}
        }
        let mut file = File::open(&self.path)?;
        file.seek(SeekFrom::Start(self.offset))?;
        Ok(Some(BufReader::new(file)))
    }

    /// Checks a line that comes before the header. Only a torn header may, so any other line shows a file that is no
    /// cache and must not be written to.
    fn check_opening(&self, line: &str) -> Result<(), Exception> {
        let is_first_line = !line.is_empty() && format!("{MAGIC}{VERSION}").starts_with(line);
        let has_checksum =
            self.offset > 0 && line.bytes().take(16).all(|it| it.is_ascii_hexdigit());
        match line.strip_prefix(MAGIC) {
            _ if is_first_line || has_checksum => Ok(()),
            Some(version) => Err(self.refusal(&format!(
                "it has version {} of the format, and only version {VERSION} can be read",
                excerpt(version.as_bytes())
            ))),
            None => Err(self.refusal("it is not a cache")),
        }
    }

    fn take_line(&mut self, call: &mut Call<'_>, line: &str) -> Result<(), Exception> {
        let Some((sum, text)) = split_checksum(line).filter(|&(sum, text)| sum == checksum(text))
        else {
            return Ok(());
        };
        if let Some(owner) = text.strip_prefix("source ") {
            if !self.has_header && owner != self.owner {
                return Err(self.refusal(&format!(
                    "it belongs to another source, {}",
                    excerpt(owner.as_bytes())
                )));
            }
            self.has_header = true;
        } else if let Some((before, reply)) = split_checksum(text) {
            self.held.push(call.reserve_memory(line.len() + 64)?);
            self.replies
                .entry(before)
                .or_insert_with(|| (sum, reply.to_owned()));
        }
        Ok(())
    }

    fn refusal(&self, cause: &str) -> Exception {
        Exception::permission_error("use", "source_cache", Term::atom(self.path.as_str()))
            .with_message(format!("{cause}; name another file, or remove this one"))
    }

    fn unreadable(&self, error: &io::Error) -> Exception {
        Exception::host_error(format!("cannot read the cache {}: {error}", self.path))
    }

    fn unwritable(&self, error: &io::Error) -> Exception {
        Exception::host_error(format!("cannot write the cache {}: {error}", self.path))
    }
}

fn written(conditions: &[Condition]) -> Term {
    Term::list(conditions.iter().map(Condition::written))
}

fn read_reply(text: &str, conditions: &[Condition], skip: usize) -> Option<Reply> {
    let term = parse_term(text).ok()?;
    let ("reply", [asked, skipped, values, ending]) = term.parts()? else {
        return None;
    };
    let values = values.as_list()?.into_iter().cloned().collect();
    let is_for_this = *asked == written(conditions) && *skipped == Term::from(skip);
    is_for_this.then(|| Reply {
        values,
        has_more: *ending == Term::atom("more"),
    })
}

fn line(text: &str) -> String {
    format!("{:016x} {text}\n", checksum(text))
}

/// Splits a line into its leading checksum and the rest.
fn split_checksum(text: &str) -> Option<(u64, &str)> {
    let (sum, rest) = text.split_once(' ')?;
    Some((u64::from_str_radix(sum, 16).ok()?, rest))
}

/// Opens the cache file to append. Only its owner may read a new file, since the header holds a command's arguments.
fn open_to_append(path: &str) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.append(true).create(true).open(path)
}
