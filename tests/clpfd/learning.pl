% Checks on random models that learning changes no solution and no order, and that both agree with brute force.
%
% A model is built around a planted solution, so that it has failures and solutions. It mixes the library's constraints
% with those that the learner runs as rules, and with those that it must not learn from.
:- use_module(library(chr)).
:- use_module(library(propagators)).
:- discontiguous means/1.
:- include(random).

% Propagators whose reasons are recorded.
:- chr_constraint gap/4, not_sum/4, echo/4, either_less/4.

gap(X, Y, Gap) :- fd_propagator(gap(X, Y, Gap), bounds, X-Y), fd_propagate.
gap(X, Y, Gap, _) <=> keep_away(X, Y, Gap), keep_away(Y, X, Gap).
keep_away(X, Other, Gap) :-
    fd_bounds(Other, Low, High), Below is High - Gap, Above is Low + Gap, intervals(inf..Below \/ Above..sup, Far), fd_restrict(X, Far).

not_sum(X, Y, Z) :- fd_propagator(not_sum(X, Y, Z), value, [X, Y, Z]), fd_propagate.
not_sum(X, Y, Z, P) <=> integer(X), integer(Y) | fd_done(P), V is X + Y, fd_exclude(Z, V).
not_sum(X, Y, Z, P) <=> integer(Z) | fd_done(P), X + Y #\= Z.
not_sum(_, _, _, _) <=> true.

% Y = Z if X is even. It unifies, and tries a narrowing that it takes back.
echo(X, Y, Z) :- fd_propagator(echo(X, Y, Z), domain, [X, Y, Z]), fd_propagate.
echo(X, Y, Z, P) <=> integer(X) | fd_done(P), ( X mod 2 =:= 0 -> Y = Z ; true ).
echo(X, Y, Z, _) <=> fd_intervals(Z, Zs), ( \+ fd_restrict(Y, Zs) -> fd_exclude(X, 0), fd_exclude(X, 2) ; true ).

% X < Y or X < Z, by a choice point.
either_less(X, Y, Z) :- fd_propagator(either_less(X, Y, Z), value, [X, Y, Z]), fd_propagate.
either_less(X, Y, Z, P) <=> integer(X) | fd_done(P), Above is X + 1, ( fd_at_least(Y, Above) ; fd_at_most(Y, X), fd_at_least(Z, Above) ).
either_less(_, _, _, _) <=> true.

% A propagator that states its reasons.
:- chr_constraint at_most_twice/3.

