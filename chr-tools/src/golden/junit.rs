//! Test results as JUnit XML, which most CI systems display.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use super::case::{Case, Outcome};
use super::runner::FileReport;

/// Creates the file for a report, and any folders above it. It refuses to overwrite a program or a golden file.
pub fn create_report(path: &Path, programs: &[PathBuf]) -> io::Result<File> {
    let target = path.canonicalize().unwrap_or_default();
    let is_source = target
        .extension()
        .is_some_and(|it| ["chr", "pl", "plt", "golden"].iter().any(|own| it == *own));
    if is_source
        || programs
            .iter()
            .any(|it| crate::output_files::are_same(it, path))
    {
        return Err(io::Error::other("it is a program or a golden file"));
    }
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    File::create(path)
}

/// Text with U+FFFD for each character that XML cannot hold, even escaped.
fn representable(text: &str) -> String {
    let is_banned = |it| matches!(it, '\0'..='\x08' | '\x0b' | '\x0c' | '\x0e'..='\x1f' | '\u{fffe}' | '\u{ffff}');
    text.replace(is_banned, "\u{fffd}")
}

fn totals<'a>(cases: impl Iterator<Item = &'a Case> + Clone) -> [(&'static str, String); 5] {
    let count = |has: fn(&&Case) -> bool| cases.clone().filter(has).count().to_string();
    [
        ("tests", count(|_| true)),
        ("failures", count(|it| it.reason().is_some())),
        ("errors", "0".into()),
        ("skipped", count(|it| it.outcome == Outcome::Skipped)),
        ("time", seconds(cases.clone().map(|it| it.time).sum())),
    ]
}

fn seconds(time: Duration) -> String {
    format!("{:.3}", time.as_secs_f64())
}

/// Writes a `testsuite` for each program, with a `testcase` for each of its queries and unit tests.
pub fn write_junit(out: impl Write, reports: &[(PathBuf, FileReport)]) -> io::Result<()> {
    let mut writer = Writer::new_with_indent(io::BufWriter::new(out), b' ', 2);
    writer.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    let all = totals(reports.iter().flat_map(|(_, report)| &report.cases));
    let root = writer
        .create_element("testsuites")
        .with_attribute(("name", "chr test"));
    root.with_attributes(all.iter().map(|(key, value)| (*key, &**value)))
        .write_inner_content(|writer| {
            reports
                .iter()
                .try_for_each(|(file, report)| write_suite(writer, file, &report.cases))
        })?;
    writeln!(writer.get_mut())?;
    writer.get_mut().flush()
}

fn write_suite(writer: &mut Writer<impl Write>, file: &Path, cases: &[Case]) -> io::Result<()> {
    let file = representable(&file.to_string_lossy());
    let suite = writer
        .create_element("testsuite")
        .with_attribute(("name", &*file));
    suite
        .with_attributes(
            totals(cases.iter())
                .iter()
                .map(|(key, value)| (*key, &**value)),
        )
        .write_inner_content(|writer| {
            cases
                .iter()
                .try_for_each(|case| write_case(writer, &file, case))
        })
        .map(drop)
}

fn write_case(writer: &mut Writer<impl Write>, file: &str, case: &Case) -> io::Result<()> {
    let (name, time) = (representable(&case.name), seconds(case.time));
    let element = writer.create_element("testcase").with_attributes([
        ("classname", file),
        ("name", &name),
        ("time", &time),
    ]);
    match &case.outcome {
        Outcome::Passed => element.write_empty(),
        Outcome::Skipped => {
            element.write_inner_content(|it| it.create_element("skipped").write_empty().map(drop))
        }
        Outcome::Failed(reason) => element.write_inner_content(|writer| {
            let reason = representable(reason);
            let failure = writer
                .create_element("failure")
                .with_attribute(("message", reason.lines().next().unwrap_or_default()));
            failure
                .write_text_content(BytesText::new(&reason))
                .map(drop)
        }),
    }
    .map(drop)
}
