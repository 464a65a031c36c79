//! The built-ins that are written in Prolog.
//!
//! A file of `lib/` is a series of chunks. Each starts with a line `%! name/arity, ...  Description.` that
//! lists every predicate defined in it. Start-up reads only those lines; a chunk is parsed on first use.

use std::sync::{LazyLock, OnceLock};

use chr_core::{Atom, Clause, Indicator, LibraryPredicate, ProgramBuilder, Term};
use hashbrown::HashMap;

use crate::Diagnostic;
use crate::forms::clauses::head_and_body;
use crate::forms::names::{Functor, goal_arguments, members};
use crate::reader::{Reader, Syntax, read_only};
use crate::source::Source;

/// The library files, each of which can be imported as `library(Name)`.
#[rustfmt::skip]
const FILES: &[(&str, &str)] = &[
    ("aggregate", include_str!("../lib/aggregate.pl")),
    ("apply", include_str!("../lib/apply.pl")),
    ("assoc", include_str!("../lib/assoc.pl")),
    ("backcomp", include_str!("../lib/backcomp.pl")),
    ("control", include_str!("../lib/control.pl")),
    ("attributes", include_str!("../lib/attributes.pl")),
("coroutines", include_str!("../lib/coroutines.pl")),
    ("database", include_str!("../lib/database.pl")),
    ("dcg/basics", include_str!("../lib/dcg_basics.pl")),
    ("dialect/hprolog", include_str!("../lib/hprolog.pl")),
    ("dicts", include_str!("../lib/dicts.pl")),
    ("environment", include_str!("../lib/environment.pl")),
    ("error", include_str!("../lib/error.pl")),
    ("expansion", include_str!("../lib/expansion.pl")),
    ("filesex", include_str!("../lib/filesex.pl")),
    ("grammar", include_str!("../lib/grammar.pl")),
    ("lists", include_str!("../lib/lists.pl")),
    ("loading", include_str!("../lib/loading.pl")),
    ("option", include_str!("../lib/option.pl")),
    ("ordsets", include_str!("../lib/ordsets.pl")),
    ("pairs", include_str!("../lib/pairs.pl")),
    ("random", include_str!("../lib/random.pl")),
    ("reading", include_str!("../lib/reading.pl")),
    ("readutil", include_str!("../lib/readutil.pl")),
    ("store", include_str!("../lib/store.pl")),
    ("tabling", include_str!("../lib/tabling.pl")),
    ("terms", include_str!("../lib/terms.pl")),
    ("yall", include_str!("../lib/yall.pl")),
];

