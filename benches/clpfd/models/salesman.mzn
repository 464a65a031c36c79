% The twin of salesman.pl.

include "../natives.mzn";

int: n = 11;
array[int] of int: x = [0, 12, 35, 51, 20, 64, 43, 5, 70, 28, 58];
array[int] of int: y = [0, 40, 8, 33, 22, 5, 57, 63, 48, 51, 19];
function int: distance(int: a, int: b) = round(sqrt(pow(x[a] - x[b], 2) + pow(y[a] - y[b], 2)));

array[1..n] of var 1..n: successors;
var int: total = sum(a in 1..n)([distance(a, b) | b in 1..n][successors[a]]);

constraint gecode_circuit(1, successors) :: domain;

solve :: int_search(successors, input_order, indomain_min) minimize total;
output [show([total] ++ successors)];
