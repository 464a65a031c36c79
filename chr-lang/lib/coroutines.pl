% Goals that wait for variables. Each suspends itself, and looks again when woken. They name their module
% because a program may have a dif/2 or a when/2 of its own.

%! freeze/2  Runs the goal once the variable is bound.
:- meta_predicate freeze(?, 0).
freeze(Variable, Goal) :- ( var(Variable) -> '$suspend'(Variable, system:freeze(Variable, Goal)) ; call(Goal) ).

%! dif/2  The terms are different, now and after any later binding.
dif(A, B) :- ( unifiable(A, B, Bindings) -> Bindings \== [], '$suspend'(Bindings, system:dif(A, B)) ; true ).

%! when/2, '$check_condition'/1  Runs the goal once a condition of nonvar/1, ground/1, ?=/2, `,` and `;` holds.
:- meta_predicate when(+, 0).
when(Condition, Goal) :-
    '$check_condition'(Condition),
    (   '$awaited'(Condition, Variables)
    ->  '$suspend'(Variables, system:when(Condition, Goal))
    ;   call(Goal)
    ).

'$check_condition'(Condition) :-
    (   var(Condition)
    ->  instantiation_error(Condition)
    ;   ( Condition = (A, B) ; Condition = (A ; B) )
    ->  '$check_condition'(A), '$check_condition'(B)
    ;   ( Condition = nonvar(_) ; Condition = ground(_) ; Condition = ?=(_, _) )
    ->  true
    ;   domain_error(when_condition, Condition)
    ).

%! '$awaited'/2  A term with a variable that must be bound before the condition can hold. Fails if it holds.
'$awaited'(nonvar(Term), Term) :- var(Term).
'$awaited'(ground(Term), Variable) :- nonground(Term, Variable).
'$awaited'(?=(A, B), Bindings) :- unifiable(A, B, Bindings), Bindings \== [].
'$awaited'((A, B), Variables) :- ( '$awaited'(A, First) -> Variables = First ; '$awaited'(B, Variables) ).
'$awaited'((A ; B), First-Second) :- '$awaited'(A, First), '$awaited'(B, Second).

%! frozen/2, '$conjunction'/3  The goals that wait for the variables of a term, or true.
frozen(Term, Goal) :-
    '$plain_delayed_goals'(Term, Goals),
    ( Goals = [First|Rest] -> '$conjunction'(Rest, First, Goal) ; Goal = true ).

'$conjunction'([], Goal, Goal).
'$conjunction'([Next|Rest], First, (First, Others)) :- '$conjunction'(Rest, Next, Others).

%! '$plain_delayed_goals'/2, '$as_posted'/2  The delayed goals, with the module on the goal that they will run.
'$plain_delayed_goals'(Term, Goals) :- '$delayed_goals'(Term, Delayed), maplist('$as_posted', Delayed, Goals).

'$as_posted'(Delayed, Posted) :-
    strip_module(Delayed, _, Plain),
    (   Plain =.. [Name, Trigger, Goal], memberchk(Name, [freeze, when])
    ->  '$with_module'(Goal, Qualified), Posted =.. [Name, Trigger, Qualified]
    ;   Posted = Plain
    ).
