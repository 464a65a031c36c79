use crate::term::{Operators, Specifier, Term};

fn prefix(name: &str, operand: impl Into<Term>) -> Term {
    Term::compound(name, [operand.into()])
}

fn infix(left: impl Into<Term>, name: &str, right: impl Into<Term>) -> Term {
    Term::compound(name, [left.into(), right.into()])
}

#[track_caller]
fn check(term: impl Into<Term>, expected: &str) {
    assert_eq!(term.into().to_string(), expected);
}

#[test]
fn operators_get_the_brackets_and_spaces_that_reading_needs() {
    check(infix(1, "-", infix(2, "-", 3)), "1-(2-3)");
    check(infix(1, "-", -2), "1- -2");
    check(prefix("-", 1), "- 1");
    check(prefix("-", infix(2, "^", 3)), "- 2^3");
    check(infix(prefix("-", 1), "^", 2), "(- 1)^2");
    check(prefix("\\+", infix("a", ",", "b")), "\\+ (a,b)");
    check(infix("a", "mod", infix("b", "+", "c")), "a mod (b+c)");
    check(infix(prefix("f", "x"), "is", "g"), "f(x)is g");
    check(infix("-", "-", "-"), "(-)-(-)");
    check(
        Term::compound("f", [infix("a", ":-", "b"), Term::atom(":-")]),
        "f((a:-b),:-)",
    );
    check(prefix("{}", infix("a", ",", "b")), "{a,b}");
    check(Term::list_with_tail([1, 2], Term::var("T")), "[1,2|T]");
}

#[test]
fn operators_of_equal_priority_stay_unambiguous() {
    let mut operators = Operators::default();
    operators.define(200, Specifier::Yf, "squared".into());
    assert_eq!(
        prefix("squared", prefix("-", "a"))
            .display(&operators)
            .to_string(),
        "(-a)squared"
    );
    assert_eq!(
        prefix("-", prefix("squared", "a"))
            .display(&operators)
            .to_string(),
        "- (a squared)"
    );
}

#[test]
fn text_is_quoted_and_escaped() {
    check(
        Term::list(["", "a_1", "A", "é", "→", ".", "/*", ",", "|", ";", "[]"]),
        "['',a_1,'A',é,→,'.','/*',',','|',;,'[]']",
    );
    check("it's\n\\\x1b\"", r#"'it\'s\n\\\x1B\"'"#);
    check(Term::string("it's \"so\""), r#""it's \"so\"""#);
}

#[test]
fn floats_are_shortest_and_keep_their_point() {
    check(
        Term::list([0.1, -0.0, 1e14, 1e15, 1e-4, 1.5e-7]),
        "[0.1,-0.0,100000000000000.0,1.0e+15,0.0001,1.5e-7]",
    );
    check(
        Term::list([f64::NEG_INFINITY, f64::NAN]),
        "[-1.0Inf,1.5NaN]",
    );
}

#[test]
fn options_change_the_text() {
    let operators = Operators::default();
    let term = infix(prefix("$VAR", 27), "=", Term::list([1, 2, 3]));
    let display = term.display(&operators);
    assert_eq!(display.to_string(), "'$VAR'(27)=[1,2,3]");
    assert_eq!(
        display
            .number_vars(true)
            .priority(699)
            .spaced(true)
            .to_string(),
        "(B1=[1, 2, 3])"
    );
    assert_eq!(
        display
            .ignore_ops(true)
            .quoted(false)
            .max_depth(3)
            .to_string(),
        "=($VAR(27),[1|...])"
    );
    assert_eq!(format!("{:>5}", Term::atom("A")), "  'A'");
}

#[test]
fn depth_takes_no_stack() {
    let deep = (0..1_000_000).fold(Term::atom("z"), |term, _| prefix("s", term));
    assert_eq!(deep.to_string().len(), 3_000_001);
}
