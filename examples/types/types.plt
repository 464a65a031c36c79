:- use_module(library(plunit)).

:- begin_tests(syntax).

test(precedence, Symbols == ['+', '*']) :-
    parse("1 + 2 * 3", at(_, binary(Outer, _, at(_, binary(Inner, _, _))))),
    Symbols = [Outer, Inner].
test(places, Tree == at(2:3, name(x))) :- parse("\n  x", Tree).
test(open_bracket, throws(problem(1:3, syntax(token(')'), end)))) :- parse("(1", _).

:- end_tests(syntax).

:- begin_tests(inference).

typed("let rec map f l = if empty l then [] else f (head l) :: map f (tail l) in map", "(a -> b) -> [a] -> [b]").
typed("fun f g x -> f (g x)", "(a -> b) -> (c -> a) -> c -> b").
typed("let max a b = if a < b then b else a in max", "ord a => a -> a -> a").
typed("fun x -> let same y = x == y in same", "eq a => a -> a -> bool").
typed("fun p -> (snd p, fst p)", "(a, b) -> (b, a)").

test(principal_type, [forall(typed(Source, Type)), true(Result == type(Type))]) :- analyse(Source, Result).
test(parameter_is_monomorphic, Why == argument) :-
    analyse("fun f -> (f 1, f true)", problems([_-mismatch(_, _, Why)])).
test(class_follows_a_definition, Problem == no_instance(ord, bool, use(less))) :-
    analyse("let less a b = a < b in less true false", problems([_-Problem])).
test(every_problem_is_found, all(Place == [1:1, 1:8])) :-
    analyse("true + false", problems(Problems)),
    member(Place-_, Problems).

:- end_tests(inference).
