% The shortest schedule of 10 jobs that each visit 8 machines. The search fixes the start that can be earliest.

:- use_module(library(clpfd)).

% A pseudo-random number from Low to High for each Key.
draw(Key, Low, High, Number) :- Number is Low + (Key + 100) ^ 3 * 7919 mod 10007 mod (High - Low + 1).

% A job's steps, each Machine-Duration, in the order of its visits.
steps(Machines, Job, Steps) :-
    findall(Rank-(Machine-Duration),
            ( member(Machine, Machines), Key is Job * 20 + Machine, draw(Key, 1, 99, Duration), draw(Key + 1000, 0, 9999, Rank) ),
            Ranked),
    keysort(Ranked, Sorted), pairs_values(Sorted, Steps).

schedule(JobCount, MachineCount, End) :-
    numlist(1, JobCount, Numbers), numlist(1, MachineCount, Machines),
    maplist(steps(Machines), Numbers, Jobs),
    append(Jobs, Steps), pairs_values(Steps, Durations), sum_list(Durations, Horizon),
    End in 0..Horizon,
    maplist(job(End), Jobs, TasksByJob),
    append(TasksByJob, Tasks),
    maplist(machine(Tasks), Machines),
    maplist(arg(2), Tasks, Starts),
    append(Starts, [End], Choices),
    labeling([min, min(End)], Choices).

job(End, Steps, Tasks) :- foldl(step, Steps, Tasks, 0, Finish), Finish #=< End.

step(Machine-Duration, task(Machine, Start, Duration), Ready, Start + Duration) :- Start #>= Ready.

machine(Tasks, Machine) :-
    include(runs_on(Machine), Tasks, Own),
    maplist(arg(2), Own, Starts), maplist(arg(3), Own, Durations),
    serialized(Starts, Durations).

runs_on(Machine, task(Machine, _, _)).

main :- schedule(10, 8, End), writeln(End).
