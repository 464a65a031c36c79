% All right triangles with whole sides up to 150.

:- use_module(library(clpfd)).

triangle(Longest, [A, B, C]) :-
    [A, B, C] ins 1..Longest,
    A #< B,
    A^2 + B^2 #= C^2,
    label([A, B, C]).

main :- findall(Sides, triangle(150, Sides), All), writeln(All).
