//! Flags and options that decide how text is read and written are obeyed or refused.

use chr_core::{Engine, Permission};
use chr_lang::{Loader, parse_query};

fn output(text: &str, goal: &str) -> String {
    let program = Loader::new().load_text("options.chr", text).unwrap();
    let mut engine = Engine::new(&program);
    engine.allow(Permission::Files);
    assert!(engine.tell(parse_query(&program, goal).unwrap()).unwrap());
    engine.take_output()
}

#[test]
fn the_option_module_brings_that_modules_operators() {
    let goal =
        "term_string(T, \"a likes b\", [module(m)]), print(T), nl, write_term(T, [module(m)])";
    let printed = output(":- module(m, []). :- op(700, xfx, likes).", goal);
    assert_eq!(printed, "likes(a,b)\na likes b");
}

#[test]
fn dec10_goes_on_after_a_syntax_error() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "a b.\nc.\n").unwrap();
    let path = chr_core::Term::atom(file.path().to_str().unwrap());
    let goal = format!("open({path}, read, S), read_term(S, T, [syntax_errors(dec10)]), print(T)");
    assert_eq!(output("", &goal), "c");
}

#[test]
fn a_flag_that_would_change_how_the_file_reads_is_a_load_error() {
    let text = ":- set_prolog_flag(character_escapes, false).";
    let error = Loader::new().load_text("flag.chr", text).err().unwrap();
    assert!(error.to_string().contains("only its default is offered"));
    assert_eq!(output(":- set_prolog_flag(iso, false).", "print(ok)"), "ok");
}
