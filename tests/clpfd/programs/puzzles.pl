% A model for each family of global constraints.
:- use_module(library(clpfd)).

main :-
    forall(member(Puzzle, [sudoku, magic_series, turns, schedule, packing, route]),
           ( once(call(Puzzle, Answer)), writeln(Answer) )).

% It needs no labelling.
sudoku(Rows) :-
    Rows = [[_,_,_,_,_,_,_,_,_], [_,_,_,_,_,3,_,8,5], [_,_,1,_,2,_,_,_,_], [_,_,_,5,_,7,_,_,_], [_,_,4,_,_,_,1,_,_],
            [_,9,_,_,_,_,_,_,_], [5,_,_,_,_,_,_,7,3], [_,_,2,_,1,_,_,_,_], [_,_,_,_,4,_,_,_,9]],
    append(Rows, Cells), Cells ins 1..9, transpose(Rows, Columns), maplist(all_distinct, Rows),
    maplist(all_distinct, Columns),
    Rows = [A, B, C, D, E, F, G, H, I], boxes(A, B, C), boxes(D, E, F), boxes(G, H, I).

boxes([], [], []).
boxes([A, B, C|Top], [D, E, F|Middle], [G, H, I|Bottom]) :-
    all_distinct([A, B, C, D, E, F, G, H, I]), boxes(Top, Middle, Bottom).

magic_series(Xs) :- numlist(0, 9, Keys), pairs_keys_values(Pairs, Keys, Xs), global_cardinality(Xs, Pairs), label(Xs).

% The words of five bits that change from 0 to 1 twice.
turns(Words) :-
    length(Bits, 5),
    automaton(Bits, _, Bits, [source(high), sink(high), sink(low)],
              [arc(high, 1, high), arc(high, 0, low), arc(low, 0, low), arc(low, 1, high, [C + 1])], [C], [0], [2]),
    findall(Bits, label(Bits), Words).

schedule(End-Starts) :-
    length(Starts, 7), Starts ins 1..30,
    maplist(task, Starts, [16, 6, 13, 7, 5, 18, 4], [2, 9, 3, 7, 10, 1, 11], Tasks),
    cumulative(Tasks, [limit(13)]), foldl(latest, Tasks, 0, End), labeling([min(End)], Starts).

task(Start, Duration, Use, task(Start, Duration, _, Use, _)).
latest(task(_, _, End, _, _), SoFar, Latest) :- Latest #= max(SoFar, End).

packing(Count) :-
    maplist(square, [3, 2, 2, 1], Squares), disjoint2(Squares), term_variables(Squares, Xs),
    aggregate_all(count, label(Xs), Count).

square(Side, square(X, Side, Y, Side)) :- Right is 5 - Side, Top is 4 - Side, X in 0..Right, Y in 0..Top.

route(Length-Next) :-
    Distances = [[0, 3, 9, 4, 7], [3, 0, 2, 8, 6], [9, 2, 0, 5, 1], [4, 8, 5, 0, 9], [7, 6, 1, 9, 0]],
    maplist(element, Next, Distances, Legs), circuit(Next), sum(Legs, #=, Length), labeling([min(Length)], Next).
