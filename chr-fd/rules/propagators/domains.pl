% Reading and narrowing domains. Each predicate takes an integer wherever it takes a variable.
%
% The attribute is fd(Min, Max, Set, Watchers). Watchers is on(Value, Bounds, Domain, Creep): the propagators for
% each event, and a count that stops an endless domain from narrowing for ever.

% fd_variable(?X): X is an integer, or a variable that can only become one.
fd_variable(X) :-
    (   integer(X) -> true
    ;   get_attr(X, propagators, _) -> true
    ;   first_state(X, State), put_attr(X, propagators, State)
    ).

state(X, State) :- ( get_attr(X, propagators, Known) -> State = Known ; first_state(X, New), State = New ).

first_state(X, fd(inf, sup, [inf-sup], on([], [], [], none))) :- ( var(X) -> true ; type_error(integer, X) ).

fd_bounds(X, Low, High) :- ( integer(X) -> Low = X, High = X ; state(X, State), State = fd(Low, High, _, _) ).

fd_intervals(X, Set) :- ( integer(X) -> Set = [X-X] ; state(X, State), State = fd(_, _, Set, _) ).

% A bound may be inf or sup, which says nothing.
fd_at_least(X, Low) :-
    (   Low == inf -> true
    ;   integer(X) -> X >= Low
    ;   state(X, State), State = fd(Min, Max, Set, _),
        ( Min \== inf, Min >= Low -> true ; part_from(Set, Low, New), narrow(New, Max, X, State) )
    ).

fd_at_most(X, High) :-
    (   High == sup -> true
    ;   integer(X) -> X =< High
    ;   state(X, State), State = fd(_, Max, Set, _),
        ( Max \== sup, Max =< High -> true ; part_up_to(Set, High, New), narrow(New, X, State) )
    ).

fd_between(X, Low, High) :- fd_at_least(X, Low), fd_at_most(X, High).

fd_exclude(X, V) :-
    (   integer(X) -> X =\= V
    ;   state(X, State), State = fd(_, Max, Set, _), without(Set, V, New, Found),
        ( Found == absent -> true ; V == Max -> narrow(New, X, State) ; narrow(New, Max, X, State) )
    ).

fd_restrict(X, Allowed) :-
    (   integer(X) -> intervals_contain(Allowed, X)
    ;   state(X, State), State = fd(_, _, Set, _), intervals_intersection(Set, Allowed, New),
        ( New == Set -> true ; narrow(New, X, State) )
    ).

narrow([L-H|Rest], X, State) :- last_bound(Rest, H, Max), narrow([L-H|Rest], Max, X, State).

% narrow(+Set, +Max, +X, +State): X gets a smaller set. One value left binds it, and none fails.
narrow(Set, Max, X, fd(OldMin, OldMax, _, Watchers)) :-
    chr_note(narrowed(X, Set)), Set = [Min-_|_], Watchers = on(Value, Bounds, Domain, _),
    (   Min == Max -> del_attr(X, propagators), schedule(Value, Bounds, Domain), X = Min
    ;   Min == OldMin, Max == OldMax -> schedule([], [], Domain), changed(X, fd(Min, Max, Set, Watchers))
    ;   ( Min == inf, OldMax \== sup ; Max == sup, OldMin \== inf )
    ->  creep(Watchers, Counted), changed(X, fd(Min, Max, Set, Counted))
    ;   schedule([], Bounds, Domain), changed(X, fd(Min, Max, Set, Watchers))
    ).

% The program's own constraints on X become active again, since their guards may read its domain.
changed(X, State) :- '$put_attr_and_wake'(X, propagators, State).

% X #> Y, Y #> X, X #> 0 would raise two lower bounds without end. So in one round of propagation, the one bound of an
% endless domain wakes its watchers only a few times. No solution is gained, since binding it wakes them all.
creep(on(Value, Bounds, Domain, Creep), on(Value, Bounds, Domain, Round-Count)) :-
    current_round(Round),
    ( Creep = Round-Earlier -> Count is Earlier + 1 ; Count = 1 ),
    ( Count =< 8 -> schedule([], Bounds, Domain) ; true ).

attr_unify_hook(fd(_, _, Set, on(Value, Bounds, Domain, _)), Other) :-
    (   integer(Other) -> intervals_contain(Set, Other)
    ;   state(Other, fd(Min, Max, Its, on(V, B, D, Creep))),
        append(Value, V, AllV), append(Bounds, B, AllB), append(Domain, D, AllD),
        put_attr(Other, propagators, fd(Min, Max, Its, on(AllV, AllB, AllD, Creep))),
        maplist(merge_terms, Value), maplist(merge_terms, Bounds), schedule(V, B, D), fd_restrict(Other, Set)
    ),
    schedule(Value, Bounds, Domain), fd_propagate.
