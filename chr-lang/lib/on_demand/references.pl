% References to clauses. erase/1 and instance/2 take them too.

%! assert/2, asserta/2, assertz/2  Adds a clause, and gives a reference to it.
:- meta_predicate assert(:, -), asserta(:, -), assertz(:, -).
assert(Clause, Reference) :- assertz(Clause, Reference).
asserta(Clause, Reference) :- must_be(var, Reference), '$reference'(first, Clause, Reference).
assertz(Clause, Reference) :- must_be(var, Reference), '$reference'(last, Clause, Reference).

%! clause/3  Each clause with its reference, or the clause of a reference.
:- meta_predicate clause(:, ?, ?).
clause(Qualified, Body, Reference) :-
    strip_module(Qualified, Module, Head),
    (   var(Reference)
    ->  '$reference'(candidates, Qualified, References), member(Reference, References),
        '$reference'(clause, Reference, _:(Head :- Body))
    ;   '$reference'(clause, Reference, Home:(Found :- Body)),
        ( ( Home == Module ; nonvar(Head), Head \= _:_ ) -> Head = Found ; Head = Home:Found )
    ).

%! nth_clause/3  The clauses of a predicate, counted from one.
:- meta_predicate nth_clause(:, ?, ?).
nth_clause(Qualified, Number, Reference) :-
    strip_module(Qualified, Outer, Head),
    ( var(Head) -> '$reference'(clause, Reference, Module:(Known :- _)) ; Module = Outer, Known = Head ),
    most_general_goal(Known, General), Head = General,
    most_general_goal(Known, Any), '$reference'(candidates, Module:Any, References),
    nth1(Number, References, Reference).
