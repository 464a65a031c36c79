% Goals under checks and limits.

%! ($)/1, ($)/0  The goal must succeed and leave no choice point. The loader translates `$` where it is offered.
:- meta_predicate $(0).
$(Goal) :- strip_module(Goal, _, Culprit), '$det'(Goal, Culprit, goal).
($) :- throw(error(permission_error(call, procedure, ($)/0), context(_, 'it must be a conjunct of a clause in a file'))).

%! '$det'/3  Calls a goal that has been declared deterministic.
:- meta_predicate '$det'(0, +, +).
'$det'(Goal, Culprit, Declaration) :-
    (   '$with_cleanup'(Goal, Exited = true),
        ( Exited == true -> ! ; throw(error(determinism_error(Culprit, det, nondet, Declaration), _)) )
    ;   throw(error(determinism_error(Culprit, det, fail, Declaration), _))
    ).

%! setup_call_catcher_cleanup/4, call_cleanup/3  Cleans up if the catcher unifies with how the goal ended.
:- meta_predicate setup_call_catcher_cleanup(0, 0, ?, 0), call_cleanup(0, ?, 0).
setup_call_catcher_cleanup(Setup, Goal, Catcher, Cleanup) :-
    State = ended(fail, _),
    setup_call_cleanup(Setup, '$noting_end'(Goal, State), ( arg(1, State, Catcher) -> Cleanup ; true )).
call_cleanup(Goal, Catcher, Cleanup) :- setup_call_catcher_cleanup(true, Goal, Catcher, Cleanup).

%! '$noting_end'/2  Calls a goal, and keeps in the state how it would have ended if it were left now.
'$noting_end'(Goal, State) :-
    catch('$with_cleanup'(Goal, Exited = true), Ball, ( nb_setarg(1, State, exception(Ball)), throw(Ball) )),
    ( Exited == true -> setarg(1, State, exit) ; setarg(1, State, !) ).

%! call_with_inference_limit/3  Gives each solution so many steps. The result is !, true or inference_limit_exceeded.
:- meta_predicate call_with_inference_limit(0, +, -).
call_with_inference_limit(Goal, Limit, Result) :-
    must_be(nonneg, Limit),
    '$step_alarm'(Outer, inf),
    catch('$within_steps'(Goal, Limit, Outer, Outcome), Ball, '$out_of_steps'(Ball, Outer, Outcome)),
    Result = Outcome.

%! '$within_steps'/4, '$allow_steps'/2, '$out_of_steps'/3  Run a goal under an alarm, and put back the outer one afterwards.
'$within_steps'(Goal, Limit, Outer, Outcome) :-
    (   '$with_cleanup'(( '$allow_steps'(Limit, Outer), Goal ), Exited = true),
        '$step_alarm'(Due, Outer), statistics(inferences, Now),
        ( integer(Due), Now =< Due -> true ; throw(inference_limit_exceeded) ),
        ( Exited == true -> !, Outcome = ! ; Outcome = true ; '$allow_steps'(Limit, Outer), fail )
    ;   '$step_alarm'(_, Outer), fail
    ).

% The steps that the calls around the goal take are allowed for.
'$allow_steps'(Limit, Outer) :-
    statistics(inferences, Now), Due is min(Now + Limit + 12, Outer), '$step_alarm'(_, Due).

'$out_of_steps'(Ball, Outer, Ball) :-
    '$step_alarm'(_, Outer), statistics(inferences, Now),
    ( Ball == inference_limit_exceeded, Now =< Outer -> true ; throw(Ball) ).

%! call_with_depth_limit/3  Calls that are nested too deeply fail. The result is the depth reached, or depth_limit_exceeded.
:- meta_predicate call_with_depth_limit(0, +, -).
call_with_depth_limit(Goal, Limit, Result) :-
    '$natural'(Limit),
    State = depth(Limit, 1),
    (   '$with_cleanup'(( '$at_depth'(Goal, user, 1, State, Body), Body ), Exited = true),
        arg(2, State, Reached),
        ( Exited == true -> ! ; true ; nb_setarg(2, State, 1), fail ),
        Result = Reached
    ;   arg(2, State, Reached), Reached > Limit, Result = depth_limit_exceeded
    ).

