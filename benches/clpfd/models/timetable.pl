% A school week of 5 days of 4 periods for 4 classes, 10 times. No class has a subject twice in a day.

:- use_module(library(clpfd)).

% course(Class, Teacher, LessonsInAWeek)
course(a, ada, 5). course(a, bob, 4). course(a, cy, 4). course(a, di, 3). course(a, ed, 3).
course(b, ada, 4). course(b, bob, 5). course(b, cy, 3). course(b, di, 4). course(b, ed, 3).
course(c, ada, 4). course(c, bob, 3). course(c, cy, 5). course(c, di, 3). course(c, ed, 4).
course(d, ada, 3). course(d, bob, 4). course(d, cy, 4). course(d, di, 5). course(d, ed, 3).

late_starter(ed).

timetable(Courses) :-
    findall(course(Class, Teacher, Slots), (course(Class, Teacher, N), length(Slots, N)), Courses),
    maplist(spread, Courses, SlotsByCourse),
    maplist(no_clash(1, Courses), [a, b, c, d]),
    maplist(no_clash(2, Courses), [ada, bob, cy, di, ed]),
    append(SlotsByCourse, Slots),
    labeling([ff], Slots).

spread(course(_, Teacher, Slots), Slots) :-
    Slots ins 0..19,
    maplist(day, Slots, Days),
    chain(Days, #<),
    (   late_starter(Teacher) -> maplist(not_first_period, Slots) ; true ).

day(Slot, Day) :- Day #= Slot // 4.

not_first_period(Slot) :- Slot mod 4 #\= 0.

no_clash(Argument, Courses, Who) :-
    include(involves(Argument, Who), Courses, Own),
    maplist(arg(3), Own, SlotsByCourse),
    append(SlotsByCourse, Slots),
    all_distinct(Slots).

involves(Argument, Who, Course) :- arg(Argument, Course, Who).

main :- forall(between(1, 10, _), (once(timetable(Courses)), writeln(Courses))).
