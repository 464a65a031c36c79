% Branch and bound: every later branch must beat the best solution so far.
%
% The bound is beat(Cost, Better, Best), where Better is lt or gt. Best is best(Count, Cost, Values), with the number of
% solutions so far. It is changed in place, so it outlasts backtracking.

% fd_optimise(:Solve, +Root, +Restarts, +Bound, +Deadline) leaves the best solution in the bound. Solve is called with a run.
% It searches, and keeps each solution with fd_keep/3. Restarts is true if the search gains by starting again. Root is
% root(Items, Hint, Sign, 0): the first two are as for fd_run/4, and the user is shown the cost times the sign. The last
% argument becomes the count of the last solution that the learner found, which need not be the first of its cost.
:- meta_predicate fd_optimise(1, +, +, +, +).
fd_optimise(Solve, Root, Restarts, Bound, Deadline) :-
    Root = root(Items, Hint, Shown, _), Bound = beat(Cost, Better, _), ( Better == lt -> Sign = 1 ; Sign = -1 ),
    call_cleanup(( '$fd_route'(Items, Hint, Cost, Sign-Shown, Route),
                   optimise(Solve, Root, Restarts, run(0, none, Bound, Deadline, Route)), '$fd_forget'(Route) ),
                 '$fd_report_no_cost').

optimise(Solve, Root, Restarts, run(_, _, Bound, Deadline, Route)) :-
    Bound = beat(Cost, _, Best), arg(1, Best, Before), Run = run(0, none, Bound, Deadline, Route),
    fd_bounds(Cost, Low, High), report_cost(Run, Low, High), ( Restarts == true -> Patience = 10 ; Patience = 64 ),
    (   \+ \+ ( is_open(Run), ( Restarts == true -> fd_restarts(Run) ; true ), improve(Bound), fd_propagate, call(Solve, Run),
                fd_solved(Run), report_cost(Run, Low, High), arg(1, Best, Count), Count >= Before + Patience )
    ->  arg(1, Run, Failures), ( Restarts == true -> Limit = 100 ; Limit is max(100, Failures) ),
        leap(2, Solve, Limit, Bound, Deadline), optimise(Solve, Root, Restarts, Run)
    ;   '$fd_resume_at_root'(Route) -> confirm_witnesses(Solve, Root, Run), optimise(Solve, Root, Restarts, Run)
    ;   true
    ).

% A search that finds many solutions gains little by each. So each leap tightens the bound twice as much as the last,
% until a short search finds nothing.
leap(Step, Solve, Limit, Bound, Deadline) :-
    (   \+ \+ ( beat_by(Step, Bound), fd_propagate, short_search(Solve, Limit, Deadline) )
    ->  Longer is Step * 2, leap(Longer, Solve, Limit, Bound, Deadline)
    ;   true
    ).

short_search(Solve, Limit, Deadline) :-
    fd_run([], [], Deadline, Run), nb_setarg(2, Run, Limit), call(Solve, Run), fd_solved(Run).

% The learner knows only some of the constraints, so its solution counts once all the others have accepted it too. The
% variables get their values one at a time, as in a search. If only the cost is refused, a worse one may still do.
confirm_witnesses(Solve, Root, Run) :-
    Run = run(_, _, Bound, Deadline, Route), arg(1, Root, Items), Bound = beat(Cost, _, Best),
    term_variables(Items, All), exclude(==(Cost), All, Xs),
    ignore(\+ ( improve(Bound), fd_propagate, maplist(take_witnessed(Route), Xs), ( take_witnessed(Route, Cost) ; true ),
                short_search(Solve, 100, Deadline), arg(1, Best, Count), nb_setarg(4, Root, Count) )),
    report_cost(Run, inf, sup), learner_turn(Run),
    ( '$fd_resume_at_root'(Route) -> confirm_witnesses(Solve, Root, Run) ; true ).

take_witnessed(Route, X) :- ( '$fd_witnessed'(Route, X, V) -> fd_between(X, V, V), fd_propagate ; true ).

% report_cost(+Run, +Low, +High) is for the progress line. The cost is known to lie within these bounds.
report_cost(run(_, _, Bound, _, Route), Low, High) :-
    ( Bound == none -> true ; best_cost(Bound, Best), '$fd_report_cost'(Route, Best, Low, High) ).

% best_cost(+Bound, -Cost): the cost of the best solution so far, or none.
best_cost(Bound, Cost) :- ( Bound = beat(_, _, best(Count, Best, _)), Count > 0 -> Cost = Best ; Cost = none ).

fd_keep(Best, Cost, Values) :- count(Best), nb_setarg(2, Best, Cost), nb_setarg(3, Best, Values).

improve(Bound) :- ( Bound == none -> true ; beat_by(1, Bound) ).

beat_by(Step, beat(X, Better, best(Count, Cost, _))) :-
    (   Count =:= 0 -> true
    ;   Better == lt -> Most is ceiling(Cost) - Step, fd_at_most(X, Most)
    ;   Least is floor(Cost) + Step, fd_at_least(X, Least)
    ).
