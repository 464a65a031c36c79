% What an answer shows of a variable: its domain, and the propagators on it that are not done.
%
% A module says how its propagators are shown by defining fd_shown(Propagator, Goals). Any other is shown as it is.

attribute_goals(X, Goals, Rest) :-
    fd_intervals(X, Set), fd_watchers(X, Newest), reverse(Newest, Handles),
    (   Set == [inf-sup], Handles \== [] -> Goals = Others
    ;   intervals_term(Set, Domain), Goals = [clpfd:(X in Domain)|Others]
    ),
    foldl(show_once, Handles, Others, Rest).

% A propagator is shown with the first of its variables. The caller undoes the mark.
show_once(Handle, Goals, Rest) :-
    Handle = propagator(State, Qualified, _),
    (   State == shown -> Goals = Rest
    ;   setarg(1, Handle, shown), strip_module(Qualified, Module, Propagator),
        (   current_predicate(Module:fd_shown/2), Module:fd_shown(Propagator, Shown) -> append(Shown, Rest, Goals)
        ;   Goals = [Qualified|Rest]
        )
    ).

% What `chr run --html` draws.
chr_picture('$narrowed'(X, Set), range(domains, X, Set)).

fd_shown(Propagator, [clpfd:Goal]) :- written(Propagator, Goal).

written(offset(X, Y, C), Goal) :- written_sum(=, [1*X, -1*Y], C, Goal).
written(mirror(X, Y, C), X + Y #= C).
written(differs(X, Y, C), Goal) :- written_sum(\=, [1*X, -1*Y], C, Goal).
written(at_most(X, Y, C), Goal) :- written_sum(=<, [1*X, -1*Y], C, Goal).
written(sum_equals(Terms, K), Goal) :- written_sum(=, Terms, K, Goal).
written(sum_differs(Terms, K), Goal) :- written_sum(\=, Terms, K, Goal).
written(sum_at_most(Terms, K), Goal) :- written_sum(=<, Terms, K, Goal).
written(product(X, Y, Z), X * Y #= Z).
written(power(X, Y, Z), X ^ Y #= Z).
written(absolute(X, Z), Z #= abs(X)).
written(maximum(X, Y, Z), Z #= max(X, Y)).
written(minimum(X, Y, Z), Z #= min(X, Y)).
written(computed(Function, Z), Z #= Function).
written(quotient(F, X, Y, Z), Function #= Z) :- Function =.. [F, X, Y].
written(remainder(F, X, Y, Z), Function #= Z) :- Function =.. [F, X, Y].
written(in_set(X, Set, B), Test #<==> B) :-
    (   Set = [V-V] -> Test = (X #= V)
    ;   Set = [inf-V] -> Test = (X #=< V)
    ;   Set = [V-sup] -> Test = (X #>= V)
    ;   intervals_complement(Set, [V-V]) -> Test = (X #\= V)
    ;   intervals_term(Set, Domain), Test = (X in Domain)
    ).
written(sum_truth(Relation, Terms, K, B), Goal #<==> B) :- written_sum(Relation, Terms, K, Goal).
written(pair_truth(X, Y, C, B), Goal #<==> B) :- written_sum(=, [1*X, -1*Y], C, Goal).
written(negation(A, B), #\ A #<==> B).
written(conjunction(A, B, C), A #/\ B #<==> C).
written(disjunction(A, B, C), A #\/ B #<==> C).
written(if_defined(B, Function, Z, _), B #==> Function #= Z).
written(different(Xs, Name), Goal) :- exclude(integer, Xs, Open), Goal =.. [Name, Open].
written(element(Index, Table, Value), element(Index, Items, Value)) :- compound_name_arguments(Table, _, Items).

% The terms with a negative coefficient go to the right.
written_sum(Relation, Terms, K, Goal) :-
    unknown_terms(Terms, K, Open, Rest), partition(is_positive, Open, Left, Negative), opposite_terms(Negative, Right),
    side(Left, 0, A),
    (   Relation == (=<), Rest =:= -1, Right \== [] -> side(Right, 0, B), Goal = (A #< B)
    ;   side(Right, Rest, B), memberchk(Relation-Goal, [(=)-(A #= B), (\=)-(A #\= B), (=<)-(A #=< B)])
    ).

is_positive(C*_) :- C > 0.

side([], K, K).
side([First|Terms], K, Side) :-
    plain_term(First, Start), foldl(with_term, Terms, Start, Sum),
    ( K > 0 -> Side = Sum + K ; K < 0 -> Less is -K, Side = Sum - Less ; Side = Sum ).

with_term(Term, Sum, Sum + Plain) :- plain_term(Term, Plain).

plain_term(C*X, Plain) :- ( C =:= 1 -> Plain = X ; Plain = C*X ).