%! '$at_depth'/5  A body with its control constructs kept, and each of its goals called at a depth.
'$at_depth'(Qualified, Outer, Depth, State, Body) :-
    strip_module(Outer:Qualified, Module, Goal),
    (   Goal == !
    ->  Body = !
    ;   compound(Goal), compound_name_arguments(Goal, Name, Parts), length(Parts, Arity),
        memberchk(Name/Arity, [(',')/2, (;)/2, (->)/2, (*->)/2, (\+)/1])
    ->  maplist('$part_at_depth'(Module, Depth, State), Parts, Bodies), Body =.. [Name|Bodies]
    ;   Body = '$call_at_depth'(Module:Goal, Depth, State)
    ).

%! '$part_at_depth'/5, '$call_at_depth'/3  Interpret the program's clauses. A built-in or a constraint is one level.
'$part_at_depth'(Module, Depth, State, Goal, Body) :- '$at_depth'(Goal, Module, Depth, State, Body).

'$call_at_depth'(Qualified, Depth, State) :-
    strip_module(Qualified, Module, Goal), must_be(callable, Goal),
    State = depth(Limit, Reached),
    ( Depth > Reached -> nb_setarg(2, State, Depth) ; true ),
    Depth =< Limit, Deeper is Depth + 1,
    (   '$goal_arguments'(Module:Goal, Positions), '$qualify_arguments'(Positions, Module, Goal, Head),
        predicate_property(Module:Goal, interpreted), predicate_property(Module:Goal, implementation_module(Home)),
        most_general_goal(Goal, Any), catch(\+ \+ clause(Home:Any, _), error(_, _), fail)
    ->  findall(Head-Body, clause(Home:Head, Body), Clauses),
        '$clauses_at_depth'(Clauses, Head, Home, Deeper, State, Choice), call(Choice)
    ;   Goal =.. [call, Closure|Extra]
    ->  extend_goal(Closure, Extra, Called), '$at_depth'(Called, Module, Deeper, State, Body), call(Body)
    ;   call(Module:Goal)
    ).

%! '$clauses_at_depth'/6  Clauses as one disjunction, in which a cut acts as it does in a clause.
'$clauses_at_depth'([Head-Written|Clauses], Goal, Module, Depth, State, Choice) :-
    ( Written == true -> Body = true ; '$at_depth'(Written, Module, Depth, State, Body) ),
    (   Clauses == []
    ->  Choice = ( Goal = Head, Body )
    ;   Choice = ( Goal = Head, Body ; Others ), '$clauses_at_depth'(Clauses, Goal, Module, Depth, State, Others)
    ).

%! call_time/2, call_time/3  The cpu, wall and inferences of a goal, as a dict. With a result, failure gives false.
:- meta_predicate call_time(0, -), call_time(0, -, -).
call_time(Goal, Time) :- call_time(Goal, Time, Result), call(Result).
call_time(Goal, Time, Result) :-
    statistics(cputime, Cpu0), get_time(Wall0), statistics(inferences, Steps0),
    ( catch(Goal, Ball, true) *-> ( var(Ball) -> Result = true ; Result = throw(Ball) ) ; Result = false ),
    statistics(cputime, Cpu1), get_time(Wall1), statistics(inferences, Steps1),
    Cpu is Cpu1 - Cpu0, Wall is Wall1 - Wall0, Steps is Steps1 - Steps0,
    dict_pairs(Time, time, [cpu-Cpu, inferences-Steps, wall-Wall]).

%! sig_atomic/1  Like once/1, since there are no signals.
:- meta_predicate sig_atomic(0).
sig_atomic(Goal) :- once(Goal).

%! abort/0  Throws '$aborted'.
abort :- throw('$aborted').

%! unknown/2  Reads and sets the flag `unknown`.
unknown(Old, New) :- current_prolog_flag(unknown, Old), set_prolog_flag(unknown, New).

%! tracing/0, compiling/0  Fail, since there is no interactive debugger and no compiled file.
tracing :- fail.
compiling :- fail.

%! visible/1, nospy/1, nospyall/0, no_style_check/1, garbage_collect_clauses/0, trim_heap/0, set_prolog_gc_thread/1  Do nothing.
visible(_).
nospy(_).
nospyall.
no_style_check(_).
garbage_collect_clauses.
trim_heap.
set_prolog_gc_thread(_).
