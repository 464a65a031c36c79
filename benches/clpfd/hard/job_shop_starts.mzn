% The twin of job_shop_starts.pl.

include "../natives.mzn";

function int: draw(int: key, int: low, int: high) = low + pow(key + 100, 3) * 7919 mod 10007 mod (high - low + 1);

set of int: Jobs = 1..10;
set of int: Machines = 1..8;
function int: duration(int: j, int: m) = draw(j * 20 + m, 1, 99);
array[Jobs, Machines] of int: route = array2d(Jobs, Machines,
    [m | j in Jobs, m in arg_sort([draw(j * 20 + k + 1000, 0, 9999) | k in Machines])]);
int: horizon = sum(j in Jobs, m in Machines)(duration(j, m));
array[Jobs, Machines] of var 0..horizon: start;
var 0..horizon: end;

constraint forall(j in Jobs, k in Machines)(
    start[j, route[j, k]] + duration(j, route[j, k]) <= if k = max(Machines) then end else start[j, route[j, k + 1]] endif);
constraint forall(m in Machines)(gecode_schedule_unary([start[j, m] | j in Jobs], [duration(j, m) | j in Jobs]));

solve :: int_search([start[j, route[j, k]] | j in Jobs, k in Machines] ++ [end], smallest, indomain_min) minimize end;
output [show(end)];
