//! Each kind of fault is found when it is planted in a sound crate.

use std::fs;

use crate::faults::{Circles, faults};

const SOUND: [(&str, &str); 8] = [
    (
        "lib.rs",
        "mod low; mod high; pub use high::Top; pub use high::Top as Summit;",
    ),
    (
        "low/mod.rs",
        "mod a; mod b; mod c; pub use c::C; pub struct Shared;",
    ),
    ("low/a.rs", "use super::Shared; pub struct A;"),
    ("low/b.rs", "use super::a::A; pub struct B;"),
    ("low/c.rs", "use super::b; pub struct C(b::B);"),
    ("high/mod.rs", "mod top; mod inner; pub use top::Top;"),
    ("high/top.rs", "use crate::low::C; pub struct Top;"),
    ("high/inner.rs", "use super::Top;"),
];

fn faults_with(planted: &[(&str, &str)], layers: &str, circles: Circles) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let source = folder.path().join("src");
    for (file, text) in SOUND.iter().chain(planted) {
        let path = source.join(file);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, fs::read_to_string(&path).unwrap_or_default() + text).unwrap();
    }
    faults(&source.join("lib.rs"), layers, circles)
}

fn plant(file: &str, text: &str) -> Vec<String> {
    faults_with(&[(file, text)], "low high", Circles::OfFilesToo)
}

#[test]
fn what_only_looks_like_a_dependency_passes() {
    for text in [
        "",
        "#[cfg(test)] mod tests { use crate::Top; }",
        "/// See [`crate::Top`].\nconst TEXT: &str = \"crate::Top\";",
        "use other::high::Top; use ::high::Top as Other; use same::same;",
        "pub(crate) fn f() { let high = 1; }",
    ] {
        assert_eq!(plant("low/a.rs", text), [""; 0], "{text}");
    }
    assert_eq!(plant("low/mod.rs", "fn f(a: u8) -> u8 { a }"), [""; 0]);
}

#[test]
fn an_upward_import_is_found_however_it_is_written() {
    for text in [
        "use crate::high::top::Top;",
        "use crate::{low::Shared as S, high::{top::{self as t}}};",
        "use super::super::high::Top;",
        "use crate::Top;",
        "use crate::Summit;",
        "pub use crate::Top;",
        "use crate::*; struct S(Top);",
        "struct S(Vec<crate::high::Top>);",
        "fn f() { use crate::Top; }",
        "fn f() { crate::Top::new(); }",
        "fn f() { assert!(matches!(x, [crate::Top])); }",
        "macro_rules! m { () => { $crate::Top } }",
        "mod inline { use super::super::super::Top; }",
    ] {
        let found = plant("low/a.rs", text);
        let has = |start| found.iter().any(|fault| fault.starts_with(start));
        assert!(
            has("upward: low/a uses high/top (") && has("circle: "),
            "{text}: {found:?}"
        );
    }
}

#[test]
fn an_import_against_the_order_needs_no_circle() {
    assert_eq!(
        faults_with(&[], "high low", Circles::OfFolders),
        ["upward: high/top uses low/c (crate::low::C)"]
    );
}

#[test]
fn a_circle_of_files_is_told_step_by_step() {
    assert_eq!(
        plant("low/a.rs", "use super::C;"),
        [
            "circle: low/a uses low/c (super::C); low/b uses low/a (super::a::A); low/c uses low/b (super::b)"
        ]
    );
}

#[test]
fn a_mod_rs_is_one_of_its_folders_files() {
    assert_eq!(
        plant("low/mod.rs", "fn f(_: a::A) {}"),
        ["circle: low uses low/a (a::A); low/a uses low (super::Shared)"]
    );
}

#[test]
fn circles_of_folders_can_be_sought_alone() {
    let seek = |planted| faults_with(planted, "low high", Circles::OfFolders);
    assert_eq!(seek(&[("low/a.rs", "use super::C;")]), [""; 0]);
    assert_eq!(
        seek(&[
            ("low/a.rs", "mod x;"),
            ("low/a/x.rs", "use crate::low::b::B;"),
            ("low/b.rs", "mod y;"),
            ("low/b/y.rs", ""),
        ]),
        ["circle: low/a/x uses low/b (crate::low::b::B); low/b uses low/a (super::a::A)"]
    );
}

#[test]
fn the_order_names_exactly_the_layers_that_exist() {
    assert_eq!(
        faults_with(&[], "low middle", Circles::OfFolders),
        [
            "`high` has no place in the order of layers",
            "the layer `middle` does not exist"
        ]
    );
}

#[test]
fn a_glob_is_no_way_to_reexport() {
    assert_eq!(
        plant("low/mod.rs", "pub(crate) use a::*;"),
        ["glob: low re-exports a::*"]
    );
}
