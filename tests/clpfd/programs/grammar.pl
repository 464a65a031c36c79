% Constraints in a grammar, as closures and with their module, beside predicates that take the library's names.
:- use_module(library(clpfd)).
:- set_prolog_flag(clpfd_monotonic, false).

run(0, _) --> [].
run(N, Letter) --> { N #> 0, M #= N - 1 }, [Letter], run(M, Letter).

abc(N) --> run(N, a), run(N, b), run(N, c).

digit(Digit, SoFar, Value) :- Value #= SoFar * 10 + Digit.

sum(A, B, C) :- C #= A + B + 100.

main :-
    phrase(abc(N), [a, a, b, b, c, c]), writeln(N), phrase(abc(3), Letters), writeln(Letters),
    length(Digits, 4), Digits ins 0..9, foldl(digit, Digits, 0, 2024), writeln(Digits),
    sum(1, 2, Own), writeln(Own), clpfd:sum([A, B], #=, 3), clpfd:(A #= 1), writeln(B),
    include(#<(2), [1, 2, 3, 4], Large), writeln(Large), Part = 1 + 2, Whole #= Part * 2, writeln(Whole).
