% Rules that post constraints.
:- use_module(library(chr)).
:- use_module(library(clpfd)).
:- chr_constraint task(+, ?int, +int), before/2, finish/1.

precedence @ task(A, S, D), task(B, T, _) \ before(A, B) <=> S + D #=< T.
machine    @ task(A, S, D), task(B, T, E) # passive ==> A @> B | S + D #=< T #\/ T + E #=< S.
makespan   @ task(_, S, D), finish(End) ==> S + D #=< End.

main :-
    Starts = [A, B, C], [End|Starts] ins 0..20, task(a, A, 3), task(b, B, 2), task(c, C, 4), before(c, a), finish(End),
    forall(limit(4, labeling([min(End)], [End|Starts])), writeln(End-Starts)).
