//! Writes the page: the files of `web/`, with the run as JSON. `web/run.js` describes that data.

use std::collections::HashMap;
use std::io::{self, Write};

use chr_core::{Program, Rule, Term};
use chr_lang::{Outline, RuleText};
use serde_json::{Value, json};

use super::entries::Kind;
use super::posts::Source;
use super::recording::Recording;
use super::situations::is_internal;
use super::steps::{Change, Step};
use super::texts::abridged;
use super::variables::Names;
use crate::words::as_written;

const TEMPLATE: &str = include_str!("web/page.html");
const STYLES: [&str; 4] = [
    include_str!("web/frame.css"),
    include_str!("web/steps.css"),
    include_str!("web/panels.css"),
    include_str!("web/picture.css"),
];

/// The page's scripts, each after the scripts that it imports.
const SCRIPTS: [&str; 14] = [
    include_str!("web/dom.js"),
    include_str!("web/run.js"),
    include_str!("web/state.js"),
    include_str!("web/posts.js"),
    include_str!("web/steps.js"),
    include_str!("web/moment.js"),
    include_str!("web/store.js"),
    include_str!("web/derivation.js"),
    include_str!("web/rules.js"),
    include_str!("web/lingering.js"),
    include_str!("web/scene.js"),
    include_str!("web/picture.js"),
    include_str!("web/address.js"),
    include_str!("web/main.js"),
];

pub struct Run<'a> {
    pub title: &'a str,
    pub recording: &'a Recording,
    /// How often each rule fired in the whole run.
    pub firings: Vec<u64>,
    /// The shapes of each term that is drawn.
    pub shapes: Vec<Vec<Value>>,
    /// Where each goal to a solver was written, by its step.
    pub sources: HashMap<usize, Source>,
    pub names: Names,
}

