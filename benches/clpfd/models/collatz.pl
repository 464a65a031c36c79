% The longest Collatz chain that starts below 50000, with #= where is/2 would do.

:- use_module(library(clpfd)).

steps(1, Steps, Steps) :- !.
steps(N, Steps0, Steps) :-
    (   N mod 2 #= 0 -> Next #= N // 2 ; Next #= 3 * N + 1 ),
    Steps1 #= Steps0 + 1,
    steps(Next, Steps1, Steps).

longest(0, Best, Best) :- !.
longest(N, Best0, Best) :-
    steps(N, 0, Steps),
    Best1 #= max(Best0, Steps),
    Previous #= N - 1,
    longest(Previous, Best1, Best).

main :- longest(50000, 0, Best), writeln(Best).
