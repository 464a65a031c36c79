% The shortest Golomb ruler with 8 marks.

:- use_module(library(clpfd)).

ruler(N, Marks) :-
    length(Marks, N),
    Longest is N * N,
    Marks ins 0..Longest,
    Marks = [0|_],
    chain(Marks, #<),
    distances(Marks, Distances),
    all_different(Distances),
    Distances = [First|_], last(Distances, Last), First #< Last,
    last(Marks, Length),
    labeling([min(Length)], Marks).

distances([], []).
distances([Mark|Marks], Distances) :-
    maplist(distance(Mark), Marks, FromMark),
    append(FromMark, Others, Distances),
    distances(Marks, Others).

distance(From, To, Distance) :- Distance #= To - From.

main :- ruler(8, Marks), writeln(Marks).
