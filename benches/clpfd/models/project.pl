% The shortest schedule of a project of 18 tasks, some of which wait for others, on 3 resources of 10 units each.

:- use_module(library(clpfd)).

duration(Task, Duration) :- Duration is 1 + (Task * Task * 3 + Task * 3) mod 31 mod 9.
use(Task, Resource, Use) :- Use is 1 + (Task * Task * Resource + Task * 13) mod 29 mod 6.
precedes(A, B) :- A < B, (A * 7 + B * B * 3) mod 23 < 5.

schedule(N, End) :-
    numlist(1, N, Tasks),
    maplist(duration, Tasks, Durations), sum_list(Durations, Horizon),
    length(Starts, N), [End|Starts] ins 0..Horizon,
    maplist(ends_by(End), Starts, Durations),
    findall(A-B, (member(A, Tasks), member(B, Tasks), precedes(A, B)), Precedences),
    maplist(precedence(Starts), Precedences),
    maplist(resource(Tasks, Starts), [1, 2, 3]),
    append(Starts, [End], Choices),
    labeling([min, min(End)], Choices).

ends_by(Time, Start, Duration) :- Start + Duration #=< Time.

precedence(Starts, A-B) :- nth1(A, Starts, First), nth1(B, Starts, Second), duration(A, Duration), ends_by(Second, First, Duration).

resource(Tasks, Starts, Resource) :- maplist(claim(Resource), Tasks, Starts, Claims), cumulative(Claims, [limit(10)]).

claim(Resource, Task, Start, task(Start, Duration, _, Use, Task)) :- duration(Task, Duration), use(Task, Resource, Use).

main :- schedule(18, End), writeln(End).
