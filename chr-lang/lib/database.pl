% Dynamic predicates, recorded terms, counters and global variables.

%! '$with_module'/2  Spells out the module of an argument that came from `user`.
'$with_module'(Term, Qualified) :- ( nonvar(Term), Term = _:_ -> Qualified = Term ; Qualified = user:Term ).

%! retractall/1  Removes the clauses whose heads unify. An unknown predicate becomes dynamic.
:- meta_predicate retractall(:).
retractall(Head) :- '$make_dynamic'(Head), ( retract(user:(Head :- _)), fail ; true ).

%! abolish/1, abolish/2  Removes all the clauses of a dynamic predicate.
:- meta_predicate abolish(:), abolish(:, +).
abolish(Indicator) :- '$indicated_head'(Indicator, Head), retractall(Head).
abolish(Name, Arity) :- abolish(user:(Name/Arity)).

%! (dynamic)/1, '$each_dynamic'/2  Makes predicates dynamic: Name/Arity, or several in a list or a conjunction.
:- meta_predicate dynamic(:).
dynamic(Indicators) :- '$acyclic'(Indicators), '$each_dynamic'(user, Indicators).

'$each_dynamic'(Outer, Term) :-
    strip_module(Outer:Term, Module, Plain),
    (   Plain == []
    ->  true
    ;   nonvar(Plain), ( Plain = [First|Rest] ; Plain = (First, Rest) )
    ->  '$each_dynamic'(Module, First), '$each_dynamic'(Module, Rest)
    ;   '$indicated_head'(Module:Plain, Head), '$make_dynamic'(Head)
    ).

