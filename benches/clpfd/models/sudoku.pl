% Arto Inkala's sudoku of 2012, with the proof that it has one solution, 3 times.

:- use_module(library(clpfd)).

problem([[8,_,_,_,_,_,_,_,_],
         [_,_,3,6,_,_,_,_,_],
         [_,7,_,_,9,_,2,_,_],
         [_,5,_,_,_,7,_,_,_],
         [_,_,_,_,4,5,7,_,_],
         [_,_,_,1,_,_,_,3,_],
         [_,_,1,_,_,_,_,6,8],
         [_,_,8,5,_,_,_,1,_],
         [_,9,_,_,_,_,4,_,_]]).

sudoku(Rows) :-
    append(Rows, Cells),
    Cells ins 1..9,
    transpose(Rows, Columns),
    maplist(all_distinct, Rows),
    maplist(all_distinct, Columns),
    bands(Rows),
    labeling([ff], Cells).

bands([]).
bands([Top, Middle, Bottom|Rows]) :- boxes(Top, Middle, Bottom), bands(Rows).

boxes([], [], []).
boxes([A,B,C|Top], [D,E,F|Middle], [G,H,I|Bottom]) :- all_distinct([A,B,C,D,E,F,G,H,I]), boxes(Top, Middle, Bottom).

main :- forall(between(1, 3, _), (findall(Rows, (problem(Rows), sudoku(Rows)), All), writeln(All))).
