% Loops, counting, and running goals under conditions.

%! repeat/0  Succeeds again on every backtrack.
repeat.
repeat :- repeat.

%! between/3, '$count_to'/3, '$count_from'/2  Each integer from a low bound to a high one, which may be inf.
between(Low, High, Value) :-
    '$integer'(Low),
    (   ( High == inf ; High == infinite )
    ->  ( var(Value) -> '$count_from'(Low, Value) ; '$integer'(Value), Low =< Value )
    ;   '$integer'(High),
        ( var(Value) -> Low =< High, '$count_to'(Low, High, Value) ; '$integer'(Value), Low =< Value, Value =< High )
    ).

'$count_to'(Low, High, Value) :-
    (   Low =:= High
    ->  Value = Low
    ;   Value = Low
    ;   Next is Low + 1, '$count_to'(Next, High, Value)
    ).

'$count_from'(Low, Value) :- ( Value = Low ; Next is Low + 1, '$count_from'(Next, Value) ).

%! succ/2, '$natural'/1  The second natural number follows the first.
succ(Before, After) :-
    (   nonvar(Before)
    ->  '$natural'(Before), ( var(After) -> true ; '$natural'(After) ), After is Before + 1
    ;   '$natural'(After), After > 0, Before is After - 1
    ).

'$natural'(Term) :-
    ( integer(Term), Term >= 0 -> true ; '$integer'(Term), domain_error(not_less_than_zero, Term) ).

%! succ_or_zero/2  The natural number before another, or zero for zero.
succ_or_zero(Number, Before) :- ( Number == 0 -> Before = 0 ; succ(Before, Number) ).

%! plus/3  The third integer is the sum of the others. Any one may be unknown.
plus(A, B, Sum) :-
    (   var(A)
    ->  '$integer'(B), '$integer'(Sum), A is Sum - B
    ;   var(B)
    ->  '$integer'(A), '$integer'(Sum), B is Sum - A
    ;   '$integer'(A), '$integer'(B), Sum is A + B
    ).

%! divmod/4  The quotient, rounded down, and the remainder.
divmod(Dividend, Divisor, Quotient, Remainder) :-
    '$integer'(Dividend), '$integer'(Divisor),
    Quotient is Dividend div Divisor, Remainder is Dividend mod Divisor.

%! apply/2  Calls a goal with a list of further arguments.
:- meta_predicate apply(:, +).
apply(Closure, Extra) :-
    strip_module(Closure, Module, Partial),
    must_be(callable, Partial),
    Partial =.. [Name|Given], append(Given, Extra, Arguments), must_be(list, Arguments),
    Goal =.. [Name|Arguments],
    call(Module:Goal).

%! (^)/2  Calls the goal. Within bagof/3 and setof/3, it also hides the variables on its left.
:- meta_predicate ^(?, 0).
_ ^ Goal :- call(Goal).

%! if/3  The soft cut, as SICStus writes it.
:- meta_predicate if(0, 0, 0).
if(Condition, Then, Else) :- ( call(Condition) *-> call(Then) ; call(Else) ).

%! on_exception/3  catch/3, as SICStus writes it.
:- meta_predicate on_exception(?, 0, 0).
on_exception(Catcher, Goal, Recovery) :- catch(Goal, Catcher, Recovery).

%! raise_exception/1  throw/1, as SICStus writes it.
raise_exception(Ball) :- throw(Ball).

%! catch_with_backtrace/3  The same as catch/3.
:- meta_predicate catch_with_backtrace(0, ?, 0).
catch_with_backtrace(Goal, Catcher, Recovery) :- catch(Goal, Catcher, Recovery).

%! call_cleanup/2  setup_call_cleanup/3 with no setup.
:- meta_predicate call_cleanup(0, 0).
call_cleanup(Goal, Cleanup) :- setup_call_cleanup(true, Goal, Cleanup).

%! setup_call_cleanup/3  Cleans up once: when the goal has no more solutions, throws, or is cut.
:- meta_predicate setup_call_cleanup(0, 0, 0).
setup_call_cleanup(Setup, Goal, Cleanup) :-
    once(Setup),
    strip_module(Cleanup, Module, Plain), must_be(callable, Plain),
    '$with_cleanup'(Goal, ignore(Module:Plain)).

%! call_with_time_limit/2  Like once/1, but throws time_limit_exceeded after a number of seconds.
:- meta_predicate call_with_time_limit(+, 0).
call_with_time_limit(Seconds, Goal) :-
    (   Seconds > 0
    ->  Limit is Seconds, setup_call_cleanup('$alarm'(Limit, Id), once(Goal), '$cancel_alarm'(Id))
    ;   throw(time_limit_exceeded)
    ).

%! assertion/1  Throws unless the goal can succeed. Binds nothing.
:- meta_predicate assertion(0).
assertion(Goal) :-
    (   \+ catch(Goal, _, fail)
    ->  strip_module(Goal, Module, Plain), throw(error(assertion_failed(Module:Plain), _))
    ;   true
    ).