%! '$indicated_head'/2  The most general Module:Head for Name/Arity or Name//Arity.
'$indicated_head'(Indicator, Module:Head) :-
    strip_module(Indicator, Outer, Plain),
    (   nonvar(Plain), ( Plain = Qualified/Written, Added = 0 ; Plain = Qualified//Written, Added = 2 )
    ->  strip_module(Outer:Qualified, Module, Name),
        must_be(atom, Name), '$natural'(Written),
        Arity is Written + Added,
        functor(Head, Name, Arity)
    ;   '$refuse'(predicate_indicator, Plain)
    ).

%! current_predicate/1  Each Name/Arity that the program defines.
:- meta_predicate current_predicate(:).
current_predicate(Indicator) :-
    '$with_module'(Indicator, Outer:Plain),
    (   Plain = Qualified/Arity
    ->  ( nonvar(Qualified), Qualified = Module:Name -> true ; Module = Outer, Name = Qualified )
    ;   type_error(predicate_indicator, Plain)
    ),
    (   atom(Module), atom(Name), integer(Arity)
    ->  Arity >= 0, functor(Head, Name, Arity), '$properties'(Module:Head, _)
    ;   '$predicates'(Found), sort(Found, Predicates), member(Module:Name/Arity, Predicates)
    ).

%! current_predicate/2  Each name, with its most general head, that the program defines.
:- meta_predicate current_predicate(?, :).
current_predicate(Name, Term) :-
    '$with_module'(Term, Module:Head),
    ( nonvar(Head) -> functor(Head, Name, Arity) ; true ),
    current_predicate(Module:Name/Arity),
    functor(Head, Name, Arity).

%! predicate_property/2  Each property of a predicate, such as defined, dynamic, built_in or number_of_clauses(N).
:- meta_predicate predicate_property(:, ?).
predicate_property(Term, Property) :-
    '$with_module'(Term, Module:Head),
    ( nonvar(Module), nonvar(Head) -> true ; current_predicate(_, Module:Head) ),
    (   '$properties'(Module:Head, Properties)
    ->  true
    ;   callable(Head), functor(Head, Name, Arity), '$autoloads'(Name, Arity),
        Properties = [defined, visible, static, built_in, system, implementation_module(system)]
    ),
    (   Property == tabled
    ->  Head =.. [Written|Arguments], atom_concat(Written, ' tabled', Worker), Clauses =.. [Worker|Arguments],
        memberchk(implementation_module(Home), Properties), '$properties'(Home:Clauses, _)
    ;   nonvar(Property), memberchk(Property, [number_of_rules(_), line_count(_), size(_), indexed(_), tabled(_)])
    ->  throw(error(domain_error(predicate_property, Property), context(_, "this property is not offered")))
    ;   nonvar(Property), \+ memberchk(Property, [exported, meta_predicate(_), det, transparent, file(_)])
    ->  memberchk(Property, Properties)
    ;   '$declared_properties'(Module:Head, Properties, All),
        ( var(Property) -> member(Property, All) ; memberchk(Property, All) )
    ).

%! current_module/1  Each module that defines something.
current_module(Module) :-
    '$predicates'(Predicates),
    findall(Name, member(Name:_, Predicates), Names),
    sort([system, user|Names], Modules),
    ( var(Module) -> member(Module, Modules) ; memberchk(Module, Modules) ).

%! recorda/2, recorda/3, recordz/2, recordz/3  Stores a term under a key, before or after the others.
recorda(Key, Term) :- recorda(Key, Term, _).
recorda(Key, Term, Reference) :- '$new_record'(Key, Term, Reference, Fact), asserta(Fact).
recordz(Key, Term) :- recordz(Key, Term, _).
recordz(Key, Term, Reference) :- '$new_record'(Key, Term, Reference, Fact), assertz(Fact).

%! '$new_record'/4  Stores a recorded term. Its reference holds the key, so that erasing uses the index.
'$new_record'(Key, Term, Reference, system:'$recorded'(General, Number, Term)) :-
    '$general_key'(Key, General),
    must_be(var, Reference),
    flag('$records', Number, Number + 1),
    copy_term(General, Own), numbervars(Own),
    Reference = '$record'(Own, Number).

%! '$general_key'/2  The most general form of a record's key, of which only the name and arity count.
'$general_key'(Key, General) :- must_be(nonvar, Key), functor(Key, Name, Arity), functor(General, Name, Arity).

%! recorded/2, recorded/3  Each term stored under a key.
recorded(Key, Term) :- recorded(Key, Term, _).
recorded(Key, Term, '$record'(Own, Number)) :-
    ( nonvar(Key) -> '$general_key'(Key, General) ; General = Key ),
    clause(system:'$recorded'(General, Number, Term), true),
    copy_term(General, Own), numbervars(Own).

%! erase/1  Removes a recorded term or a clause.
erase(Reference) :-
    (   ground(Reference), Reference = '$record'(Key, Number)
    ->  ( retract(system:'$recorded'(Key, Number, _)) -> true ; existence_error(db_reference, Reference) )
    ;   ground(Reference), Reference = '$clause'(_, _)
    ->  ( '$reference'(erase, Reference, _) -> true ; existence_error(db_reference, Reference) )
    ;   '$refuse'(db_reference, Reference)
    ).

%! instance/2  The term that a reference stands for.
instance(Reference, Term) :-
    must_be(ground, Reference),
    (   Reference = '$clause'(_, _)
    ->  '$reference'(clause, Reference, _:Clause), ( Clause = (Fact :- true) -> Term = Fact ; Term = Clause )
    ;   once(recorded(_, Found, Reference)), Term = Found
    ).

%! flag/3  Reads a counter, which starts at zero, and sets it to an atom or the value of an expression.
flag(Key, Old, New) :-
    get_flag(Key, Old),
    ( atom(New) -> Value = New ; Value is New ),
    set_flag(Key, Value).

%! get_flag/2, set_flag/2  Read and set a counter of flag/3.
get_flag(Key, Value) :-
    '$general_key'(Key, General),
    ( clause(system:'$counter'(General, Found), true) -> Value = Found ; Value = 0 ).
set_flag(Key, Value) :-
    '$general_key'(Key, General), must_be(atomic, Value),
    ignore(retract(system:'$counter'(General, _))),
    assertz(system:'$counter'(General, Value)).

%! nb_current/2  Each global variable with its value.
nb_current(Name, Value) :-
    ( var(Name) -> '$global_names'(Found), sort(Found, Names), member(Name, Names) ; atom(Name) ),
    '$global'(Name, Value).

%! listing/1, '$list_predicate'/1  Prints the clauses of Name/Arity, of a name, or of a list of those.
:- meta_predicate listing(:).
listing(Term) :-
    strip_module(Term, Outer, Plain),
    (   is_list(Plain)
    ->  forall(member(Each, Plain), listing(Outer:Each))
    ;   (   atom(Plain)
        ->  Module = Outer, Name = Plain
        ;   '$indicated_head'(Term, Module:Head), functor(Head, Name, Arity)
        ),
        ( current_predicate(Module:Name/Arity) -> true ; existence_error(procedure, Plain) ),
        forall(current_predicate(Name, Module:Head), '$list_predicate'(Module:Head))
    ).

'$list_predicate'(Module:Head) :-
    functor(Head, Name, Arity),
    ( predicate_property(Module:Head, dynamic) -> format(":- dynamic ~q.~n~n", [Name/Arity]) ; true ),
    forall(clause(Module:Head, Body), portray_clause((Head :- Body))),
    nl.