at_most_twice(X, Y) :- fd_propagator(at_most_twice(X, Y), bounds, X-Y), fd_propagate.
at_most_twice(X, Y, _) <=>
    fd_bounds(X, Low, _), fd_bounds(Y, _, High),
    fd_because(X #=< 2 * High, [Y #=< High]), fd_because(Y #>= (Low + 1) div 2, [X #>= Low]).

% What has no reason: rules on the store, and a propagator that reads what those have left there.
:- chr_constraint wears/1, clash/2, not_seen/2, seen/1.

wears(X) <=> integer(X) | seen(X).
clash(X, Y) <=> integer(X), integer(Y) | (X + Y) mod 3 =\= 0.

unseen(X, Y) :- wears(X), fd_propagator(not_seen(Y), value, X-Y), fd_propagate, when(ground(X-Y), X =\= Y).
seen(V) # passive \ not_seen(Y, _) <=> Y == V | fail.
not_seen(_, _) <=> true.

means(gap(X, Y, Gap)) :- abs(X - Y) >= Gap.
means(not_sum(X, Y, Z)) :- X + Y =\= Z.
means(echo(X, Y, Z)) :- ( X mod 2 =:= 0 -> Y =:= Z ; true ).
means(either_less(X, Y, Z)) :- X < max(Y, Z).
means(at_most_twice(X, Y)) :- X =< 2 * Y.
means(clash(X, Y)) :- (X + Y) mod 3 =\= 0.
means(unseen(X, Y)) :- X =\= Y.
means(dif(X, Y)) :- X =\= Y.
means(freeze(_, Goal)) :- means(Goal).
means(indomain(_)).

own_constraint([X, Y, Z|_], Constraint) :-
    roll(1, 2, Gap), roll(-1, 2, K),
    pick([gap(X, Y, Gap), gap(X, Y, Gap), not_sum(X, Y, Z), echo(X, Y, Z), either_less(X, Y, Z), at_most_twice(X, Y),
          clash(X, Y), dif(X, Y), freeze(X, Y + K #\= Z), freeze(X, X + Y #>= Z + K), freeze(X, indomain(Y)),
          X + Gap #=< Y #\/ Y + Gap #=< X, X + Y #\= Z + K, X #\= Y + K, X + 2 * Y #=< 3 * Z + K], Constraint).

% learning_faults(+From, +To) prints each model that goes wrong.
learning_faults(From, To) :-
    forall(( between(From, To, Seed), learning_fault(Seed, Fault) ), format("seed ~d: ~q~n", [Seed, Fault])).

learning_fault(Seed, fault(Model, Plan, Flag, Found, Plain, Expected)) :-
    planted_model(Seed, Model), Model = model(Xs, _, _), plan(Xs, Plan), pick([eager, eager, check], Flag),
    all_solutions(Model, Expected), solutions(false, Model, Plan, Plain), solutions(Flag, Model, Plan, Found),
    \+ as_planned(Plan, Model, Found, Plain, Expected).

planted_model(Seed, model(Xs, Domains, Constraints)) :-
    use_seed(Seed), some(4, 5, planted_domain, Planted), pairs_keys_values(Planted, Values, Domains), same_length(Values, Xs),
    some(6, 10, fitting_constraint(Xs-Values), Fitting), shuffled(Xs, [X, Y|_]), pick([[], [], [], [unseen(X, Y)]], Impure),
    append(Fitting, Impure, Constraints).

planted_domain(Value-Domain) :-
    roll(-1, 1, Low), roll(2, 4, Width), High is Low + Width, roll(Low, High, Value), Far is High + 70,
    pick([Low..High, Low..High, Low..High, Low..High, Low..High \/ Far], Domain).

% One constraint in sixteen is taken whether the planted solution meets it or not.
fitting_constraint(Xs-Values, Constraint) :-
    every_kind(Kinds), roll(0, 15, Strictness), between(1, inf, _),
    shuffled(Xs, Shuffled), roll(3, 4, Count), length(Few, Count), append(Few, _, Shuffled), roll(0, 1, Source),
    once(( Source =:= 0 -> own_constraint(Few, Constraint) ; constraint_among(Kinds, Few, Constraint) )),
    \+ ( sub_term(Power, Constraint), compound(Power), Power = _ ^ N, \+ integer(N) ),
    ( Strictness =:= 0 ; \+ \+ ( Xs = Values, is_true(Constraint) ) ), !.

% Brute force tests each constraint as soon as its variables have values.
all_solutions(model(Xs, Domains, Constraints), Solutions) :-
    findall(Xs, assigned(Xs, Domains, Constraints), Found), sort(Found, Solutions).

assigned([], [], Constraints) :- maplist(is_true, Constraints).
assigned([X|Xs], [Domain|Domains], Constraints) :-
    partition(has_one_of(Xs), Constraints, Later, Now), in_domain(Domain, X), maplist(is_true, Now), assigned(Xs, Domains, Later).

has_one_of(Xs, Constraint) :- term_variables(Constraint, Ys), member(X, Xs), member(Y, Ys), X == Y, !.

% plan(+Xs, -Plan): how to label.
plan(Xs, plan(Shape, Options, Objectives)) :-
    pick([whole, whole, whole, two_parts, ratchet], Shape),
    pick([leftmost, leftmost, ff, ffc, min, max], Selection), pick([up, down], Order), pick([step, step, enum, bisect], Branching),
    pick([[free], [Selection, Order, Branching], [Selection, Order, Branching]], Options), shuffled(Xs, [X, Y, Z, W|_]),
    (   Shape == whole
    ->  pick([[], [min(X * Y - Z)], [max(3 * X + 2 * Y - Z + W)], [min(max(X + Y, Z + W))], [max(X - W), min(Y - Z)]], Objectives)
    ;   Objectives = []
    ).

solutions(Flag, model(Xs, Domains, Constraints), Plan, Solutions) :-
    set_prolog_flag(clpfd_learning, Flag), nb_setval(least_sum, inf),
    catch(findall(Xs, ( maplist(in, Xs, Domains), labelled(Plan, Xs, Constraints) ), Solutions), error(Error, _), Solutions = Error).

labelled(plan(whole, Options, Objectives), Xs, Constraints) :-
    maplist(call, Constraints), append(Options, Objectives, All),
    ( Objectives == [] -> labeling(All, Xs) ; limit(12, labeling(All, Xs)) ).
labelled(plan(two_parts, Options, _), [X, Y, Z|Xs], [Last|Constraints]) :-
    maplist(call, Constraints), labeling(Options, [X, Y, Z]), call(Last), labeling(Options, Xs).
% Each solution tightens a constraint for those after it, in a way that backtracking does not undo.
labelled(plan(ratchet, Options, _), Xs, Constraints) :-
    maplist(call, Constraints), sum(Xs, #=, Sum), fd_propagator(above_least(Sum), bounds, Sum), labeling(Options, Xs),
    nb_setval(least_sum, Sum).

above_least(Sum, _) :- nb_getval(least_sum, Least), fd_at_least(Sum, Least).

% A constraint that leaves choice points orders solutions by when it wakes, which a bound on the cost changes.
as_planned(plan(Shape, Options, Objectives), model(Xs, _, Constraints), Found, Plain, Expected) :-
    is_list(Found), sort(Found, Distinct), ord_subset(Distinct, Expected),
    (   Objectives == []
    ->  ( Options == [free] -> true ; Found == Plain ),
        ( Shape == ratchet -> ( Expected == [] ; Found = [_|_] ) ; msort(Found, Expected) )
    ;   member(Constraint, Constraints), member(Choosing, [either_less(_, _, _), freeze(_, indomain(_))]),
        subsumes_term(Choosing, Constraint)
    ->  same_length(Found, Plain), same_length(Found, Distinct)
    ;   ( Options == [free] -> same_length(Found, Plain), same_length(Found, Distinct) ; Found == Plain ),
        maplist(costs(Xs-Objectives), Expected, All), msort(All, Ascending),
        maplist(costs(Xs-Objectives), Found, Costs), append(Costs, Rest, Ascending), ( Rest == [] ; length(Costs, 12) )
    ).
