% The first 10 magic squares of 5 by 5.

:- use_module(library(clpfd)).

magic(N, Rows) :-
    length(Rows, N), maplist(has_length(N), Rows),
    append(Rows, Cells),
    Largest is N * N, Sum is N * (Largest + 1) // 2,
    Cells ins 1..Largest,
    all_different(Cells),
    transpose(Rows, Columns),
    numlist(1, N, Up), reverse(Up, Down),
    maplist(nth1, Up, Rows, Diagonal), maplist(nth1, Down, Rows, Antidiagonal),
    append([Diagonal, Antidiagonal|Rows], Columns, Lines),
    maplist(adds_up_to(Sum), Lines),
    labeling([ff], Cells).

has_length(N, List) :- length(List, N).

adds_up_to(Sum, Line) :- sum(Line, #=, Sum).

main :- forall(limit(10, magic(5, Rows)), writeln(Rows)).
