% Problems on closed domains, for either solver. The benchmark adds the import, and domain/2, related/3 and search/1.

% Prints the number of solutions, each time that it has found them all.
queens(N, Times) :-
    forall(between(1, Times, _), ( aggregate_all(count, queens_placed(N), Count), writeln(Count) )).

queens_placed(N) :- length(Qs, N), domain(Qs, N), all_safe(Qs), search(Qs).

all_safe([]).
all_safe([Q|Qs]) :- safe(Qs, Q, 1), all_safe(Qs).

safe([], _, _).
safe([R|Rs], Q, Distance) :-
    Q #\= R, Q #\= R + Distance, Q #\= R - Distance,
    Further is Distance + 1, safe(Rs, Q, Further).

% Prints the number of solutions of the problem in values/2 and allowed/3.
random_problem :-
    findall(_, values(_, _), Xs), once(values(_, Values)), length(Values, N),
    findall(allowed(I, J, Pairs), allowed(I, J, Pairs), Constraints),
    aggregate_all(count, ( domain(Xs, N), maplist(constrain(Xs), Constraints), search(Xs) ), Count),
    writeln(Count).

constrain(Xs, allowed(I, J, Pairs)) :- nth1(I, Xs, X), nth1(J, Xs, Y), related(Pairs, X, Y).
