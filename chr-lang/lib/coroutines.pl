% Goals that wait for variables. Each delays itself in an attribute of its own name, and looks again when woken.
% They name their module because a program may have a dif/2 or a when/2 of its own.

%! freeze/2  Runs the goal once the variable is bound.
:- meta_predicate freeze(?, 0).
freeze(Variable, Goal) :-
    ( var(Variable) -> '$delay'(freeze, Variable, system:freeze(Variable, Goal)) ; call(Goal) ).

%! dif/2  The terms are different, now and after any later binding.
dif(A, B) :- ( unifiable(A, B, Bindings) -> Bindings \== [], '$delay'(dif, Bindings, system:dif(A, B)) ; true ).

%! '$wake_delayed'/1, '$call_each'/1  The attr_unify_hook/2 of freeze/2, dif/2 and when/2.
'$wake_delayed'(Delayed) :- '$take_delayed'(Delayed, Goals), '$call_each'(Goals).

'$call_each'([]).
'$call_each'([Goal|Goals]) :- ( Goals == [] -> call(Goal) ; call(Goal), '$call_each'(Goals) ).

%! when/2, '$check_condition'/1  Runs the goal once a condition of nonvar/1, ground/1, ?=/2, `,` and `;` holds.
:- meta_predicate when(+, 0).
when(Condition, Goal) :-
    '$check_condition'(Condition),
    (   '$awaited'(Condition, Variables)
    ->  '$delay'(when, Variables, system:when(Condition, Goal))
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
    term_attvars(Term, Variables), '$posted_goals'(Variables, Goals),
    ( Goals = [First|Rest] -> '$conjunction'(Rest, First, Goal) ; Goal = true ).

'$conjunction'([], Goal, Goal).
'$conjunction'([Next|Rest], First, (First, Others)) :- '$conjunction'(Rest, Next, Others).
