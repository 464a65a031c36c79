% The shortest schedule of 7 jobs of 4 steps each. Any of 5 machines can do a step, each at a speed of its own.

:- use_module(library(clpfd)).

% A pseudo-random number from Low to High for each Key.
draw(Key, Low, High, Number) :- Number is Low + (Key + 500) ^ 3 * 7919 mod 10007 mod (High - Low + 1).

schedule(JobCount, StepCount, MachineCount, End) :-
    numlist(1, JobCount, Jobs), numlist(1, StepCount, Steps),
    Horizon is JobCount * StepCount * 20,
    End in 0..Horizon,
    maplist(job(Steps, MachineCount, End), Jobs, TasksByJob),
    append(TasksByJob, Tasks),
    % A task is a rectangle in the chart of machines against time.
    disjoint2(Tasks),
    maplist(arg(3), Tasks, Machines), maplist(arg(1), Tasks, Starts),
    append([Machines, Starts, [End]], Choices),
    labeling([min(End)], Choices).

job(Steps, MachineCount, End, Job, Tasks) :- foldl(step(MachineCount, Job), Steps, Tasks, 0, Finish), Finish #=< End.

step(MachineCount, Job, Step, task(Start, Duration, Machine, 1), Ready, Start + Duration) :-
    findall(Time, (between(1, MachineCount, M), draw(Job * 100 + Step * 10 + M, 3, 20, Time)), Times),
    element(Machine, Times, Duration),
    Start #>= Ready.

main :- schedule(7, 4, 5, End), writeln(End).
