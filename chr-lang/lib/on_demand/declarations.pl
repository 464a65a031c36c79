% Directives that stand for clauses: record/1 and arithmetic_function/1. The loader asks for the clauses as it reads.

%! '$declared_clauses'/2  The clauses and directives that take the place of a declaration.
'$declared_clauses'(record(Records), Clauses) :-
    must_be(compound, Records), comma_list(Records, List), foldl('$record_clauses', List, Clauses, []).
'$declared_clauses'(arithmetic_function(Indicator), Clauses) :-
    strip_module(Indicator, _, Plain),
    ( nonvar(Plain), Plain = Name/Arity -> must_be(atom, Name), must_be(nonneg, Arity) ; type_error(predicate_indicator, Plain) ),
    findall(( goal_expansion(Goal, New) :- '$call_function'(Name/Arity, Goal, New) ),
            ( member(Test, [is, =:=, =\=, <, =<, >, >=]), functor(Goal, Test, 2) ),
            Hooks),
    Clauses = [(:- multifile(('$function'/2, goal_expansion/2))), '$function'(Name, Arity)|Hooks].

%! '$call_function'/3, '$lift_calls'/5, '$evaluated_argument'/4  Moves the calls of a declared function in front of an arithmetic goal.
'$call_function'(Function, Goal, New) :-
    Goal =.. [Test, Left, Right],
    ( Test == (is) -> NewLeft = Left, Calls = Later ; '$lift_calls'(Function, Left, NewLeft, Calls, Later) ),
    '$lift_calls'(Function, Right, NewRight, Later, [Last]),
    Calls = [_, _|_], Last =.. [Test, NewLeft, NewRight], comma_list(New, Calls).

'$lift_calls'(Name/Arity, Expression, Lifted, Calls, Rest) :-
    (   callable(Expression), functor(Expression, Name, Arity)
    ->  Expression =.. [Name|Arguments], foldl('$evaluated_argument', Arguments, Values, Calls, [Call|Rest]),
        append(Values, [Lifted], All), Call =.. [Name|All]
    ;   compound(Expression)
    ->  compound_name_arguments(Expression, Other, Arguments),
        foldl('$lift_calls'(Name/Arity), Arguments, Parts, Calls, Rest), compound_name_arguments(Lifted, Other, Parts)
    ;   Lifted = Expression, Calls = Rest
    ).

'$evaluated_argument'(Argument, Value, Calls, Rest) :-
    ( callable(Argument) -> Calls = [Value is Argument|Rest] ; Value = Argument, Calls = Rest ).

%! arithmetic_expression_value/2  Like is/2, also with the functions that the program declares.
:- meta_predicate arithmetic_expression_value(:, -).
arithmetic_expression_value(Qualified, Value) :-
    strip_module(Qualified, Module, Expression),
    (   callable(Expression), Expression \= [_|_]
    ->  Expression =.. [Name|Arguments], length(Arguments, Arity),
        findall(Module:Argument, member(Argument, Arguments), Parts), maplist(arithmetic_expression_value, Parts, Values),
        (   member(Home, [Module, user]), current_predicate(Home:'$function'/2), Home:'$function'(Name, Arity)
        ->  append(Values, [Value], All), apply(Home:Name, All)
        ;   Plain =.. [Name|Values], Value is Plain
        )
    ;   Value is Expression
    ).

%! '$record_clauses'//1, '$record_field'/2, '$field_default'/2  The predicates of a record, whose fields are field(Name, Type, Default).
'$record_clauses'(Record) -->
    { must_be(compound, Record), compound_name_arguments(Record, Name, Written), maplist('$record_field', Written, Fields),
      findall(Clause, '$record_clause'(Name, Fields, Clause), Unordered),
      map_list_to_pairs('$clause_indicator', Unordered, Keyed), keysort(Keyed, Sorted), pairs_values(Sorted, Clauses),
      pairs_keys(Keyed, Keys), list_to_set(Keys, Indicators) },
    [(:- multifile('$record'/3)), '$record'(Name, Record, Indicators)],
    Clauses.

'$record_field'(Written, field(Name, Type, Default)) :-
    ( nonvar(Written), Written = (Typed = Default) -> true ; Typed = Written ),
    ( nonvar(Typed), Typed = Name:Type -> true ; Name = Typed, Type = any ),
    must_be(atom, Name).

