% The twin of one_machine.pl.

include "../natives.mzn";

int: n = 8;
function int: duration(int: j) = 3 + j * j * 7 mod 17;
function int: release(int: j) = j * 23 mod 41;
function int: due(int: j) = release(j) + duration(j) + j * 13 mod 19;
int: horizon = 41 + sum(j in 1..n)(duration(j));
array[1..n] of var 0..horizon: starts;
var int: penalty = sum(j in 1..n)((1 + j mod 4) * max(0, starts[j] + duration(j) - due(j)));

constraint forall(j in 1..n)(starts[j] >= release(j));
constraint gecode_schedule_unary(starts, [duration(j) | j in 1..n]);

solve :: int_search(starts, smallest, indomain_min) minimize penalty;
output [show(penalty)];
