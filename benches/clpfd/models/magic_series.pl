% The series of 40 numbers in which number I says how often I occurs.

:- use_module(library(clpfd)).

series(N, Series) :-
    length(Series, N),
    Last is N - 1,
    Series ins 0..Last,
    numlist(0, Last, Values),
    maplist(occurs(Series), Values, Series),
    sum(Series, #=, N),
    labeling([ff], Series).

occurs(Series, Value, Count) :- maplist(equals(Value), Series, Flags), sum(Flags, #=, Count).

equals(Value, Number, Flag) :- Flag #<==> (Number #= Value).

main :- findall(Series, series(40, Series), All), writeln(All).