pub fn write(
    mut out: impl Write,
    run: &Run,
    program: &Program,
    outline: &Outline,
) -> io::Result<()> {
    for line in TEMPLATE.lines() {
        match line.trim() {
            "<!-- style -->" => write!(out, "<style>\n{}</style>", STYLES.concat())?,
            "<!-- run -->" => {
                write!(out, r#"<script type="application/json" id="run">"#)?;
                write_run(&mut Escaped(&mut out), run, program, outline)?;
                write!(out, "</script>")?;
            }
            "<!-- script -->" => {
                // A page can load no module of its own, so they are joined into one.
                let lines = SCRIPTS
                    .iter()
                    .flat_map(|it| it.lines())
                    .filter(|it| !it.starts_with("import "));
                write!(
                    out,
                    "<script type=\"module\">\n{}\n</script>",
                    lines.collect::<Vec<_>>().join("\n")
                )?;
            }
            _ => write!(out, "{line}")?,
        }
        writeln!(out)?;
    }
    out.flush()
}

/// Escapes `<` in JSON, so that no text can close the `script` element or open another.
struct Escaped<W>(W);

impl<W: Write> Write for Escaped<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for (position, part) in bytes.split(|&byte| byte == b'<').enumerate() {
            self.0
                .write_all(if position == 0 { b"" } else { br"\u003c" })?;
            self.0.write_all(part)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

fn write_run(
    out: &mut impl Write,
    run: &Run,
    program: &Program,
    outline: &Outline,
) -> io::Result<()> {
    let (recording, mut written) = (run.recording, outline.rules());
    let rules = program.rules().iter().enumerate().map(|(position, rule)| {
        json!({
            "name": recording.names.rule(position),
            "place": rule.place.as_ref().map_or(String::new(), ToString::to_string),
            "isLibrary": program.is_library_module(rule.module),
            "isInternal": is_internal(rule.module),
            "removes": rule.heads.iter().map(|head| head.removed).collect::<Vec<bool>>(),
            "pieces": pieces(rule, written.next(), program),
            "firings": run.firings[position],
        })
    });
    let symbols: HashMap<_, _> = program
        .constraints()
        .enumerate()
        .map(|(position, it)| (it, position))
        .collect();
    let entries = recording.entries.kinds.iter().map(|kind| match kind {
        Kind::Constraint(it) | Kind::Revision(it) => number(symbols.get(it).copied()),
        _ => number(None),
    });
    let constraints = program
        .constraints()
        .map(|it| json!([it.to_string(), is_internal(it.module)]));
    write!(
        out,
        r#"{{"title":{},"isCut":{}"#,
        json!(run.title),
        recording.is_cut
    )?;
    write_list(out, "rules", rules)?;
    write_list(out, "symbols", constraints)?;
    write_list(out, "entries", entries)?;
    write_list(
        out,
        "texts",
        recording
            .texts
            .in_order()
            .into_iter()
            .map(|it| run.names.applied(it).into()),
    )?;
    write_list(
        out,
        "shapes",
        run.shapes.iter().map(|it| named(&json!(it), &run.names)),
    )?;
    let sources = recording
        .posts
        .iter()
        .filter_map(|it| Some((it.step, run.sources.get(&it.step)?)));
    write_list(
        out,
        "sources",
        sources.map(|(step, it)| json!([step, it.place, it.text, it.is_repeated])),
    )?;
    write_list(
        out,
        "propagators",
        recording.propagators.iter().map(|it| number(it.post)),
    )?;
    write_list(out, "steps", recording.steps.iter().map(|it| step(it, run)))?;
    write!(out, "}}")
}

fn write_list(
    out: &mut impl Write,
    key: &str,
    items: impl Iterator<Item = Value>,
) -> io::Result<()> {
    write!(out, r#","{key}":["#)?;
    for (position, item) in items.enumerate() {
        write!(out, "{}{item}", if position == 0 { "" } else { "," })?;
    }
    write!(out, "]")
}

/// Shapes with a name for each placeholder in their texts.
fn named(shapes: &Value, names: &Names) -> Value {
    match shapes {
        Value::String(text) => names.applied(text).into(),
        Value::Array(items) => items.iter().map(|it| named(it, names)).collect(),
        other => other.clone(),
    }
}

fn number(position: Option<usize>) -> Value {
    position.map_or(json!(-1), Value::from)
}

fn step(step: &Step, run: &Run) -> Value {
    let has_shapes = |drawn: &usize| !run.shapes[*drawn].is_empty();
    let versions = step
        .versions
        .iter()
        .map(|it| json!([it.entry, it.text, number(it.drawn.filter(has_shapes))]));
    let notes: Vec<usize> = step.notes.iter().copied().filter(has_shapes).collect();
    let [parent, cause, rule, text] = [step.parent, step.cause, step.rule, step.text].map(number);
    let changes = step.changes.iter().map(|change| match change {
        Change::Created(propagator) => json!(["+", propagator]),
        Change::Finished(propagator) => json!(["-", propagator]),
        Change::Settled(post) => json!(["=", post]),
    });
    json!([
        step.kind,
        parent,
        cause,
        rule,
        text,
        step.entries,
        versions.collect::<Vec<_>>(),
        notes,
        number(step.post),
        number(step.trigger),
        changes.collect::<Vec<_>>(),
        step.revised.is_some(),
    ])
}

/// The text of a rule, cut so that each second piece is a head.
fn pieces(rule: &Rule, written: Option<RuleText>, program: &Program) -> Vec<String> {
    let Some(RuleText { text, heads }) = written.filter(|it| !it.heads.is_empty()) else {
        return rewritten(rule, program);
    };
    let cuts = heads.iter().flat_map(|head| [head.start, head.end]);
    let cuts: Vec<usize> = [0].into_iter().chain(cuts).chain([text.len()]).collect();
    cuts.windows(2)
        .map(|it| text[it[0]..it[1]].to_owned())
        .collect()
}

/// The pieces of a rule that has no source text, because it was expanded or loaded by a goal.
fn rewritten(rule: &Rule, program: &Program) -> Vec<String> {
    let show = |term: &Term| abridged(as_written(term).display(program.operators()).spaced(true));
    let mut pieces = Vec::new();
    for (position, head) in rule.heads.iter().enumerate() {
        let before = match position.checked_sub(1).map(|it| rule.heads[it].removed) {
            None => rule
                .name
                .as_ref()
                .map_or(String::new(), |name| format!("{} @ ", show(name))),
            Some(false) if head.removed => " \\ ".to_owned(),
            Some(_) => ", ".to_owned(),
        };
        pieces.extend([before, show(&head.pattern)]);
    }
    let arrow = if rule.heads.iter().any(|it| it.removed) {
        "<=>"
    } else {
        "==>"
    };
    pieces.push(format!(
        " {arrow} {} | {}.",
        show(&rule.guard),
        show(&rule.body)
    ));
    pieces
}