/// The on-demand libraries. They cost a program nothing until it calls one of their predicates, whose clauses are then
/// interpreted.
#[rustfmt::skip]
const ON_DEMAND: &[&str] = &[
    include_str!("../lib/on_demand/arithmetic.pl"),
    include_str!("../lib/on_demand/charsio.pl"),
    include_str!("../lib/on_demand/command_line.pl"),
    include_str!("../lib/on_demand/concurrent.pl"),
    include_str!("../lib/on_demand/csv.pl"),
    include_str!("../lib/on_demand/ctypes.pl"),
    include_str!("../lib/on_demand/dates.pl"),
    include_str!("../lib/on_demand/encodings.pl"),
    include_str!("../lib/on_demand/files.pl"),
    include_str!("../lib/on_demand/json.pl"),
    include_str!("../lib/on_demand/operating_system.pl"),
    include_str!("../lib/on_demand/pcre.pl"),
    include_str!("../lib/on_demand/pure_input.pl"),
    include_str!("../lib/on_demand/streams.pl"),
    include_str!("../lib/on_demand/strings.pl"),
    include_str!("../lib/on_demand/dcg_high_order.pl"),
    include_str!("../lib/on_demand/declarations.pl"),
    include_str!("../lib/on_demand/engines.pl"),
    include_str!("../lib/on_demand/hashtable.pl"),
    include_str!("../lib/on_demand/heaps.pl"),
    include_str!("../lib/on_demand/intercept.pl"),
    include_str!("../lib/on_demand/lazy_lists.pl"),
    include_str!("../lib/on_demand/main.pl"),
    include_str!("../lib/on_demand/messages.pl"),
    include_str!("../lib/on_demand/modules.pl"),
    include_str!("../lib/on_demand/more_control.pl"),
    include_str!("../lib/on_demand/more_database.pl"),
    include_str!("../lib/on_demand/more_dicts.pl"),
    include_str!("../lib/on_demand/more_lists.pl"),
    include_str!("../lib/on_demand/more_terms.pl"),
    include_str!("../lib/on_demand/more_text.pl"),
    include_str!("../lib/on_demand/nb_rbtrees.pl"),
    include_str!("../lib/on_demand/nb_set.pl"),
    include_str!("../lib/on_demand/numbers.pl"),
    include_str!("../lib/on_demand/older_names.pl"),
    include_str!("../lib/on_demand/options.pl"),
    include_str!("../lib/on_demand/optparse.pl"),
    include_str!("../lib/on_demand/oset.pl"),
    include_str!("../lib/on_demand/plunit.pl"),
    include_str!("../lib/on_demand/portray.pl"),
    include_str!("../lib/on_demand/rbtrees.pl"),
    include_str!("../lib/on_demand/references.pl"),
    include_str!("../lib/on_demand/settings.pl"),
    include_str!("../lib/on_demand/sicstus.pl"),
    include_str!("../lib/on_demand/subterms.pl"),
    include_str!("../lib/on_demand/tries.pl"),
    include_str!("../lib/on_demand/ugraphs.pl"),
];

/// Libraries of SWI-Prolog whose predicates are native, or in a file of another name, or not needed.
const OTHER_LIBRARIES: &str = "chr chr/chr_runtime apply_macros between debug dif format freeze gensym \
    arithmetic broadcast hashtable intercept lazy_lists nb_rbtrees optparse oset record settings \
    base64 csv date http/json json pcre utf8 \
    listing occurs operators pio pure_input quintus solution_sequences sort statistics system varnumbers when \
    ansi_term charsio codesio ctypes dcg/high_order edinburgh heaps main nb_set plunit pprint prolog_code rbtrees \
    strings thread time ugraphs writef";

pub(crate) fn offered<'a>() -> impl Iterator<Item = &'a str> {
    FILES
        .iter()
        .map(|&(name, _)| name)
        .chain(OTHER_LIBRARIES.split(' '))
}

/// Each predicate with the text of its chunk.
static INDEX: LazyLock<Vec<(Functor, &str)>> =
    LazyLock::new(|| index(FILES.iter().map(|(_, text)| *text)));

static ON_DEMAND_INDEX: LazyLock<HashMap<Functor, (&str, OnceLock<LibraryPredicate>)>> =
    LazyLock::new(|| {
        let entries = index(ON_DEMAND.iter().copied()).into_iter();
        entries
            .map(|(functor, chunk)| (functor, (chunk, OnceLock::new())))
            .collect()
    });

fn index(files: impl Iterator<Item = &'static str>) -> Vec<(Functor, &'static str)> {
    let mut index = Vec::new();
    for text in files {
        let starts = text.match_indices('%').map(|(start, _)| start);
        let mut starts = starts
            .filter(|&start| {
                text[start..].starts_with("%! ") && (start == 0 || text[..start].ends_with('\n'))
            })
            .peekable();
        while let Some(start) = starts.next() {
            let chunk = &text[start..starts.peek().copied().unwrap_or(text.len())];
            index.extend(listed(chunk).flatten().map(|functor| (functor, chunk)));
        }
    }
    index
}

