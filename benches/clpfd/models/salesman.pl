% The shortest round trip through 11 cities.

:- use_module(library(clpfd)).

cities([0-0, 12-40, 35-8, 51-33, 20-22, 64-5, 43-57, 5-63, 70-48, 28-51, 58-19]).

trip(Successors, Length) :-
    cities(Cities),
    same_length(Cities, Successors),
    circuit(Successors),
    maplist(leg(Cities), Cities, Successors, Legs),
    sum(Legs, #=, Length),
    labeling([min(Length)], Successors).

leg(Cities, City, Successor, Leg) :- maplist(distance(City), Cities, Distances), element(Successor, Distances, Leg).

distance(X1-Y1, X2-Y2, Distance) :- Distance is round(sqrt((X1 - X2)**2 + (Y1 - Y2)**2)).

main :- trip(Successors, Length), writeln(Length-Successors).
