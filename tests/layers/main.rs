//! Imports point one way.
//!
//! Each crate lists its layers here, lowest first, and a layer may use only those before it. Within a
//! layer, no files or folders may use each other, directly or round a circle. A `mod.rs` counts as one of
//! its folder's files for what it defines. A name that it only re-exports counts for the file that defines
//! it. Code under `#[cfg(test)]` may use anything.
//!
//! This reads paths and knows no types, so it does not see a call of a method that another file adds.

mod faults;
mod modules;
mod planted;

use std::path::Path;

use faults::{Circles, faults};

#[test]
fn chr_core() {
    let layers = "memory term arith stream program datalog plan store code trace machine jit host views prolog saved engine";
    keeps("chr-core/src/lib.rs", layers, Circles::OfFilesToo);
}

#[test]
fn chr_lang() {
    let layers = "source fix diagnostic matching suggest decode reader query forms library natives paths system load check analysis loader";
    keeps("chr-lang/src/lib.rs", layers, Circles::OfFilesToo);
}

#[test]
fn chr_lang_loader() {
    let layers = "state source define evaluate finish";
    keeps("chr-lang/src/load/mod.rs", layers, Circles::OfFilesToo);
}

#[test]
fn chr_data() {
    keeps(
        "chr-data/src/lib.rs",
        "rows facts output serde",
        Circles::OfFilesToo,
    );
}

#[test]
fn chr_fd() {
    keeps(
        "chr-fd/src/lib.rs",
        "kernel reasoning compiled learning statistics pruning natives embedded library",
        Circles::OfFilesToo,
    );
}

#[test]
fn icsp_sources() {
    let layers = "checksum sorting supply text child goals native sqlite kinds record natives";
    keeps("icsp-rules/src/sources/mod.rs", layers, Circles::OfFilesToo);
}

#[test]
fn icsp_rules() {
    let layers = "order request host sources guards why library front";
    keeps("icsp-rules/src/lib.rs", layers, Circles::OfFilesToo);
}

#[test]
fn chr_tools() {
    let layers =
        "words format output_files profile explain golden why page confluence toplevel editor";
    keeps("chr-tools/src/lib.rs", layers, Circles::OfFilesToo);
}

#[test]
fn chr_service() {
    let layers = "file json request reply outbox service serving";
    keeps("chr-service/src/lib.rs", layers, Circles::OfFilesToo);
}

#[test]
fn pychr() {
    let layers = "gil failures values errors runs lock cursor callbacks settings session sources program engine expressions solver";
    keeps("python/src/lib.rs", layers, Circles::OfFilesToo);
}

#[test]
fn chr() {
    keeps("src/lib.rs", "", Circles::OfFilesToo);
}

#[test]
fn command() {
    let layers = "console interrupt stdin limits outcome facts waiting setup state check explain lsp run repl serve test";
    keeps("src/cli/mod.rs", layers, Circles::OfFilesToo);
}

#[track_caller]
fn keeps(top: &str, layers: &str, circles: Circles) {
    let top = Path::new(env!("CARGO_MANIFEST_DIR")).join(top);
    let faults = faults(&top, layers, circles);
    assert!(faults.is_empty(), "\n{}\n", faults.join("\n"));
}
