% Each global constraint against a plain definition, with its values given in every way that library(icsp) has.

% global(-Goal, -Xs, -High, -Test): the variables range over 0..High.
global(all_distinct([A, B, C]), [A, B, C], 2, is_set([A, B, C])).
global(global_cardinality([A, B], [0-N, 2-_]), [A, B, N], 2, ( A =\= 1, B =\= 1, N =:= 2 - (A + B) // 2 )).
global(global_cardinality([A, B], [1-_, 2-_], [cost(C, [[1, 2], [1, 0]])]), [A, B, C], 2,
       ( A > 0, B > 0, C =:= A + 2 - B )).
global(circuit([A, B, C]), [A, B, C], 3, memberchk([A, B, C], [[2, 3, 1], [3, 1, 2]])).
global(serialized([A, B], [2, D]), [A, B, D], 2, ( A + 2 =< B ; B + D =< A )).
global(disjoint2([r(A, 2, B, 1), r(C, 1, 1, 1)]), [A, B, C], 2, ( A + 2 =< C ; C < A ; B =\= 1 )).
global(cumulative([task(A, D, _, 1, _), task(B, 1, _, 1, second)]), [A, B, D], 2, ( D > 0, ( A + D =< B ; B < A ) )).
global(cumulative([task(A, 2, _, U, _), task(B, 1, _, 1, _)], [limit(2)]), [A, B, U], 2, ( U < 2 ; A + 2 =< B ; B < A )).
global(tuples_in([[A, B], [B, C]], Rows), [A, B, C], 2, ( memberchk([A, B], Rows), memberchk([B, C], Rows) )) :-
    Rows = [[0, 1], [1, 2], [2, 2], [1, 0]].
global(automaton([A, B, C], [source(a), sink(a)], [arc(a, 0, a), arc(a, 1, b), arc(b, 2, a)]), [A, B, C], 2,
       memberchk([A, B, C], [[0, 0, 0], [0, 1, 2], [1, 2, 0]])).
global(automaton(_, _, [A, B], [source(a), sink(a)], [arc(a, 0, a), arc(a, 1, a, [K + 1])], [K], [0], [N]), [A, B, N], 2,
       ( A < 2, B < 2, N =:= A + B )).
% Two counters that rise and fall together, along a path that the values do not determine.
global(automaton(_, _, [A, A, A], [source(a), sink(a)], [arc(a, 0, a, [K + 1, L - 1]), arc(a, 0, a)],
                 [K, L], [0, 3], [M, N]),
       [A, M, N], 3, ( A =:= 0, M + N =:= 3 )).
global(chain([A, B, C], #=<), [A, B, C], 2, ( A =< B, B =< C )).
global(lex_chain([[A, B], [C, 1]]), [A, B, C], 2, [A, B] @=< [C, 1]).
global(zcompare(>, A, B), [A, B], 2, A > B).

% given(+Way, +High, -X, -Item): X is to be labelled, and Item is what the constraint is on.
given(range, High, X, X) :- X :: 0..High.
given(source, High, X, X) :- numlist(0, High, Up), reverse(Up, Down), X :: S, iset_source(S, list(Down)).
given(ordered, High, X, X) :- X :: S, iset_source(S, from(0)), X #=< High.
given(field, High, X, field(X, n)) :- findall(r{n: N}, between(0, High, N), Records), X :: Records.
given(nested, High, X, Item) :-
    Item = field(field(X, in), n), findall(r{in: r{n: N}}, between(0, High, N), Records),
    X :: S, iset_source(S, list(Records)).

value(Item, V) :- ( Item = field(Inner, Name) -> value(Inner, Record), get_dict(Name, Record, V) ; V = Item ).

% faults(+Way, -Faults): the constraints whose solutions or whose best solution differ from those of the definition.
faults(Way, Faults) :- findall(Goal, ( global(Goal, Xs, High, Test), \+ agrees(Way, Goal, Xs, High, Test) ), Faults).

agrees(Way, Goal, Xs, High, Test) :-
    findall(Xs, ( maplist(between(0, High), Xs), once(Test) ), Wanted),
    findall(Values, ( posted(Way, Goal, Xs, High, Vars), label(Vars), maplist(value, Xs, Values) ), Found),
    msort(Found, Wanted),
    foldl([X, Sum, 4 * Sum + X]>>true, Xs, 0, Cost), last(Wanted, Best),
    \+ \+ ( posted(Way, Goal, Xs, High, Vars), maximize(Cost, Vars), maplist(value, Xs, Best) ),
    ( Way == range -> \+ \+ ( posted(Way, Goal, Xs, High, _), maplist(=, Xs, Best) ) ; true ).

posted(Way, Goal, Xs, High, Vars) :- maplist(given(Way, High), Vars, Xs), call(Goal).
