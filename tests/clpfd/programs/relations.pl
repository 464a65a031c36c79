% Arithmetic that runs in both directions, with a list of imports.
:- use_module(library(clpfd), [(#=)/2, (#>)/2, op(_, _, _)]).

factorial(0, 1).
factorial(N, F) :- N #> 0, M #= N - 1, F #= N * G, factorial(M, G).

size([], 0).
size([_|Items], N) :- N #> 0, N #= M + 1, size(Items, M).

collatz(N, Next) :- N #= 2 * Next.
collatz(N, Next) :- N #= 2 * _ + 1, Next #= 3 * N + 1.

all(X, Goal) :- findall(X, Goal, Xs), writeln(Xs).

main :-
    all(F, factorial(30, F)), all(N, factorial(N, 265252859812191058636308480000000)),
    all(N, factorial(N, 1)), all(N, factorial(N, 3)),
    all(N, ( size(List, 3), length(List, N) )), all(N, collatz(N, 16)).
