% The twin of open_shop.pl.

include "../natives.mzn";

function int: draw(int: key, int: low, int: high) = low + pow(key + 400, 3) * 7919 mod 10007 mod (high - low + 1);

int: n = 5;
function int: duration(int: j, int: m) = draw((j + m) mod n, 1, 99) + draw(100 + (n + j - m) mod n, 1, 99);
int: horizon = sum(j, m in 1..n)(duration(j, m));
array[1..n, 1..n] of var 0..horizon: start;
var 0..horizon: end;

constraint forall(j, m in 1..n)(start[j, m] + duration(j, m) <= end);
constraint forall(j in 1..n)(gecode_schedule_unary([start[j, m] | m in 1..n], [duration(j, m) | m in 1..n]));
constraint forall(m in 1..n)(gecode_schedule_unary([start[j, m] | j in 1..n], [duration(j, m) | j in 1..n]));

solve :: int_search(array1d(start) ++ [end], smallest, indomain_min) minimize end;
output [show(end)];
