% Our propagators against plain definitions, by fd_check/3, and propagators with planted faults.

:- use_module(library(clpfd)).
:- use_module(library(propagators)).

% checks(+Group) prints the cases that fd_check/3 finds, and how many constraints passed.
checks(Group) :-
    aggregate_all(count, ( check(Group, Goal, Domains, Test), fd_check(Goal, Domains, Test) ), Passed),
    aggregate_all(count, check(Group, _, _, _), All), format("~d of ~d~n", [Passed, All]).

check(arithmetic, Z #= E, -5..5, Z =:= E) :-
    member(E, [X + Y, 2*X - 3*Y, X * Y, X // Y, X div Y, X rem Y, X mod Y, min(X, Y), max(X, Y), abs(X), X xor Y]).
check(arithmetic, Z #= X ^ Y, [X in -3..3, Y in -2..4, Z in -9..9], ( ( Y >= 0 ; abs(X) =:= 1 ), Z =:= X ^ Y )).
check(arithmetic, Z #= E, [X in -40..40, Y in -9..9, Z in -9..9], Z =:= E) :-
    member(E, [X // Y, X div Y, X rem Y, X mod Y]).
check(reified, B #<==> Constraint, [B in 0..1, [X, Y, Z] ins -2..2], truth(Test, B)) :-
    member(Constraint-Test,
           [ (X #= Y)-(X =:= Y), (X + Y #\= Z)-(X + Y =\= Z), (X + 2*Y #< Z)-(X + 2*Y < Z),
             (X in -1 \/ 1..2)-memberchk(X, [-1, 1, 2]), (X // Y #= Z)-(Y =\= 0, X // Y =:= Z),
             (X #> Y #\/ Y #= Z)-(X > Y ; Y =:= Z), (X #> 0 #/\ #\ Y #> Z)-(X > 0, Y =< Z) ]).
check(global, sum([X, Y, Z], #=<, T), -2..2, X + Y + Z =< T).
check(global, scalar_product([2, -3, 1], [X, Y, Z], #=, T), -2..2, 2*X - 3*Y + Z =:= T).
check(global, element(I, [X, 2, Y], V), 0..4, ( I > 0, nth1(I, [X, 2, Y], V) )).
check(global, Goal, 1..4, is_set(Xs)) :- length(Xs, 4), member(Goal, [all_different(Xs), all_distinct(Xs)]).
check(global, global_cardinality(Xs, [1-A, 3-B]), [Xs ins 1..3, [A, B] ins 0..3],
      ( occurrences(Xs, 1, A), occurrences(Xs, 3, B), A + B =:= 3 )) :- length(Xs, 3).
check(global, global_cardinality([X, Y], [1-_, 2-_], [cost(C, [[1, 2], [4, 0]])]), [[X, Y] ins 1..2, C in 0..6],
      C =:= X + 4 * (2 - Y)).
check(global, circuit(Xs), 1..4, ( foldl(follow(Xs), Xs, Visited, 1, _), msort(Visited, [1, 2, 3, 4]) )) :- length(Xs, 4).
check(global, serialized([A, B, C], [2, D, 1]), [[A, B, C] ins 0..4, D in 0..2],
      ( clear(A, 2, B, D), clear(A, 2, C, 1), clear(B, D, C, 1) )).
check(global, disjoint2([r(X, W, Y, 2), r(U, 2, V, 1)]), [[X, Y, U, V] ins 0..3, W in 1..2],
      ( clear(X, W, U, 2) ; clear(Y, 2, V, 1) )).
check(global, cumulative([task(A, 2, _, 1, _), task(B, D, _, U, _), task(C, 1, _, 2, _)], [limit(2)]),
      [[A, B, C] ins 0..3, D in 1..2, U in 0..2],
      forall(between(0, 5, T), ( foldl(in_use(T), [A-2-1, B-D-U, C-1-2], 0, Use), Use =< 2 ))).
check(global, tuples_in([[X, Y, Z]], Rows), 0..3, memberchk([X, Y, Z], Rows)) :-
    Rows = [[0, 1, 2], [1, 1, 3], [3, 0, 0], [2, 2, 2], [0, 3, 2]].
check(global, automaton(Xs, [source(a), sink(a), sink(b)], [arc(a, 0, a), arc(a, 1, b), arc(b, 0, a)]), 0..1,
      \+ nextto(1, 1, Xs)) :- length(Xs, 4).
check(global, automaton(Xs, _, Xs, [source(a), sink(a)], [arc(a, 0, a), arc(a, 1, a, [C + 1])], [C], [0], [N]),
      [Xs ins 0..1, N in 0..4], sum_list(Xs, N)) :- length(Xs, 3).
check(global, chain([X, Y, Z], #<), 0..4, ( X < Y, Y < Z )).
check(global, lex_chain([[A, B], [C, D], [E, F]]), 0..2, ( [A, B] @=< [C, D], [C, D] @=< [E, F] )).
check(global, ( zcompare(Order, X, Y), when(nonvar(Order), nth1(I, [<, =, >], Order)) ), [[X, Y] ins 0..3, I in 1..3],
      I =:= sign(X - Y) + 2).

truth(Test, B) :- ( Test -> B =:= 1 ; B =:= 0 ).
occurrences(Xs, V, Count) :- include(==(V), Xs, Same), length(Same, Count).
follow(Xs, _, Next, Node, Next) :- nth1(Node, Xs, Next).
clear(A, ASize, B, BSize) :- ( A + ASize =< B -> true ; B + BSize =< A ).
in_use(Time, Start-Duration-Use, Before, After) :-
    ( Start =< Time, Time < Start + Duration -> After is Before + Use ; After = Before ).

% less(+Fault, X, Y): X < Y, with a fault.
less(Fault, X, Y) :-
    watching(Fault, X, Y, Event, Watched), fd_propagator(less(Fault, X, Y, s(new)), Event, Watched), fd_propagate.

watching(Fault, X, Y, Event, Watched) :-
    ( Fault == wrong_event -> Event = domain ; Event = bounds ), ( Fault == deaf -> Watched = X ; Watched = X-Y ).

less(too_strong, X, Y, _, _) :-
    fd_bounds(X, Low, High), ( Low \== High, integer(Low) -> fd_exclude(X, Low) ; true ), exact(X, Y).
less(too_weak, X, Y, _, _) :- ( ground(X-Y) -> X =< Y ; true ).
less(deaf, X, Y, _, _) :- exact(X, Y).
less(none, X, Y, _, _) :- exact(X, Y).
less(aliased, X, Y, _, P) :- ( var(X), X == Y -> fd_done(P) ; exact(X, Y) ).
less(raises, X, Y, _, _) :- fd_bounds(X, Low, _), must_be(integer, Low), exact(X, Y).
% This one takes a second call for a sign that a variable is bound, which only the event `value` promises.
less(wrong_event, X, Y, State, P) :-
    ( State = s(new) -> setarg(1, State, old), exact(X, Y) ; var(X), var(Y), X \== Y -> fd_done(P) ; exact(X, Y) ).
% This one keeps its state through backtracking.
less(remembers, X, Y, State, _) :- ( State = s(new), ground(X-Y) -> nb_setarg(1, State, old), X < Y ; true ).

exact(X, Y) :- ( ground(X-Y) -> X < Y ; true ).
