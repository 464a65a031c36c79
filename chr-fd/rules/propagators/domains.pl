% Reading and narrowing domains. Each predicate takes an integer wherever it takes a variable.
%
% The attribute is the kernel's state of the variable, whose first two arguments are its bounds. The kernel narrows a
% domain itself if all the integers fit a machine word, and nobody observes the run. Otherwise it calls one of the
% predicates below whose name ends in `slowly`, which work on lists of intervals. The state's last argument is [] unless a
% learner is recording what a propagator reads.

% fd_variable(?X): X is an integer, or a variable that can only become one.
fd_variable(X) :- ( integer(X) -> true ; state(X, _) ).

state(X, State) :- ( get_attr(X, propagators, Known) -> State = Known ; '$fd_state'(X, State) ).

fd_bounds(X, Low, High) :-
    (   integer(X) -> Low = X, High = X
    ;   get_attr(X, propagators, State)
    ->  State = '$fd'(Min, Max, _, _, _, _, _, _, _, _, _, _, _, Slot), ( Slot == [] -> true ; '$fd_read_bounds'(Slot) ),
        Low = Min, High = Max
    ;   unconstrained(X), Low = inf, High = sup
    ).

fd_intervals(X, Set) :-
    (   integer(X) -> Set = [X-X]
    ;   get_attr(X, propagators, State) -> '$fd_intervals'(State, Set)
    ;   unconstrained(X), Set = [inf-sup]
    ).

unconstrained(X) :- ( var(X) -> true ; type_error(integer, X) ).

% A bound may be inf or sup, which says nothing.
fd_at_least(X, Low) :- ( Low == inf -> true ; integer(X) -> X >= Low ; '$fd_at_least'(X, Low) ).

fd_at_most(X, High) :- ( High == sup -> true ; integer(X) -> X =< High ; '$fd_at_most'(X, High) ).

fd_between(X, Low, High) :- fd_at_least(X, Low), fd_at_most(X, High).

fd_exclude(X, V) :- ( integer(X) -> X =\= V ; '$fd_exclude'(X, V) ).

fd_restrict(X, Allowed) :- ( integer(X) -> intervals_contain(Allowed, X) ; '$fd_restrict'(X, Allowed) ).

raise_slowly(X, Low) :- must_be(integer, Low), fd_intervals(X, Set), part_from(Set, Low, New), narrow(X, Set, New).

lower_slowly(X, High) :- must_be(integer, High), fd_intervals(X, Set), part_up_to(Set, High, New), narrow(X, Set, New).

exclude_slowly(X, V) :-
    must_be(integer, V), fd_intervals(X, Set), without(Set, V, New, Found), ( Found == absent -> true ; narrow(X, Set, New) ).

restrict_slowly(X, Allowed) :- fd_intervals(X, Set), intervals_intersection(Set, Allowed, New), narrow(X, Set, New).

% narrow(+X, +Old, +New): one value left binds X, and none fails. The watchers of X become due, and the program's own
% constraints on it become active again, since their guards may read its domain.
narrow(X, Old, [Min-High|Rest]) :-
    New = [Min-High|Rest],
    ( New == Old -> true ; chr_note('$narrowed'(X, New)), last_bound(Rest, High, Max), '$fd_replace'(X, New, Min, Max) ).

attr_unify_hook(State, Other) :-
    (   integer(Other) -> '$fd_bound'(State, Other)
    ;   state(Other, Its), '$fd_intervals'(State, Set), '$fd_pending'(State, false, Handles), '$fd_aliased'(State, Its),
        maplist(merge_terms, Handles), fd_restrict(Other, Set), '$fd_wake'(State)
    ),
    fd_propagate.

bound_slowly(State, V) :- '$fd_intervals'(State, Set), intervals_contain(Set, V), '$fd_wake'(State).
