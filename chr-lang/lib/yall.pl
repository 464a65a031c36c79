% Lambda expressions: Parameters>>Goal, Free/Parameters>>Goal and Free/Goal. Each call works on a copy that
% shares only the variables of Free.

%! (>>)/2, (>>)/3, (>>)/4, (>>)/5, (>>)/6, (>>)/7, (>>)/8  Binds the parameters and calls the goal.
:- meta_predicate >>(?, :), >>(?, :, ?), >>(?, :, ?, ?), >>(?, :, ?, ?, ?), >>(?, :, ?, ?, ?, ?),
    >>(?, :, ?, ?, ?, ?, ?), >>(?, :, ?, ?, ?, ?, ?, ?).
>>(Head, Goal) :- '$lambda'(Head, Goal, []).
>>(Head, Goal, A) :- '$lambda'(Head, Goal, [A]).
>>(Head, Goal, A, B) :- '$lambda'(Head, Goal, [A, B]).
>>(Head, Goal, A, B, C) :- '$lambda'(Head, Goal, [A, B, C]).
>>(Head, Goal, A, B, C, D) :- '$lambda'(Head, Goal, [A, B, C, D]).
>>(Head, Goal, A, B, C, D, E) :- '$lambda'(Head, Goal, [A, B, C, D, E]).
>>(Head, Goal, A, B, C, D, E, F) :- '$lambda'(Head, Goal, [A, B, C, D, E, F]).

%! (/)/2, (/)/3, (/)/4, (/)/5  A lambda expression with no parameters.
:- meta_predicate /(?, :), /(?, :, ?), /(?, :, ?, ?), /(?, :, ?, ?, ?).
/(Free, Goal) :- '$lambda'(Free/[], Goal, []).
/(Free, Goal, A) :- '$lambda'(Free/[], Goal, [A]).
/(Free, Goal, A, B) :- '$lambda'(Free/[], Goal, [A, B]).
/(Free, Goal, A, B, C) :- '$lambda'(Free/[], Goal, [A, B, C]).

%! '$lambda'/3, '$pass'/4  Arguments beyond the parameters are added to the goal.
'$lambda'(Head, Goal, Arguments) :-
    (   nonvar(Head), Head = Free/_
    ->  copy_term_nat(Head-Goal, Free/Parameters-Copy)
    ;   copy_term_nat(Head-Goal, Parameters-Copy)
    ),
    ( is_list(Parameters) -> true ; must_be(list, Parameters) ),
    '$pass'(Parameters, Arguments, Extra, Head>>Goal),
    ( Extra == [] -> call(Copy) ; apply(Copy, Extra) ).

'$pass'([], Extra, Extra, _).
'$pass'([Parameter|Parameters], Arguments, Extra, Head>>Goal) :-
    (   Arguments == []
    ->  '$with_module'(Goal, Qualified), domain_error(lambda_parameters, Head>>Qualified)
    ;   Arguments = [Parameter|Rest], '$pass'(Parameters, Rest, Extra, Head>>Goal)
    ).
