% Two weeks of shifts for 8 nurses: the first 20 rosters, 10 times. A shift is 0 (off), 1 (early), 2 (late) or 3 (night).

:- use_module(library(clpfd)).

roster(Nurses, Days, Rows) :-
    length(Rows, Nurses),
    maplist(nurse(Days), Rows),
    transpose(Rows, Columns),
    maplist(staffed, Columns),
    append(Columns, Shifts),
    label(Shifts).

staffed(Day) :- global_cardinality(Day, [0-3, 1-2, 2-2, 3-1]).

nurse(Days, Shifts) :-
    length(Shifts, Days),
    Shifts ins 0..3,
    count(0, Shifts, Off), Off in 4..7,
    count(3, Shifts, Nights), Nights #=< 3,
    rested(Shifts),
    breaks(Shifts).

count(Shift, Shifts, Count) :- maplist(is_shift(Shift), Shifts, Flags), sum(Flags, #=, Count).

is_shift(Shift, Worked, Flag) :- Flag #<==> (Worked #= Shift).

rested([_]).
rested([Today, Tomorrow|Shifts]) :-
    Today #= 3 #==> Tomorrow #= 0 #\/ Tomorrow #= 3,
    Today #= 2 #==> Tomorrow #\= 1,
    rested([Tomorrow|Shifts]).

% Nobody works five days in a row.
breaks([_, _, _, _]).
breaks([A, B, C, D, E|Shifts]) :-
    A #= 0 #\/ B #= 0 #\/ C #= 0 #\/ D #= 0 #\/ E #= 0,
    breaks([B, C, D, E|Shifts]).

main :- forall((between(1, 10, _), limit(20, roster(8, 14, Rows))), writeln(Rows)).
