% Branch and bound: every later branch must beat the best solution so far.
%
% The bound is beat(Cost, Better, Best), where Better is lt or gt. Best is best(Count, Cost, Values), with the number of
% solutions so far. It is changed in place, so it outlasts backtracking.

% fd_optimise(:Solve, +Restarts, +Bound, +Deadline) leaves the best solution in the bound. Solve is called with a run. It
% searches, and keeps each solution with fd_keep/3. Restarts is true if the search learns from its failures.
:- meta_predicate fd_optimise(1, +, +, +).
fd_optimise(Solve, Restarts, Bound, Deadline) :-
    Bound = beat(_, _, Best), arg(1, Best, Before), Run = run(0, none, Bound, Deadline),
    ( Restarts == true -> Patience = 10 ; Patience = 64 ),
    (   \+ ( ( Restarts == true -> fd_restarts(Run) ; true ), improve(Bound), fd_propagate, call(Solve, Run),
             fd_no_restart(Run), arg(1, Best, Count), Count >= Before + Patience )
    ->  true
    ;   arg(1, Run, Failures), ( Restarts == true -> Limit = 100 ; Limit is max(100, Failures) ),
        leap(2, Solve, Limit, Bound, Deadline), fd_optimise(Solve, Restarts, Bound, Deadline)
    ).

% A search that finds many solutions gains little by each. So each leap tightens the bound twice as much as the last,
% until a short search finds nothing.
leap(Step, Solve, Limit, Bound, Deadline) :-
    (   \+ \+ ( beat_by(Step, Bound), fd_propagate, call(Solve, run(0, Limit, none, Deadline)) )
    ->  Longer is Step * 2, leap(Longer, Solve, Limit, Bound, Deadline)
    ;   true
    ).

fd_keep(Best, Cost, Values) :- count(Best), nb_setarg(2, Best, Cost), nb_setarg(3, Best, Values).

improve(Bound) :- ( Bound == none -> true ; beat_by(1, Bound) ).

beat_by(Step, beat(X, Better, best(Count, Cost, _))) :-
    (   Count =:= 0 -> true
    ;   Better == lt -> Most is ceiling(Cost) - Step, fd_at_most(X, Most)
    ;   Least is floor(Cost) + Step, fd_at_least(X, Least)
    ).
