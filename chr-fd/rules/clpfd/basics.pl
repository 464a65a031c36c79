% Arithmetic, domains and search.

A #= B :- post(A #= B).
A #\= B :- post(A #\= B).
A #< B :- post(A #< B).
A #=< B :- post(A #=< B).
A #> B :- post(A #> B).
A #>= B :- post(A #>= B).

A #<==> B :- post(A #<==> B).
A #==> B :- post(A #==> B).
A #<== B :- post(A #<== B).
A #\/ B :- post(A #\/ B).
A #\ B :- post(A #\ B).
A #/\ B :- post(A #/\ B).
#\ A :- post(#\ A).

post(Constraint) :-
    ( current_prolog_flag(clpfd_monotonic, true) -> must_be(acyclic, Constraint), must_be_marked(Constraint) ; true ),
    fd_post(Constraint).

% In the monotonic mode a variable could later become an expression, unless it has a domain or the mark # or ?.
must_be_marked(E) :-
    (   var(E) -> ( fd_var(E) -> true ; instantiation_error(E) )
    ;   ( E = #(X) ; E = ?(X) ; E = (X in _) ; E = (X in_set _) ; E = finite_domain(X) ) -> fd_variable(X)
    ;   E = tuples_in(_, _) -> true
    ;   E =.. [_|Arguments], maplist(must_be_marked, Arguments)
    ).

X in Domain :- [X] ins Domain.
Xs ins Domain :- must_be(list, Xs), intervals(Domain, Set), restrict_all(Xs, Set), fd_propagate.

restrict_all([], _).
restrict_all([X|Xs], Set) :- fd_variable(X), fd_restrict(X, Set), restrict_all(Xs, Set).

indomain(X) :- label([X]).
label(Xs) :- propagators:fd_label([], Xs).
labeling(Options, Xs) :- propagators:fd_label(Options, Xs).

% contracting(+Variables): a bound goes while trying it fails at once.
contracting(Xs) :-
    variables(Xs),
    (   member(X, Xs), fd_bounds(X, Low, High), member(V, [Low, High]),
        ( integer(V) -> X \= V ; instantiation_error(X) )
    ->  X #\= V, contracting(Xs)
    ;   true
    ).

fd_var(X) :- get_attr(X, propagators, _).
fd_inf(X, Low) :- fd_bounds(X, Low, _).
fd_sup(X, High) :- fd_bounds(X, _, High).
fd_size(X, Size) :- fd_intervals(X, Set), intervals_size(Set, Size).
fd_dom(X, Domain) :- fd_intervals(X, Set), intervals_term(Set, Domain).
fd_degree(X, Degree) :- propagators:fd_watchers(X, Handles), length(Handles, Degree).

sum(Xs, Relation, Total) :-
    must_be(list, Xs), same_length(Xs, Ones), maplist(=(1), Ones), scalar_product(Ones, Xs, Relation, Total).

scalar_product(Cs, Xs, Relation, Total) :-
    must_be(list(integer), Cs), must_be(list, Xs), must_be(ground, Relation), maplist(fd_variable, Xs),
    ( memberchk(Relation, [#=, #\=, #<, #=<, #>, #>=]) -> true ; domain_error(scalar_product_relation, Relation) ),
    foldl(add_product, Cs, Xs, 0, Sum), Constraint =.. [Relation, Sum, Total], fd_post(Constraint).

add_product(C, X, Sum, Sum + C * X).

element(Index, Items, Value) :- propagators:fd_element(Index, Items, Value), fd_propagate.

all_different(Xs) :- propagators:fd_different(Xs), fd_propagate.

variables(Xs) :- must_be(list, Xs), maplist(fd_variable, Xs).

transpose(Rows, Columns) :-
    must_be(list(list), Rows),
    ( Rows = [First|Others] -> maplist(same_length(First), Others), columns(First, Rows, Columns) ; Columns = [] ).

columns([], _, []).
columns([_|Width], Rows, [Column|Columns]) :- first_column(Rows, Column, Rests), columns(Width, Rests, Columns).

first_column([], [], []).
first_column([[X|Rest]|Rows], [X|Column], [Rest|Rests]) :- first_column(Rows, Column, Rests).

% A file may define clpfd:run_propagator/2, but nothing here would call it.
:- multifile run_propagator/2.

make_propagator(_, _) :- no_custom_propagators(make_propagator/2).
init_propagator(_, _) :- no_custom_propagators(init_propagator/2).
trigger_once(_) :- no_custom_propagators(trigger_once/1).
kill(_) :- no_custom_propagators(kill/1).

no_custom_propagators(Predicate) :-
    Advice = "clpfd:run_propagator/2 is not offered; write rules, with fd_propagator/3 of library(propagators)",
    throw(error(existence_error(procedure, clpfd:Predicate), context(_, Advice))).
