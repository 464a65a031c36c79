% The most valuable choice of 18 items within a weight.

:- use_module(library(clpfd)).

weights([23, 31, 29, 44, 53, 38, 63, 85, 89, 82, 17, 41, 58, 36, 72, 27, 66, 49]).
values([92, 57, 49, 68, 60, 43, 67, 84, 87, 72, 31, 55, 79, 48, 90, 35, 71, 64]).

knapsack(Capacity, Taken, Value) :-
    weights(Weights), values(Values),
    same_length(Weights, Taken),
    Taken ins 0..1,
    scalar_product(Weights, Taken, #=<, Capacity),
    scalar_product(Values, Taken, #=, Value),
    labeling([max(Value)], Taken).

main :- knapsack(400, Taken, Value), writeln(Value-Taken).
