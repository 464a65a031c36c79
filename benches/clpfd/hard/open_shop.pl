% The shortest schedule of 5 jobs that each need each of 5 machines, in any order.

:- use_module(library(clpfd)).

% A pseudo-random number from Low to High for each Key.
draw(Key, Low, High, Number) :- Number is Low + (Key + 400) ^ 3 * 7919 mod 10007 mod (High - Low + 1).

% The sum of two Latin squares gives every job and every machine the same amount of work, which leaves no slack.
duration(N, Job, Machine, Duration) :-
    draw((Job + Machine) mod N, 1, 99, First), draw(100 + (N + Job - Machine) mod N, 1, 99, Second),
    Duration is First + Second.

durations(N, Job, Durations) :- findall(Duration, (between(1, N, Machine), duration(N, Job, Machine, Duration)), Durations).

schedule(N, End) :-
    numlist(1, N, Numbers),
    maplist(durations(N), Numbers, DurationsByJob),
    maplist(same_length, DurationsByJob, StartsByJob),
    append(DurationsByJob, Durations), append(StartsByJob, Starts),
    sum_list(Durations, Horizon),
    [End|Starts] ins 0..Horizon,
    maplist(ends_by(End), Starts, Durations),
    maplist(serialized, StartsByJob, DurationsByJob),
    transpose(StartsByJob, StartsByMachine), transpose(DurationsByJob, DurationsByMachine),
    maplist(serialized, StartsByMachine, DurationsByMachine),
    append(Starts, [End], Choices),
    labeling([min, min(End)], Choices).

ends_by(Time, Start, Duration) :- Start + Duration #=< Time.

main :- schedule(5, End), writeln(End).
