% Checks learning on random optimisation problems that are too large for brute force, against the search without it.
% They take tens to thousands of conflicts, and so reach the analysis of long chains of reasons.
:- use_module(library(clpfd)).
:- include(models).

% schedule_faults(+From, +To) prints each seed whose first solutions differ.
schedule_faults(From, To) :-
    forall(( between(From, To, Seed), first_solutions(Seed, false, Plain), pick([eager, eager, eager, check], Flag),
             first_solutions(Seed, Flag, Found), Found \== Plain ),
           format("seed ~d: ~q gives ~q, not ~q~n", [Seed, Flag, Found, Plain])).

first_solutions(Seed, Flag, Solutions) :-
    set_prolog_flag(clpfd_learning, Flag), use_seed(Seed), pick([shop, project, strip, tour, bins], Kind),
    pick([[], [], [ff], [min], [bisect], [free]], Options),
    findall(Shown, ( call(Kind, Xs, Cost), append(Xs, [Cost], All), limit(2, labeling([min(Cost)|Options], All)),
                     ( Options == [free] -> Shown = Cost, ! ; Shown = All ) ), Solutions).

shop(Starts, End) :-
    several(3, job(End), Jobs), append(Jobs, Tasks), keysort(Tasks, Sorted), group_pairs_by_key(Sorted, Machines),
    maplist(machine, Machines), pairs_values(Tasks, Timed), pairs_keys(Timed, Starts).

job(End, Tasks) :- End in 0..60, shuffled([a, b, c], Order), foldl(operation, Order, Tasks, 0, Finish), Finish #=< End.

operation(Machine, Machine-(Start-Duration), Ready, Start + Duration) :- roll(1, 6, Duration), Start #>= Ready.

machine(_-Timed) :- pairs_keys_values(Timed, Starts, Durations), serialized(Starts, Durations).

% A task may take longer and use less.
project(Xs, End) :-
    End in 0..24, several(6, claim(End), Claims), pairs_keys_values(Claims, Tasks, Lists), append(Lists, Xs),
    roll(4, 6, Limit), cumulative(Tasks, [limit(Limit)]), Tasks = [task(_, _, Finish, _, _), task(Start, _, _, _, _)|_], Finish #=< Start.

claim(End, task(Start, Duration, Finish, Use, _)-[Start, Mode]) :-
    roll(1, 4, Short), roll(2, 4, Greedy), pick([0..0, 0..0, 0..1], Modes), Mode in Modes, Start #>= 0,
    Duration #= Short + Mode, Use #= Greedy - Mode, Finish #= Start + Duration, Finish #=< End.

strip(Xs, Height) :-
    Height in 0..12, several(4, piece(Height), Pieces), disjoint2(Pieces), term_variables(Pieces, Xs).

piece(Height, r(X, W, Y, H)) :- roll(1, 3, W), roll(1, 3, H), X #>= 0, X + W #=< 4, Y #>= 0, Y + H #=< Height.

tour(Successors, Length) :-
    length(Successors, 7), circuit(Successors), maplist(leg, Successors, Legs), sum(Legs, #=, Length).

leg(Successor, Leg) :- several(7, roll(1, 20), Distances), element(Successor, Distances, Leg).

bins(Places, Heaviest) :-
    several(8, roll(3, 19), Weights), same_length(Weights, Places), Places ins 1..3,
    maplist(load(Weights, Places), [1, 2, 3], [A, B, C]), Heaviest #= max(A, max(B, C)).

load(Weights, Places, Bin, Load) :- maplist(is_in(Bin), Places, Flags), scalar_product(Weights, Flags, #=, Load).

is_in(Bin, Place, Flag) :- Flag #<==> Place #= Bin.
