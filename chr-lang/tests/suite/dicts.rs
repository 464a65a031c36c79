//! Dicts in queries and messages. `tests/builtins/dicts.txt` compares the rest with SWI-Prolog.

use chr_core::{Engine, Term};
use chr_lang::{Loader, parse_query, parse_term};

const SHOP: &str = "
    :- chr_constraint order/1, paid/1, settled/1.
    order(Order), paid(Order.price) <=> Order.get(open, yes) == yes | settled(Order.name).";

#[test]
fn a_query_and_a_head_may_use_functional_notation() {
    let program = Loader::new().load_text("shop.chr", SHOP).unwrap();
    let query =
        "D = _{name: tea, price: 3}, order(D), paid(2), paid(D.price), findall(K, _ = D.K, Keys)";
    let mut engine = Engine::new(&program);
    let answer = engine
        .ask(parse_query(&program, query).unwrap())
        .unwrap()
        .unwrap();
    assert_eq!(
        answer.get::<Term>("Keys").unwrap().to_string(),
        "[name,price]"
    );
    assert_eq!(
        Term::list(engine.store()).to_string(),
        "[paid(2),settled(tea)]"
    );
}

#[test]
fn a_host_passes_dicts_in_and_out() {
    let program = Loader::new().load_text("shop.chr", SHOP).unwrap();
    let old = Term::dict("offer", [("price", 3), ("amount", 1)]).unwrap();
    let goal = Term::compound(
        "put_dict",
        [Term::atom("age"), old, Term::from(9), Term::var("New")],
    );
    let new: Term = Engine::new(&program)
        .ask(goal)
        .unwrap()
        .unwrap()
        .get("New")
        .unwrap();
    assert_eq!(
        new,
        parse_term("offer{price: 3, age: 9, amount: 1}").unwrap()
    );
    let dict = new.as_dict().unwrap();
    assert_eq!(
        (dict.get("age"), dict.get("size")),
        (Some(&Term::from(9)), None)
    );
    assert!(Term::dict("offer", [(1.5, 1)]).is_err());
}

#[test]
fn a_declared_dot_keeps_its_meaning() {
    let text = ":- op(200, xfy, '.'). pair(a.b).";
    let program = Loader::new().load_text("dot.chr", text).unwrap();
    let query = parse_query(&program, "pair(X), X = '.'(a, b), X = a.b").unwrap();
    assert!(Engine::new(&program).tell(query).unwrap());
}

#[test]
fn long_chains_and_deep_dicts_need_no_stack() {
    let (depth, loader) = (20_000, Loader::new());
    let (deep, chain) = (
        "d{k: ".repeat(depth) + "end" + &"}".repeat(depth),
        ".k".repeat(depth),
    );
    let program = loader
        .load_text("deep.chr", &format!("deep({deep})."))
        .unwrap();
    let query = parse_query(&program, &format!("deep(_D), _D{chain} == end")).unwrap();
    assert!(Engine::new(&program).tell(query).unwrap());
}
