% The starts of 8 jobs on one machine, each with a release and a due date, with the least weighted tardiness.

:- use_module(library(clpfd)).

duration(Job, Duration) :- Duration is 3 + Job * Job * 7 mod 17.

schedule(N, Penalty) :-
    numlist(1, N, Jobs),
    maplist(duration, Jobs, Durations), sum_list(Durations, Work),
    Horizon is 41 + Work,
    maplist(job(Horizon), Jobs, Starts, Penalties),
    serialized(Starts, Durations),
    sum(Penalties, #=, Penalty),
    labeling([min, min(Penalty)], Starts).

job(Horizon, Job, Start, Penalty) :-
    duration(Job, Duration),
    Release is Job * 23 mod 41, Due is Release + Duration + Job * 13 mod 19, Weight is 1 + Job mod 4,
    Start in Release..Horizon,
    Penalty #= Weight * max(0, Start + Duration - Due).

main :- schedule(8, Penalty), writeln(Penalty).
