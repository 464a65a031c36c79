//! Programs that are plain Datalog, as rules and as views, beside the crate `ascent`, which compiles them to Rust.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Outcome, chr, measure, side_by_side};
use crate::{SHORT_ROUNDS, agree, programs};

const SIZES: [(&str, u64); 2] = [("points_to", 3000), ("closure", 2000)];

pub fn table() -> Outcome<()> {
    let peer = build_peer()?;
    println!(
        "| Program | Size | Tuples | chr, s | ascent, s | Times as long | chr, MB | ascent, MB | Times as much |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|");
    let forms = [("views", "views"), ("rules", ".")];
    for ((form, folder), (name, size)) in forms
        .into_iter()
        .flat_map(|form| SIZES.map(|it| (form, it)))
    {
        let file = programs().join(folder).join(name).with_extension("chr");
        let (ours, theirs) = side_by_side(
            SHORT_ROUNDS,
            || measure(&mut chr(&file, &format!("main({size})"))),
            || measure(Command::new(&peer).args([name, &size.to_string()])),
        )?;
        agree(name, &ours, &theirs)?;
        println!(
            "| {name}, as {form} | {size} | {} | {:.2} | {:.2} | {:.1} | {:.0} | {:.0} | {:.2} |",
            ours.output,
            ours.seconds,
            theirs.seconds,
            ours.seconds / theirs.seconds,
            ours.megabytes,
            theirs.megabytes,
            ours.megabytes / theirs.megabytes
        );
    }
    Ok(())
}

fn build_peer() -> Outcome<PathBuf> {
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join("ascent");
    let mut build = Command::new(env!("CARGO"));
    build
        .args([
            "build",
            "--quiet",
            "--release",
            "--locked",
            "--examples",
            "--target-dir",
        ])
        .arg(&target)
        .current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/ascent"));
    measure(&mut build)?;
    Ok(target.join("release/examples/ascent-peer"))
}
