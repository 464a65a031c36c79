% Search: binding variables to values until all have one, and finding the best solution.

% fd_label(+Options, +Variables): the options are those of labeling/2.
fd_label(Options, Xs) :-
    must_be(list, Options), must_be(list, Xs), fd_propagate, maplist(must_be_finite, Xs),
    How = how(Selection, Order, Branching),
    foldl(label_option(Options, How), Options, Objectives, []),
    default(Selection, leftmost), default(Order, up), default(Branching, step),
    in_order(Objectives, Xs, How).

default(Setting, Value) :- ( var(Setting) -> Setting = Value ; true ).

must_be_finite(X) :-
    fd_bounds(X, Low, High),
    (   integer(Low), integer(High) -> true
    ;   format(string(Message), "cannot label the variable ~p, whose domain ~w..~w has no end", [X, Low, High]),
        throw(error(instantiation_error, context(_, Message)))
    ).

label_option(Options, How, Option, Objectives, Rest) :-
    (   var(Option) -> instantiation_error(Option)
    ;   Option = min(E) -> Objectives = [E|Rest]
    ;   Option = max(E) -> Objectives = [-E|Rest]
    ;   Option == upto_ground -> Objectives = Rest
    ;   option_kind(Option, Position)
    ->  arg(Position, How, Setting), Objectives = Rest,
        (   var(Setting) -> Setting = Option
        ;   Setting == Option -> domain_error(nonrepeating_labeling_options, Options)
        ;   domain_error(consistent_labeling_options, Options)
        )
    ;   domain_error(labeling_option, Option)
    ).

option_kind(Option, 1) :- memberchk(Option, [leftmost, ff, ffc, min, max]).
option_kind(Option, 2) :- memberchk(Option, [up, down]).
option_kind(Option, 3) :- memberchk(Option, [step, enum, bisect]).
option_kind(random_variable(Seed), 1) :- set_random(seed(Seed)).
option_kind(random_value(Seed), 2) :- set_random(seed(Seed)).

% The solutions with the least cost come first, then those with the next, and so on.
in_order([], Xs, How) :- search(Xs, How, none).
in_order([Objective|Objectives], Xs, How) :-
    fd_value(Objective, Cost), fd_propagate, by_cost(Cost, Objectives, Xs, How).

by_cost(Cost, Objectives, Xs, How) :-
    least_cost(Cost, Xs, How, Least),
    (   Cost = Least, in_order(Objectives, Xs, How)
    ;   Higher is Least + 1, fd_at_least(Cost, Higher), fd_propagate, by_cost(Cost, Objectives, Xs, How)
    ).

% Branch and bound: one search, in which every later branch must beat the best solution so far. If that has improved
% many times, it may be going through the costs one by one, so the search starts again on half of those that are left.
least_cost(Cost, Xs, How, Least) :-
    Best = best(none, 0), fd_bounds(Cost, Low, _),
    (   \+ ( search(Xs, How, beat(Cost, Best)), note_best(Cost, Best, Improvements), Improvements > 64, integer(Low) )
    ->  arg(1, Best, Least), integer(Least)
    ;   arg(1, Best, High), Middle is (Low + High) div 2, Above is Middle + 1,
        (   least_cost_within(Low, Middle, Cost, Xs, How, Lower) -> Least = Lower
        ;   least_cost_within(Above, High, Cost, Xs, How, Least)
        )
    ).

least_cost_within(Low, High, Cost, Xs, How, Least) :-
    findall(Found, ( fd_between(Cost, Low, High), fd_propagate, least_cost(Cost, Xs, How, Found) ), [Least]).

note_best(Cost, Best, Improvements) :-
    (   integer(Cost)
    ->  Best = best(_, Earlier), Improvements is Earlier + 1, nb_setarg(1, Best, Cost), nb_setarg(2, Best, Improvements)
    ;   Message = "the labelled variables do not determine what is to be optimised",
        throw(error(instantiation_error, context(_, Message)))
    ).

improve(none).
improve(beat(Cost, best(Least, _))) :- ( integer(Least) -> Lower is Least - 1, fd_at_most(Cost, Lower) ; true ).

search([], _, _).
search([X|Xs], How, Bound) :-
    (   integer(X) -> search(Xs, How, Bound)
    ;   How = how(Selection, Order, Branching), choose(Selection, X, Xs, Chosen, Open),
        branch(Branching, Order, Chosen, Bound), search(Open, How, Bound)
    ).

% choose(+Selection, +X, +Xs, -Chosen, -Open): the leftmost variable of the least rank. Open has those not yet bound.
choose(Selection, X, Xs, Chosen, [X|Open]) :-
    (   Selection == leftmost -> Chosen = X, Open = Xs
    ;   rank(Selection, X, Rank), least_ranked(Xs, Selection, X, Rank, Chosen, Open)
    ).

least_ranked([], _, Chosen, _, Chosen, []).
least_ranked([X|Xs], Selection, Leader, Least, Chosen, Open) :-
    (   integer(X) -> least_ranked(Xs, Selection, Leader, Least, Chosen, Open)
    ;   Open = [X|More], rank(Selection, X, Rank),
        (   Rank @< Least -> least_ranked(Xs, Selection, X, Rank, Chosen, More)
        ;   least_ranked(Xs, Selection, Leader, Least, Chosen, More)
        )
    ).

rank(ff, X, Size) :- fd_intervals(X, Set), intervals_size(Set, Size).
rank(ffc, X, Size-Rank) :- rank(ff, X, Size), fd_watchers(X, Handles), length(Handles, Count), Rank is -Count.
rank(min, X, Low) :- fd_bounds(X, Low, _).
rank(max, X, Rank) :- fd_bounds(X, _, High), Rank is -High.
rank(random_variable(_), _, Rank) :- Rank is random(1 << 30).

branch(step, Order, X, Bound) :-
    fd_bounds(X, Low, High), ( Order == up -> V = Low ; Order == down -> V = High ; random_value(X, V) ),
    ( X = V ; fd_exclude(X, V), improve(Bound), fd_propagate ).
branch(enum, Order, X, Bound) :-
    fd_intervals(X, Set), value_of(Order, Set, V), improve(Bound), X = V, fd_propagate.
branch(bisect, Order, X, Bound) :-
    fd_bounds(X, Low, High), Middle is min((Low + High) // 2, High - 1), Above is Middle + 1,
    (   ( Order == up ; Order = random_value(_), random(2) =:= 0 )
    ->  ( fd_at_most(X, Middle) ; fd_at_least(X, Above), improve(Bound) )
    ;   ( fd_at_least(X, Above) ; fd_at_most(X, Middle), improve(Bound) )
    ),
    fd_propagate.

value_of(up, Set, V) :- member(Low-High, Set), between(Low, High, V).
value_of(down, Set, V) :- mirrored(Set, 0, Negated), value_of(up, Negated, W), V is -W.
value_of(random_value(Seed), Set, V) :-
    Set \== [], random_element(Set, First),
    ( V = First ; without(Set, First, Others, _), value_of(random_value(Seed), Others, V) ).

random_value(X, V) :- fd_intervals(X, Set), random_element(Set, V).

random_element(Set, V) :- intervals_size(Set, Size), At is random(Size), intervals_nth0(At, Set, V).
