% The first 500 orders for 25 cars on an assembly line, in which no station that fits an option is overloaded.

:- use_module(library(clpfd)).

% Each row is a class of car, and whether it has each of the five options.
classes([[1, 1,0,1,1,0], [2, 1,1,0,0,1], [3, 0,1,1,1,0], [4, 1,1,0,0,0],
         [5, 0,1,0,1,0], [6, 0,0,1,0,0], [7, 1,0,0,0,0], [8, 0,1,0,0,0]]).
demand([2, 2, 3, 3, 4, 3, 5, 3]).

% Most/Window: a station can serve at most so many of so many cars in a row.
stations([1/2, 2/3, 1/3, 2/5, 1/5]).

sequence(Line) :-
    classes(Classes), demand(Demand), stations(Stations),
    sum_list(Demand, Count),
    length(Cars, Count), maplist(car, Cars),
    tuples_in(Cars, Classes),
    transpose(Cars, [Line|Fitted]),
    transpose(Classes, [Names|Options]),
    pairs_keys_values(Counts, Names, Demand),
    global_cardinality(Line, Counts),
    maplist(station(Demand), Stations, Options, Fitted),
    label(Line).

car([_, _, _, _, _, _]).

station(Demand, Most/Window, Option, Fitted) :-
    scalar_product(Demand, Option, #=, Total),
    sum(Fitted, #=, Total),
    windows(Fitted, Window, Most).

windows(Fitted, Window, Most) :-
    length(Front, Window),
    (   append(Front, _, Fitted)
    ->  sum(Front, #=<, Most), Fitted = [_|Later], windows(Later, Window, Most)
    ;   true
    ).

main :- forall(limit(500, sequence(Line)), writeln(Line)).
