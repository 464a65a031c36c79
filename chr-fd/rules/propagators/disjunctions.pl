% Finds the disjunctions that a free search decides before its variables.
%
% Only those count whose truth the labelled variables settle. So the branches on one have no solution in common.
% A module offers its own by defining fd_alternative(Propagator, Constraint), where Constraint is one way for it to hold.

disjunctions_among(Xs, Eithers) :-
    maplist(mark_labelled, Xs), foldl(alternatives_on, Xs, Found, []), maplist(unmark_labelled, Xs),
    maplist(either_of, Found, Eithers), fd_propagate.

mark_labelled(X) :- put_attr(X, '$fd_labelled', true).
unmark_labelled(X) :- del_attr(X, '$fd_labelled').
is_labelled(X) :- get_attr(X, '$fd_labelled', _).

alternatives_on(X, Found, Rest) :- fd_watchers(X, Handles), foldl(alternative_on(X), Handles, Found, Rest).

% An alternative is taken up at its first variable, and so only once.
alternative_on(X, propagator(_, Goal, _), Found, Rest) :-
    (   alternative(Goal, Constraint, Compared), term_variables(Compared, Xs), Xs = [First, _|_], First == X,
        maplist(is_labelled, Xs)
    ->  Found = [Constraint-Xs|Rest]
    ;   Found = Rest
    ).

alternative(Qualified, Constraint, Compared) :-
    strip_module(Qualified, Module, Propagator),
    (   Module == propagators
    ->  Propagator = sum_truth(=<, Compared, _, Constraint), fd_watchers(Constraint, Handles),
        member(propagator(_, propagators:disjunction(Left, _, Holds), _), Handles), Left == Constraint, Holds == 1
    ;   current_predicate(Module:fd_alternative/2), Module:fd_alternative(Propagator, Constraint), Compared = Constraint
    ).

either_of(Constraint-Xs, either(1, [Truth], Xs)) :- truth(Constraint, Truth).
