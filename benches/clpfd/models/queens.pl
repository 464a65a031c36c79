% 30 queens: the first 300 solutions.

:- use_module(library(clpfd)).

queens(N, Queens) :-
    length(Queens, N),
    Queens ins 1..N,
    safe(Queens),
    labeling([ff], Queens).

safe([]).
safe([Queen|Queens]) :- no_attack(Queens, Queen, 1), safe(Queens).

no_attack([], _, _).
no_attack([Other|Queens], Queen, Distance) :-
    Queen #\= Other,
    abs(Queen - Other) #\= Distance,
    Next is Distance + 1,
    no_attack(Queens, Queen, Next).

main :- forall(limit(300, queens(30, Queens)), writeln(Queens)).
