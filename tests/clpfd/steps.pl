% Prints what random models do at each step. The lines must be the same whether rules or their compiled forms run.
:- include(random).

steps(From, To) :- forall(between(From, To, Seed), ( write(Seed), forall(steps(Seed), true), nl )).

steps(Seed) :-
    problem(Seed, Xs, Domains, Constraints, Options), several(4, step(Xs), Steps),
    maplist(in, Xs, Domains), maplist(call, Constraints), show(Xs), foldl(take, Steps, Xs, Last),
    ( findall(Last, limit(40, labeling([ff], Last)), Found) ; findall(Xs, limit(40, labeling(Options, Xs)), Found) ),
    write(Found).

step(Xs, Step) :-
    length(Xs, Count), roll(1, Count, I), roll(1, Count, J), roll(-3, 4, V),
    pick([on(I, #\=(V)), on(I, #>=(V)), on(I, #=<(V)), on(I, =(V)), on(I, indomain), alias(I, J), copy], Step).

% A step that fails is passed over. One that succeeds is undone once, and then taken.
take(Step, Xs, Ys) :- ( \+ \+ apply_step(Step, Xs, _), garbage_collect, apply_step(Step, Xs, Ys) -> true ; Ys = Xs ), show(Ys).

apply_step(on(I, Goal), Xs, Xs) :- nth1(I, Xs, X), call(Goal, X).
apply_step(alias(I, J), Xs, Xs) :- nth1(I, Xs, X), nth1(J, Xs, X).
apply_step(copy, Xs, Ys) :- findall(Xs, true, [Ys]).

show(Xs) :- garbage_collect, maplist(fd_dom, Xs, Domains), write(Domains).

% long_steps(+From, +To): the same for lists and domains that are long enough to be kept incrementally, or in trees.
long_steps(From, To) :- forall(between(From, To, Seed), ( write(Seed), forall(long_steps(Seed), true), nl )).

long_steps(Seed) :-
    use_seed(Seed), pick([3, 20, 200, 9000], Top), several(30, holed(Top), Xs), some(1, 3, long_constraint(Top, Xs), Goals),
    several(40, long_step(Top), Steps), maplist(call, Goals), foldl(take_long, Steps, Xs, _).

holed(Top, X) :- X in 0..Top, some(0, 3, roll(0, Top), Holes), maplist(#\=(X), Holes).

long_constraint(Top, Xs, Goal) :-
    shuffled(Xs, [X, Y, Z|Rest]), several(27, roll(-5, 5), Cs), several(27, roll(0, Top), Values), roll(2, 9, K),
    several(150, several(3, roll(0, Top)), Rows), relation(Relation), foldl(add_term, Cs, Rest, 0, Sum),
    Compared =.. [Relation, Sum, X], roll(0, Top, V), length(Few, 4), append(Few, _, Rest), maplist(unit_task(K), Few, Tasks),
    pick([Compared, Compared, ( Compared #<==> Y #< V ), sum(Rest, #=, X), element(X, Rest, Y), element(X, Values, Y),
          tuples_in([[X, Y, Z]], Rows), all_different([X, Y, Z|Few]), X #= Y mod K,
          X #= Y // K, X #= (Y - V)^2, X #= Y^3, X * Y #= Z, X #= abs(Y - Z), X #= max(Y, Z), X + Y #= V, chain(Few, #<),
          cumulative(Tasks, [limit(2)])], Goal).

add_term(C, X, Sum, Sum + C * X).
unit_task(Duration, Start, task(Start, Duration, _, 1, _)).

long_step(Top, Step) :-
    roll(1, 30, I), roll(1, 30, J), roll(0, Top, V),
    pick([on(I, #\=(V)), on(I, #>=(V)), on(I, #=<(V)), on(I, =(V)), on(I, indomain), on(J, indomain), alias(I, J), copy], Step).

take_long(Step, Xs, Ys) :-
    ( \+ \+ apply_step(Step, Xs, _), apply_step(Step, Xs, Ys) -> true ; Ys = Xs ),
    garbage_collect, maplist(fd_set, Ys, Sets), term_hash(Sets, Hash), write(' '), write(Hash).
