% The twin of deliveries.pl.

include "../natives.mzn";

int: n = 14;
int: slack = 200;
function int: distance(int: a, int: b) = abs(a * a * 17 mod 53 - b * b * 17 mod 53) + abs(a * 29 mod 47 - b * 29 mod 47);
function int: opens(int: stop) = stop * 131 mod 300;

array[1..n] of var 1..n: successors;
array[1..n] of var 0..1000: arrivals;
array[int] of var int: legs = [[distance(a, b) | b in 1..n][successors[a]] | a in 1..n];
var int: total = sum(legs);

constraint gecode_circuit(1, successors) :: domain;
constraint forall(stop in 2..n)(arrivals[stop] in opens(stop)..opens(stop) + slack);
constraint forall(stop in 1..n)(arrivals[successors[stop]] >= if stop = 1 then 0 else arrivals[stop] + 5 endif + legs[stop]);

solve :: seq_search([int_search(successors, first_fail, indomain_min), int_search(arrivals, input_order, indomain_min)])
    minimize total;
output [show(total)];