'$field_default'(field(_, _, Default), Default).

%! '$clause_indicator'/2, '$named'/3  The predicate of a clause, and a goal whose name is made of parts.
'$clause_indicator'(Clause, Name/Arity) :- ( Clause = (Head :- _) -> true ; Head = Clause ), functor(Head, Name, Arity).
'$named'(Parts, Arguments, Goal) :- atomic_list_concat(Parts, '_', Name), Goal =.. [Name|Arguments].

%! '$record_clause'/3, '$field_test'/3, '$field_clause'/7  Each clause for a record as a whole, and for one field.
'$record_clause'(Name, Fields, (Head :- Body)) :-
    '$named'([is, Name], [Term], Head), maplist('$field_test', Fields, Values, Tests), Record =.. [Name|Values],
    comma_list(Body, [nonvar(Term), Term = Record|Tests]).
'$record_clause'(Name, Fields, Head) :-
    maplist('$field_default', Fields, Defaults), Record =.. [Name|Defaults], '$named'([default, Name], [Record], Head).
'$record_clause'(Name, _, (Head :- Default, Set)) :-
    member(Rest, [[], [_]]),
    '$named'([make, Name], [Given, Record|Rest], Head), '$named'([default, Name], [Start], Default),
    '$named'([set, Name, fields], [Given, Start, Record|Rest], Set).
'$record_clause'(Name, _, (Head :- Set)) :-
    '$named'([set, Name, fields], [Given, Old, New], Head), '$named'([set, Name, fields], [Given, Old, New, []], Set).
'$record_clause'(Name, _, Head) :- '$named'([set, Name, fields], [[], Record, Record, []], Head).
'$record_clause'(Name, _, (Head :- ( One -> Unknown = Later ; Next = Old, Unknown = [Field|Later] ), Others)) :-
    '$named'([set, Name, fields], [[Field|Given], Old, New, Unknown], Head),
    '$named'([set, Name, field], [Field, Old, Next], One), '$named'([set, Name, fields], [Given, Next, New, Later], Others).
'$record_clause'(Name, Fields, Clause) :-
    nth1(Position, Fields, field(Field, Type, _)), same_length(Fields, Before),
    nth1(Position, Before, Value, Others), nth1(Position, After, Changed, Others), Old =.. [Name|Before], New =.. [Name|After],
    ( Type == any -> Check = true ; Check = must_be(Type, Changed) ),
    '$field_clause'(Name, Field, Position, Value-Old, Changed-New, Check, Clause).

'$field_test'(field(_, Type, _), Value, Test) :- ( Type == any -> Test = true ; Test = is_of_type(Type, Value) ).

'$field_clause'(Name, Field, _, Value-Record, _, _, Head) :-
    ( '$named'([Name, data], [Field, Record, Value], Head) ; '$named'([Name, Field], [Record, Value], Head) ).
'$field_clause'(Name, Field, _, _-Old, Value-New, Check, (Head :- Check)) :-
    (   Given =.. [Field, Value], '$named'([set, Name, field], [Given, Old, New], Head)
    ;   '$named'([set, Field, of, Name], [Value, Old, New], Head)
    ).
'$field_clause'(Name, Field, Position, _, Value-_, Check, (Head :- Check, Change)) :-
    member(Prefix-Setter, [set-setarg, nb_set-nb_setarg]),
    '$named'([Prefix, Field, of, Name], [Value, Record], Head), Change =.. [Setter, Position, Record, Value].

%! current_record/2, current_record_predicate/2, '$declared_record'/4  The declared records, and the predicates of each.
:- meta_predicate current_record(?, :), current_record_predicate(?, :).
current_record(Name, Qualified) :- strip_module(Qualified, Module, Record), '$declared_record'(Module, Name, Record, _).
current_record_predicate(Name, Qualified) :-
    strip_module(Qualified, Module, Indicator), '$declared_record'(Module, Name, _, Indicators), member(Indicator, Indicators).

'$declared_record'(Module, Name, Record, Indicators) :-
    current_predicate(Module:'$record'/3), Module:'$record'(Name, Record, Indicators).
