% Checks library(clpfd) on random models. This file runs both here and in SWI-Prolog.
:- use_module(library(clpfd)).
:- include(models).
:- include(meaning).

% faults(+From, +To, -Faults, -Solvable): what differs from brute force, and how many of the models have a solution.
faults(From, To, Faults, Solvable) :-
    findall(Outcome, ( between(From, To, Seed), check(Seed, Outcome) ), Outcomes),
    findall(Fault, member(fault(Fault), Outcomes), Faults), aggregate_all(count, member(solvable, Outcomes), Solvable).

check(Seed, Outcome) :-
    problem(Seed, Xs, Domains, Constraints, Options), brute_force(Xs, Domains, Constraints, Expected),
    (   Expected \== [], Outcome = solvable
    ;   member(Way, [labelled([]), labelled(Options), free(Options), domains_last, values_first, from_answer, stepwise]),
        catch(findall(Xs, solve(Way, Xs, Domains, Constraints), Found), error(Found, _), true),
        \+ agrees(Way, Xs, Expected, Found),
        format(string(Fault), "seed ~d, ~q: ~q gives ~q, not ~q", [Seed, Way, Xs-Domains-Constraints, Found, Expected]),
        Outcome = fault(Fault)
    ).

problem(Seed, Xs, Domains, Constraints, [Selection, Order, Branching|Objectives]) :-
    every_kind(Kinds), model(Seed, Kinds, Xs, Domains, Constraints),
    pick([leftmost, leftmost, ff, ffc, min, max], Selection), pick([up, down], Order),
    pick([step, enum, bisect], Branching),
    several(3, pick(Xs), [X, Y, Z]),
    pick([[], [], [min(X * Y - Z)], [max(X + Y)], [max(abs(X)), min(Y - Z)]], Objectives).

solve(labelled(Options), Xs, Domains, Constraints) :-
    maplist(in, Xs, Domains), maplist(call, Constraints), labeling(Options, Xs).
solve(free([_, _, _|Objectives]), Xs, Domains, Constraints) :- solve(labelled([free|Objectives]), Xs, Domains, Constraints).
solve(domains_last, Xs, Domains, Constraints) :- maplist(call, Constraints), maplist(in, Xs, Domains), label(Xs).
solve(values_first, Xs, Domains, Constraints) :- maplist(in, Xs, Domains), label(Xs), maplist(call, Constraints).
solve(from_answer, Xs, Domains, Constraints) :-
    copy_term(Xs-Constraints, Ys-Copies), maplist(in, Ys, Domains), maplist(call, Copies),
    copy_term(Ys, Xs, Goals), maplist(call, Goals), label(Xs).
solve(stepwise, Xs, Domains, Constraints) :-
    copy_term(Xs-Constraints, Ys-Copies), maplist(in, Ys, Domains), maplist(call, Copies), stepwise(Ys, Xs).

% A search that copies its variables, collects garbage and unifies one with another before each branch.
stepwise([], []).
stepwise([First|Others], [X|Xs]) :-
    findall([First|Others], true, [[Y|Ys]]), garbage_collect, Alias in -9..9, Alias = Y, fd_inf(Y, Low),
    ( Y = Low, X = Low, stepwise(Ys, Xs) ; Y #\= Low, stepwise([Y|Ys], [X|Xs]) ).

% The costs ascend. Where the variables are taken from the left, the order of equal costs is fixed too.
agrees(Way, Xs, Expected, Found) :-
    (   ( Way = labelled([Selection, Order, _|Objectives]) ; Way = free([_, _, _|Objectives]), Selection = free )
    ->  is_list(Found), ( Order == up -> Ordered = Expected ; reverse(Expected, Ordered) ),
        ( Selection == leftmost -> Base = Ordered ; msort(Found, Expected), Base = Found ),
        map_list_to_pairs(costs(Xs-Objectives), Base, Pairs), keysort(Pairs, Sorted), pairs_values(Sorted, Found)
    ;   Found == Expected
    ).

costs(Template, Solution, Costs) :- copy_term(Template, Solution-Objectives), maplist(cost, Objectives, Costs).

cost(min(E), Cost) :- Cost is E.
cost(max(E), Cost) :- Cost is -E.

% pruning_faults(+From, +To) prints the seeds for which all_distinct/1 or global_cardinality/2 leaves other values
% than the solutions have.
pruning_faults(From, To) :-
    forall(( between(From, To, Seed), \+ ( prunes_exactly(Seed), counts_exactly(Seed) ) ), writeln(Seed)).

prunes_exactly(Seed) :-
    use_seed(Seed), roll(3, 7, Count), pick([1, 1, 40, 1000000000000], Gap),
    several(Count, spread_values(Count, Gap), Lists),
    findall(Values, foldl(new_value, Lists, Values, [], _), Solutions),
    (   maplist(among, Lists, Xs), all_distinct(Xs)
    ->  transpose(Solutions, Columns), maplist(has_just, Xs, Columns)
    ;   Solutions == []
    ).

counts_exactly(Seed) :-
    use_seed(Seed), some(3, 5, spread_values(3, 1), Lists), Keys = [-2, -1, 0, 1], several(4, count_range, Ranges),
    findall(Values, ( maplist(member, Values, Lists), maplist(occurs_within(Values), Keys, Ranges) ), Solutions),
    (   maplist(among, Lists, Xs), maplist(in, Counts, Ranges), pairs_keys_values(Pairs, Keys, Counts),
        global_cardinality(Xs, Pairs)
    ->  transpose(Solutions, Columns), maplist(has_just, Xs, Columns)
    ;   Solutions == []
    ).

count_range(Range) :- pick([0..1, 0..2, 0..5, 1..1, 1..2, 1..5, 2..3], Range).
occurs_within(Values, Key, Low..High) :- occurs_in(Values, Key-Count), between(Low, High, Count).

spread_values(Count, Gap, Values) :-
    Top is Count - 2, some(2, 5, roll(-2, Top), Steps), findall(V, ( member(S, Steps), V is S * Gap ), All),
    sort(All, Values).
new_value(Values, V, Taken, [V|Taken]) :- member(V, Values), \+ memberchk(V, Taken).
among(Values, X) :- list_to_fdset(Values, Set), X in_set Set.
has_just(X, Column) :- fd_set(X, Set), fdset_to_list(Set, Values), sort(Column, Values).

% A line for each model, to compare between systems. Other selections than leftmost follow the strength of the
% pruning, so their solutions are sorted.
report(From, To) :- forall(between(From, To, Seed), ( report_line(Seed, Line), writeln(Line) )).

report_line(Seed, Line) :-
    problem(Seed, Xs, Domains, Constraints, Options),
    catch(( findall(Xs, solve(labelled([]), Xs, Domains, Constraints), Default),
            findall(Xs, solve(labelled(Options), Xs, Domains, Constraints), Found),
            ( Options = [leftmost|_] -> Chosen = Found ; msort(Found, Chosen) )
          ), error(Error, _), ( functor(Error, Default, _), Chosen = error )),
    brute_force(Xs, Domains, Constraints, Expected),
    ( Default == Expected, is_list(Chosen), msort(Chosen, Expected) -> Verdict = right ; Verdict = wrong ),
    format(string(Line), "~w ~d ~w ~w", [Verdict, Seed, Default, Chosen]).
