% The shortest schedule of a project of 30 tasks, some of which wait for others, on 4 resources of 16 units each.

:- use_module(library(clpfd)).

% A pseudo-random number from Low to High for each Key.
draw(Key, Low, High, Number) :- Number is Low + (Key + 200) ^ 3 * 7919 mod 10007 mod (High - Low + 1).

duration(Task, Duration) :- draw(Task, 1, 10, Duration).
use(Task, Resource, Use) :- draw(Resource * 100 + Task, -4, 10, Drawn), Use is max(0, Drawn).
precedes(A, B) :- A < B, draw(A * 100 + B + 500, 0, 99, Percent), Percent < 12.

schedule(N, End) :-
    numlist(1, N, Tasks),
    maplist(duration, Tasks, Durations), sum_list(Durations, Horizon),
    length(Starts, N), [End|Starts] ins 0..Horizon,
    maplist(ends_by(End), Starts, Durations),
    findall(A-B, (member(A, Tasks), member(B, Tasks), precedes(A, B)), Precedences),
    maplist(precedence(Starts), Precedences),
    maplist(resource(Tasks, Starts), [1, 2, 3, 4]),
    append(Starts, [End], Choices),
    labeling([min, min(End)], Choices).

ends_by(Time, Start, Duration) :- Start + Duration #=< Time.

precedence(Starts, A-B) :- nth1(A, Starts, First), nth1(B, Starts, Second), duration(A, Duration), ends_by(Second, First, Duration).

resource(Tasks, Starts, Resource) :-
    maplist(claim(Resource), Tasks, Starts, All), exclude(idle, All, Claims),
    cumulative(Claims, [limit(16)]).

claim(Resource, Task, Start, task(Start, Duration, _, Use, Task)) :- duration(Task, Duration), use(Task, Resource, Use).

idle(task(_, _, _, 0, _)).

main :- schedule(30, End), writeln(End).