/// The entries of a chunk's first line, with `None` for one that is malformed.
fn listed(chunk: &str) -> impl Iterator<Item = Option<Functor>> {
    let mut rest = Some(&chunk["%! ".len()..]);
    std::iter::from_fn(move || {
        let text = rest.take()?;
        let end = text.bytes().position(|byte| byte.is_ascii_whitespace());
        let (word, after) = text.split_at(end.unwrap_or(text.len()));
        let entry = word.strip_suffix(',');
        rest = entry.and(after.strip_prefix(' '));
        Some(functor_of(entry.unwrap_or(word)))
    })
}

fn functor_of(entry: &str) -> Option<Functor> {
    let slash = entry.bytes().rposition(|byte| byte == b'/')?;
    let (name, arity) = (&entry[..slash], &entry[slash + 1..]);
    let (name, added) = match name.strip_suffix('/') {
        Some(non_terminal) if non_terminal.contains(char::is_alphabetic) => (non_terminal, 2),
        _ => (name, 0),
    };
    let name = match name.as_bytes() {
        [b'(' | b'\'', ..] => name
            .trim_start_matches(['(', '\''])
            .trim_end_matches([')', '\'']),
        _ => name,
    };
    Some((Atom::new(name), arity.parse::<usize>().ok()? + added))
}

/// The clauses and the `meta_predicate` heads of a chunk.
fn parse(chunk: &str) -> Result<(Vec<Clause>, Vec<Term>), Box<Diagnostic>> {
    let mut reader = Reader::new(Source::new("library", chunk.to_owned()));
    let (syntax, mut clauses, mut meta_heads) = (Syntax::default(), Vec::new(), Vec::new());
    while let Some(written) = reader.next(&syntax).transpose()? {
        if let Some((":-", [directive])) = written.term.parts()
            && let Some(("meta_predicate", [heads])) = directive.parts()
        {
            meta_heads.extend(heads.conjuncts().into_iter().cloned());
        } else {
            let (head, body) = head_and_body(&written, &written.term)?;
            clauses.push(Clause::new(head, body));
        }
    }
    Ok((clauses, meta_heads))
}

/// The clauses and the `meta_predicate` head of one predicate. A test sees to it that every chunk parses.
fn definition(functor: Functor, chunk: &str) -> (Vec<Clause>, Option<Term>) {
    let (mut clauses, meta_heads) = parse(chunk).unwrap_or_default();
    clauses.retain(|clause| clause.head.functor() == Some(functor));
    (
        clauses,
        meta_heads
            .into_iter()
            .find(|head| head.functor() == Some(functor)),
    )
}

fn chunk_of(functor: Functor) -> Option<&'static str> {
    let linked = INDEX.iter().find(|(listed, _)| *listed == functor);
    linked
        .map(|it| it.1)
        .or_else(|| Some(ON_DEMAND_INDEX.get(&functor)?.0))
}

pub(crate) fn meta_head(functor: Functor) -> Option<Term> {
    definition(functor, chunk_of(functor)?).1
}

/// The description on the first line of a predicate's chunk, if the chunk is for that name alone.
pub(crate) fn description(functor: Functor) -> Option<&'static str> {
    let chunk = chunk_of(functor)?;
    let is_alone = listed(chunk).flatten().all(|(name, _)| name == functor.0);
    let (_, description) = chunk.lines().next()?.split_once("  ")?;
    is_alone.then(|| description.trim())
}

/// Whether a predicate is found on demand. Unlike [`on_demand`], this does not read its clauses.
pub(crate) fn is_on_demand(called: Indicator) -> bool {
    ON_DEMAND_INDEX.contains_key(&(called.name, called.arity))
}

/// The predicates that are found on demand.
pub(crate) fn on_demand_functors() -> impl Iterator<Item = Functor> {
    ON_DEMAND_INDEX.keys().copied()
}

fn predicate(functor: Functor, chunk: &str) -> LibraryPredicate {
    let (clauses, meta_head) = definition(functor, chunk);
    let mut predicate = LibraryPredicate::default();
    predicate.clauses = clauses;
    predicate.goal_args = meta_head.as_ref().map_or(Vec::new(), goal_arguments);
    predicate
}

