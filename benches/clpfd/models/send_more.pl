% SEND + MORE = MONEY: all solutions, 1000 times.

:- use_module(library(clpfd)).

puzzle([S,E,N,D] + [M,O,R,E] = [M,O,N,E,Y]) :-
    Digits = [S,E,N,D,M,O,R,Y],
    Digits ins 0..9,
    all_different(Digits),
    1000*S + 100*E + 10*N + D + 1000*M + 100*O + 10*R + E #= 10000*M + 1000*O + 100*N + 10*E + Y,
    S #\= 0, M #\= 0,
    label(Digits).

main :-
    forall(between(2, 1000, _), findall(Sum, puzzle(Sum), _)),
    findall(Sum, puzzle(Sum), Sums),
    writeln(Sums).
