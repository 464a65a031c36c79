% The most valuable choice of 16 items within a weight.

:- use_module(library(clpfd)).

weights([23, 31, 29, 44, 53, 38, 63, 85, 89, 82, 17, 41, 58, 36, 72, 27]).
values([92, 57, 49, 68, 60, 43, 67, 84, 87, 72, 31, 55, 79, 48, 90, 35]).

knapsack(Capacity, Taken, Value) :-
    weights(Weights), values(Values),
    same_length(Weights, Taken),
    Taken ins 0..1,
    scalar_product(Weights, Taken, #=<, Capacity),
    scalar_product(Values, Taken, #=, Value),
    labeling([max(Value)], Taken).

main :- knapsack(350, Taken, Value), writeln(Value-Taken).
