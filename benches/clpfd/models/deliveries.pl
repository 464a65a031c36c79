% The shortest round of a van from a depot, stop 1, to 13 customers who each have a time window. Unloading takes 5.

:- use_module(library(clpfd)).

distance(A, B, Distance) :- Distance is abs(A * A * 17 mod 53 - B * B * 17 mod 53) + abs(A * 29 mod 47 - B * 29 mod 47).

round_trip(N, Total) :-
    numlist(1, N, Stops),
    length(Successors, N), circuit(Successors),
    length(Arrivals, N), Arrivals ins 0..1000,
    Stops = [_|Customers], Arrivals = [_|Visits],
    maplist(visit, Customers, Visits, Departures),
    maplist(leg(Stops), Stops, Successors, Legs),
    maplist(drive(Arrivals), [0|Departures], Successors, Legs),
    sum(Legs, #=, Total),
    labeling([ff, min(Total)], Successors),
    label(Arrivals).

visit(Customer, Arrival, Arrival + 5) :- Opens is Customer * 131 mod 300, Closes is Opens + 200, Arrival in Opens..Closes.

leg(Stops, Stop, Successor, Leg) :- maplist(distance(Stop), Stops, Distances), element(Successor, Distances, Leg).

drive(Arrivals, Departure, Successor, Leg) :- element(Successor, Arrivals, Arrival), Arrival #>= Departure + Leg.

main :- round_trip(14, Total), writeln(Total).