pub(crate) fn on_demand(called: Indicator) -> Option<&'static LibraryPredicate> {
    let functor = (called.name, called.arity);
    let (chunk, parsed) = ON_DEMAND_INDEX.get(&functor)?;
    Some(parsed.get_or_init(|| predicate(functor, chunk)))
}

/// The native predicates that call an argument, as `meta_predicate` would declare them.
const NATIVE_META: &str = "\\+(0), not(0), once(0), ignore(0), forall(0,0), catch(0,?,0), findall(?,0,-), \
    findall(?,0,-,?), bagof(?,^,-), setof(?,^,-), aggregate_all(?,0,-), freeze(?,0), when(?,0), time(0), \
    with_output_to(?,0), call_cleanup(0,0), setup_call_cleanup(0,0,0), on_exception(?,0,0)";

pub(crate) static NATIVE_META_HEADS: LazyLock<Vec<Term>> = LazyLock::new(|| {
    let heads = read_only(NATIVE_META, &Syntax::default()).unwrap_or(Term::NIL);
    members(&heads).into_iter().cloned().collect()
});

/// Like [`meta_head`], also for a native predicate.
pub(crate) fn built_in_meta_head(functor: Functor) -> Option<Term> {
    let native = NATIVE_META_HEADS
        .iter()
        .find(|head| head.functor() == Some(functor));
    native.cloned().or_else(|| meta_head(functor))
}

pub(crate) fn register(builder: &mut ProgramBuilder) {
    for &(functor, chunk) in INDEX.iter() {
        builder.library_predicate(functor.0, functor.1, move |_| predicate(functor, chunk));
    }
    builder.on_demand(on_demand);
}

#[cfg(test)]
mod tests {
    use hashbrown::HashSet;

    use super::*;

    fn files() -> impl Iterator<Item = &'static str> {
        FILES.iter().map(|it| it.1).chain(ON_DEMAND.iter().copied())
    }

    fn all() -> Vec<(Functor, &'static str)> {
        index(files())
    }

    #[test]
    fn the_reference_lists_what_comes_on_demand() {
        let reference = include_str!("../../docs/libraries.md");
        for (name, arity) in ON_DEMAND_INDEX.keys() {
            let entry = format!("`{}/", name.as_str());
            let arities = reference
                .split(&entry)
                .skip(1)
                .filter_map(|it| it.split('`').next());
            let is_listed = arities
                .flat_map(|it| it.split(','))
                .any(|it| it == arity.to_string());
            assert!(
                is_listed || name.as_str().starts_with('$'),
                "{name}/{arity}"
            );
        }
    }

    #[test]
    fn each_chunk_defines_exactly_what_it_lists() {
        for (_, chunk) in all().iter() {
            let (clauses, meta_heads) =
                parse(chunk).unwrap_or_else(|error| panic!("{error}\nin\n{chunk}"));
            let heads = clauses.iter().map(|clause| &clause.head);
            let defined: HashSet<_> = heads.clone().map(Term::functor).collect();
            assert_eq!(defined, listed(chunk).collect(), "in\n{chunk}");
            assert!(
                meta_heads
                    .iter()
                    .all(|head| defined.contains(&head.functor())),
                "in\n{chunk}"
            );
        }
    }

    #[test]
    fn every_clause_is_in_a_chunk() {
        let chunks: HashSet<&str> = all().iter().map(|&(_, chunk)| chunk).collect();
        let count = |text: &str| parse(text).unwrap().0.len();
        let in_files: usize = files().map(count).sum();
        assert_eq!(chunks.into_iter().map(count).sum::<usize>(), in_files);
    }

    #[test]
    fn no_predicate_is_listed_twice() {
        let mut seen = HashSet::new();
        for (functor, _) in all().iter() {
            assert!(seen.insert(*functor), "{functor:?}");
        }
    }
}
