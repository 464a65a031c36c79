% The shortest schedule of Fisher and Thompson's 6 by 6 job shop. The search orders each two tasks of a machine.

:- use_module(library(clpfd)).

% Each job is a list of Machine-Duration.
jobs([[2-1, 0-3, 1-6, 3-7, 5-3, 4-6],
      [1-8, 2-5, 4-10, 5-10, 0-10, 3-4],
      [2-5, 3-4, 5-8, 0-9, 1-1, 4-7],
      [1-5, 0-5, 2-5, 3-3, 4-8, 5-9],
      [2-9, 1-3, 4-5, 5-4, 0-3, 3-1],
      [1-3, 3-3, 5-9, 0-10, 4-4, 2-1]]).

schedule(End) :-
    jobs(Jobs),
    End in 0..197,
    maplist(job(End), Jobs, TasksByJob),
    append(TasksByJob, Tasks),
    phrase(orders(Tasks), Orders),
    append(Orders, [End], Choices),
    labeling([min(End)], Choices).

job(End, Steps, Tasks) :- foldl(step, Steps, Tasks, 0, Finish), Finish #=< End.

step(Machine-Duration, task(Machine, Start, Duration), Ready, Finish) :-
    Start #>= Ready, Finish #= Start + Duration.

orders([]) --> [].
orders([Task|Tasks]) --> orders(Tasks, Task), orders(Tasks).

orders([], _) --> [].
orders([task(M2, S2, D2)|Tasks], task(M1, S1, D1)) -->
    (   { M1 =:= M2 }
    ->  [Before], { Before #<==> (S1 + D1 #=< S2), #\ Before #<==> (S2 + D2 #=< S1) }
    ;   []
    ),
    orders(Tasks, task(M1, S1, D1)).

main :- schedule(End), writeln(End).
