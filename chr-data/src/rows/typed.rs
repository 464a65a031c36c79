//! Tables whose header gives each column's type, as `--output` writes them: `arg1:text,arg2:number,arg3:term`.
//!
//! Nothing in such a table is inferred or tidied, so each cell is the term that was written. One apostrophe at the
//! start of a cell is dropped. The writer puts it before whatever a spreadsheet would take for a formula.

use chr_core::Term;
use chr_lang::parse_term;

use super::cells::{Splitter, split};
use super::error::{LineError, ReadError, quoted};
use super::json::number;
use super::layout::declared_separator;
use super::options::Options;
use super::text::{Line, Poll, Text};

/// What all the cells of a column are.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum CellType {
    /// Atoms, as their text.
    Text,
    Number,
    /// Any terms, as `writeq/1` writes them.
    Term,
}

impl CellType {
    /// The heading of a column of this type, at a position counted from zero.
    pub(crate) fn heading(self, position: usize) -> String {
        format!(
            "arg{}:{}",
            position + 1,
            ["text", "number", "term"][self as usize]
        )
    }

    /// The term in a cell. The error completes a sentence about the cell.
    pub(crate) fn value(self, cell: &str) -> Result<Term, String> {
        let cell = cell.strip_prefix('\'').unwrap_or(cell);
        match self {
            CellType::Text => Ok(Term::atom(cell)),
            CellType::Number => number(cell.trim()).ok_or_else(|| "is not a number".into()),
            CellType::Term => parse_term(cell).map_err(|_| "is not a term".into()),
        }
    }
}

pub(super) struct TypedTable {
    splitter: Splitter,
    /// The line of the header.
    start: usize,
    types: Vec<CellType>,
    /// The wanted columns, each as its position and its name.
    wanted: Vec<(usize, String)>,
}

impl TypedTable {
    /// The table, if the text opens with a header of types.
    pub(super) fn of(
        text: &mut Text,
        options: &Options,
        poll: Poll<'_>,
    ) -> Result<Option<TypedTable>, ReadError> {
        let lines = text.sample(poll)?;
        let Some(first) = lines
            .iter()
            .find(|it| it.text.contains("arg1:"))
            .filter(|_| options.has_header != Some(false))
        else {
            return Ok(None);
        };
        let is_above = |it: &&Line| it.number < first.number;
        let declares_separator = |it: &Line| declared_separator(it).is_some();
        let types_with = |separator: u8| {
            let header = split(std::slice::from_ref(first), separator).0.pop()?;
            let type_of = |(position, heading): (usize, &str)| {
                let all = [CellType::Text, CellType::Number, CellType::Term];
                all.into_iter().find(|it| it.heading(position) == heading)
            };
            let types = header.iter().take(header.extent()).enumerate().map(type_of);
            Some((separator, types.collect::<Option<Vec<_>>>()?))
        };
        let separators = options.separator.into_iter().chain(*b",\t;|");
        let Some((separator, types)) = separators.into_iter().find_map(types_with) else {
            return Ok(None);
        };
        let refusal = |words: String| ReadError::from(LineError::new(first.number, words));
        if lines
            .iter()
            .take_while(is_above)
            .any(|it| !it.is_filler() && !declares_separator(it))
        {
            let advice = options.advise(&[("skip", &(first.number - 1).to_string())]);
            return Err(refusal(format!(
                "this is a header of types, with other rows above it; {advice}"
            )));
        }
        if let Some(key) = options.for_inferring() {
            return Err(refusal(format!(
                "the header gives each column's type, so the option {key} does not apply"
            )));
        }
        let names = (0..types.len()).map(|it| (it, format!("arg{}", it + 1)));
        let find = |name: &String| {
            let found = names
                .clone()
                .find(|(_, own)| own == name || own[3..] == *name);
            found.ok_or_else(|| {
                refusal(format!(
                    "there is no column {name}; the columns are arg1 to arg{}",
                    types.len()
                ))
            })
        };
        Ok(Some(TypedTable {
            splitter: Splitter::new(separator),
            start: first.number,
            wanted: match options.columns.is_empty() {
                true => names.clone().collect(),
                false => options.columns.iter().map(find).collect::<Result<_, _>>()?,
            },
            types,
        }))
    }

    pub(super) fn line(&self) -> usize {
        self.splitter.row.line
    }

    pub(super) fn names(&self) -> Vec<&str> {
        self.wanted.iter().map(|it| &*it.1).collect()
    }

    pub(super) fn next(
        &mut self,
        text: &mut Text,
        poll: Poll<'_>,
    ) -> Result<Option<Vec<Term>>, ReadError> {
        while let Some(line) = text.next(poll)? {
            if line.number > self.start && self.splitter.push(&line)? && !self.is_at_header()? {
                return Ok(Some(self.values()?));
            }
        }
        self.splitter.finish()?;
        Ok(None)
    }

    /// Whether the row repeats the header, as in files that were joined. The writer marks any text that starts so.
    fn is_at_header(&self) -> Result<bool, LineError> {
        let row = &self.splitter.row;
        let mut types = self.types.iter().enumerate();
        if !row.get(0).starts_with("arg1:") {
            Ok(false)
        } else if types.all(|(position, it)| it.heading(position) == row.get(position)) {
            Ok(true)
        } else {
            Err(LineError::new(
                row.line,
                "this header gives other types than the first; load its rows as a file of their own",
            ))
        }
    }

    fn values(&self) -> Result<Vec<Term>, LineError> {
        let (row, width) = (&self.splitter.row, self.types.len());
        if row.len() < width || row.extent() > width {
            let words = format!(
                "the row has {} cells, and the header has {width}",
                row.len()
            );
            return Err(LineError::new(row.line, words));
        }
        let value = |&(position, _): &(usize, String)| {
            let cell = row.get(position);
            let placed = |words| format!("{} in column {} {words}", quoted(cell), position + 1);
            (self.types[position].value(cell))
                .map_err(|words| LineError::new(row.line, placed(words)))
        };
        self.wanted.iter().map(value).collect()
    }
}
