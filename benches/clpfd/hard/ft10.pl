% The shortest schedule of Fisher and Thompson's 10 by 10 job shop. The search orders each two tasks of a machine.

:- use_module(library(clpfd)).

% Each job is a list of Machine-Duration.
jobs([[0-29, 1-78, 2-9, 3-36, 4-49, 5-11, 6-62, 7-56, 8-44, 9-21],
      [0-43, 2-90, 4-75, 9-11, 3-69, 1-28, 6-46, 5-46, 7-72, 8-30],
      [1-91, 0-85, 3-39, 2-74, 8-90, 5-10, 7-12, 6-89, 9-45, 4-33],
      [1-81, 2-95, 0-71, 4-99, 6-9, 8-52, 7-85, 3-98, 9-22, 5-43],
      [2-14, 0-6, 1-22, 5-61, 3-26, 4-69, 8-21, 7-49, 9-72, 6-53],
      [2-84, 1-2, 5-52, 3-95, 8-48, 9-72, 0-47, 6-65, 4-6, 7-25],
      [1-46, 0-37, 3-61, 2-13, 6-32, 5-21, 9-32, 8-89, 7-30, 4-55],
      [2-31, 0-86, 1-46, 5-74, 4-32, 6-88, 8-19, 9-48, 7-36, 3-79],
      [0-76, 1-69, 3-76, 5-51, 2-85, 9-11, 6-40, 7-89, 4-26, 8-74],
      [1-85, 0-13, 2-61, 6-7, 8-64, 9-76, 5-47, 3-52, 4-90, 7-45]]).

schedule(End) :-
    jobs(Jobs),
    append(Jobs, Steps), pairs_values(Steps, Durations), sum_list(Durations, Horizon),
    End in 0..Horizon,
    maplist(job(End), Jobs, TasksByJob),
    append(TasksByJob, Tasks),
    numlist(0, 9, Machines),
    maplist(machine(Tasks), Machines, OrdersByMachine),
    append(OrdersByMachine, Orders),
    append(Orders, [End], Choices),
    labeling([min(End)], Choices).

job(End, Steps, Tasks) :- foldl(step, Steps, Tasks, 0, Finish), Finish #=< End.

step(Machine-Duration, task(Machine, Start, Duration), Ready, Start + Duration) :- Start #>= Ready.

machine(Tasks, Machine, Orders) :-
    include(runs_on(Machine), Tasks, Own),
    maplist(arg(2), Own, Starts), maplist(arg(3), Own, Durations),
    serialized(Starts, Durations),
    phrase(orders(Own), Orders).

runs_on(Machine, task(Machine, _, _)).

orders([]) --> [].
orders([Task|Tasks]) --> orders(Tasks, Task), orders(Tasks).

orders([], _) --> [].
orders([task(_, S2, D2)|Tasks], task(Machine, S1, D1)) -->
    [Before], { Before #<==> (S1 + D1 #=< S2), #\ Before #<==> (S2 + D2 #=< S1) },
    orders(Tasks, task(Machine, S1, D1)).

main :- schedule(End), writeln(End).
