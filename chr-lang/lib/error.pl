% Checking arguments, and throwing ISO's error terms.

%! type_error/2, domain_error/2, existence_error/2, existence_error/3  Throw the error of that name.
type_error(Type, Culprit) :- throw(error(type_error(Type, Culprit), _)).
domain_error(Domain, Culprit) :- throw(error(domain_error(Domain, Culprit), _)).
existence_error(Kind, Culprit) :- throw(error(existence_error(Kind, Culprit), _)).
existence_error(Kind, Culprit, Where) :- throw(error(existence_error(Kind, Culprit, Where), _)).

%! instantiation_error/1, uninstantiation_error/1, permission_error/3  Throw the error of that name.
instantiation_error(_) :- throw(error(instantiation_error, _)).
uninstantiation_error(Culprit) :- throw(error(uninstantiation_error(Culprit), _)).
permission_error(Action, Kind, Culprit) :- throw(error(permission_error(Action, Kind, Culprit), _)).

%! representation_error/1, resource_error/1, syntax_error/1  Throw the error of that name.
representation_error(Limit) :- throw(error(representation_error(Limit), _)).
resource_error(Resource) :- throw(error(resource_error(Resource), _)).
syntax_error(Reason) :- throw(error(syntax_error(Reason), _)).

%! '$integer'/1  must_be(integer, Term), with no table of types to load.
'$integer'(Term) :- ( integer(Term) -> true ; '$refuse'(integer, Term) ).

%! must_be/2  Throws the fitting error unless the term is of the type.
must_be(Type, Term) :- ( is_of_type(Type, Term) -> true ; '$refuse'(Type, Term) ).

%! is_of_type/2  The term is of the type.
is_of_type(Type, Term) :-
    (   var(Type)
    ->  instantiation_error(Type)
    ;   '$type_test'(Type, Term, Test)
    ->  call(system:Test)
    ;   '$other_type'(Type, Term)
    ).

%! '$type_test'/3  The goal that tells whether a term is of a type.
'$type_test'(any, _, true).
'$type_test'(var, X, var(X)).
'$type_test'(nonvar, X, nonvar(X)).
'$type_test'(ground, X, ground(X)).
'$type_test'(atom, X, atom(X)).
'$type_test'(atomic, X, atomic(X)).
'$type_test'(callable, X, callable(X)).
'$type_test'(compound, X, compound(X)).
'$type_test'(string, X, string(X)).
'$type_test'(dict, X, is_dict(X)).
'$type_test'(number, X, number(X)).
'$type_test'(float, X, float(X)).
'$type_test'(integer, X, integer(X)).
'$type_test'(rational, X, integer(X)).
'$type_test'(nonneg, X, (integer(X), X >= 0)).
'$type_test'(positive_integer, X, (integer(X), X > 0)).
'$type_test'(negative_integer, X, (integer(X), X < 0)).
'$type_test'(between(Low, High), X, '$is_between'(Low, High, X)).
'$type_test'(boolean, X, (X == true ; X == false)).
'$type_test'(bool, X, (X == true ; X == false)).
'$type_test'(oneof(Values), X, (nonvar(X), \+ \+ memberchk(X, Values))).
'$type_test'(pair, X, (nonvar(X), X = _-_)).
'$type_test'(cyclic, X, cyclic_term(X)).
'$type_test'(acyclic, X, acyclic_term(X)).
'$type_test'(char, X, (atom(X), atom_length(X, 1))).
'$type_test'(code, X, '$is_between'(0, 0x10ffff, X)).
'$type_test'(chars, X, is_of_type(list(char), X)).
'$type_test'(codes, X, is_of_type(list(code), X)).
'$type_test'(text, X, (atom(X) ; string(X) ; is_of_type(chars, X) ; is_of_type(codes, X))).
'$type_test'(list, X, is_list(X)).
'$type_test'(proper_list, X, is_list(X)).
'$type_test'(list(Type), X, (is_list(X), maplist(is_of_type(Type), X))).
'$type_test'(list_or_partial_list, X, ('$list_end'(X, End), (var(End) ; End == []))).

%! '$is_between'/3  Integer bounds admit only integers.
'$is_between'(Low, High, X) :-
    ( integer(Low), ( integer(High) ; High == inf ; High == infinite ) -> integer(X) ; number(X) ),
    Low =< X, ( High == infinite -> true ; X =< High ).

%! '$refuse'/2  Throws the error for a term that is not of a type.
'$refuse'(var, X) :- !, uninstantiation_error(X).
'$refuse'(_, X) :- var(X), !, instantiation_error(X).
'$refuse'(ground, X) :- !, instantiation_error(X).
'$refuse'(list, X) :- '$list_end'(X, End), var(End), !, instantiation_error(X).
'$refuse'(list_or_partial_list, X) :- !, type_error(list, X).
'$refuse'(proper_list, X) :- !, '$refuse'(list, X).
'$refuse'(list(Type), X) :- !, must_be(list, X), maplist(must_be(Type), X).
'$refuse'(chars, X) :- X = [_|_], !, must_be(list(char), X).
'$refuse'(codes, X) :- X = [_|_], !, must_be(list(code), X).
'$refuse'(cyclic, X) :- !, domain_error(cyclic_term, X).
'$refuse'(acyclic, X) :- !, domain_error(acyclic_term, X).
'$refuse'(Type, X) :- type_error(Type, X).

%! '$acyclic'/1  Throws on a cyclic term, for predicates that visit every subterm.
'$acyclic'(Term) :- ( acyclic_term(Term) -> true ; representation_error(acyclic_term) ).
