% Attributed variables: all of a variable's attributes at once, and the goals that stand for them.

%! get_attrs/2, '$as_attrs'/2  The attributes as att(Module, Value, Others). Fails if there are none.
get_attrs(Variable, Attributes) :- '$attributes'(Variable, Pairs), Pairs \== [], '$as_attrs'(Pairs, Attributes).

'$as_attrs'([], []).
'$as_attrs'([Module-Value|Pairs], att(Module, Value, Others)) :- '$as_attrs'(Pairs, Others).

%! put_attrs/2, '$put_attrs'/2  Replaces all the attributes.
put_attrs(Variable, Attributes) :-
    must_be(var, Variable), '$acyclic'(Attributes), del_attrs(Variable), '$put_attrs'(Attributes, Variable).

'$put_attrs'(Attributes, Variable) :-
    (   Attributes == [] -> true
    ;   nonvar(Attributes), Attributes = att(Module, Value, Others)
    ->  put_attr(Variable, Module, Value), '$put_attrs'(Others, Variable)
    ;   type_error(attributes, Attributes)
    ).

%! del_attrs/1  Deletes all the attributes.
del_attrs(Variable) :- '$attributes'(Variable, Pairs), pairs_keys(Pairs, Modules), maplist(del_attr(Variable), Modules).

%! copy_term/3  A copy with no attributes, and the goals and constraints that would give it those of the term.
copy_term(Term, Copy, Goals) :-
    term_attvars(Term, Variables),
    (   Variables == []
    ->  Goals = [], copy_term_nat(Term, Copy)
    ;   findall(Both,
                ( '$watchers'(Variables, Constraints), '$posted_goals'(Variables, Posted),
                  append(Posted, Constraints, All), copy_term_nat(Term-All, Both) ),
                [Copy-Goals])
    ).

%! '$posted_goals'/2, '$as_posted'/2  The residual goals, with the module on each goal that freeze/2 or when/2 will run.
'$posted_goals'(Variables, Goals) :- '$attribute_goals'(Variables, Found), maplist('$as_posted', Found, Goals).

'$as_posted'(Found, Posted) :-
    (   Found = system:Delayed
    ->  (   Delayed =.. [Name, Trigger, Goal], Name \== dif
        ->  '$with_module'(Goal, Qualified), Posted =.. [Name, Trigger, Qualified]
        ;   Posted = Delayed
        )
    ;   Posted = Found
    ).

%! '$residual_goals'/2  What an answer shows of the attributes in a term.
'$residual_goals'(Term, Goals) :- term_attvars(Term, Variables), '$attribute_goals'(Variables, Goals).

%! '$attribute_goals'/2  The delayed goals, oldest first, and then what each other attribute's module says.
'$attribute_goals'(Variables, Goals) :-
    foldl('$delayed_on', Variables, Delayed, []),
    sort(1, @<, Delayed, ByAge),
    foldl('$delayed_goal', ByAge, Goals, Others),
    foldl('$goals_of_variable', Variables, Others, []).

%! '$delayed_on'/3, '$delayed_in'/3, '$delayed_goal'/3, '$delays_goals'/1  A variable's delayed goals from freeze/2, dif/2 and when/2.
'$delayed_on'(Variable, Delayed, Rest) :- '$attributes'(Variable, Pairs), foldl('$delayed_in', Pairs, Delayed, Rest).

'$delayed_in'(Module-Value, Delayed, Rest) :- ( '$delays_goals'(Module) -> append(Value, Rest, Delayed) ; Delayed = Rest ).

'$delayed_goal'('$delayed'(Done, Goal), Goals, Rest) :- ( var(Done) -> Goals = [Goal|Rest] ; Goals = Rest ).

'$delays_goals'(freeze).
'$delays_goals'(dif).
'$delays_goals'(when).

%! '$goals_of_variable'/3, '$goals_of_attribute'/4  The residual goals of one variable. A hook may bind or change the variables that come after its own.
'$goals_of_variable'(Variable, Goals, Rest) :-
    '$attributes'(Variable, Pairs), foldl('$goals_of_attribute'(Variable), Pairs, Goals, Rest).

'$goals_of_attribute'(Variable, Module-_, Goals, Rest) :-
    (   \+ '$delays_goals'(Module), get_attr(Variable, Module, Value)
    ->  (   predicate_property(Module:attribute_goals(_, _, _), defined), Module:attribute_goals(Variable, Goals, Rest)
        ->  true
        ;   Goals = [put_attr(Variable, Module, Value)|Rest]
        )
    ;   Goals = Rest
    ).

%! call_residue_vars/2  Calls a goal, and gives the variables that it left with new attributes or constraints.
:- meta_predicate call_residue_vars(0, -).
call_residue_vars(Goal, Variables) :-
    ( '$global'('$residue', Outer) -> true ; Outer = off ),
    b_setval('$residue', []), '$last_constraint'(Id),
    call(Goal),
    b_getval('$residue', Newest), '$constraints_since'(Id, Constraints),
    ( Outer == off -> b_setval('$residue', off) ; append(Newest, Outer, All), b_setval('$residue', All) ),
    reverse(Newest, Touched), include(var, Touched, Unbound),
    term_variables(Unbound-Constraints, Candidates), include(attvar, Candidates, Variables).
