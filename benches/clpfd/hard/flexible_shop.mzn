% The twin of flexible_shop.pl.

include "../natives.mzn";

function int: draw(int: key, int: low, int: high) = low + pow(key + 500, 3) * 7919 mod 10007 mod (high - low + 1);

set of int: Jobs = 1..7;
set of int: Steps = 1..4;
set of int: Machines = 1..5;
int: horizon = card(Jobs) * card(Steps) * 20;
array[Jobs, Steps] of var 0..horizon: start;
array[Jobs, Steps] of var Machines: machine;
array[Jobs, Steps] of var int: duration = array2d(Jobs, Steps,
    [[draw(j * 100 + s * 10 + m, 3, 20) | m in Machines][machine[j, s]] | j in Jobs, s in Steps]);
var 0..horizon: end;

constraint forall(j in Jobs, s in Steps)(start[j, s] + duration[j, s] <= if s = max(Steps) then end else start[j, s + 1] endif);
constraint gecode_nooverlap(array1d(start), array1d(duration), array1d(machine), [1 | j in Jobs, s in Steps]);

solve :: int_search(array1d(machine) ++ array1d(start) ++ [end], input_order, indomain_min) minimize end;
output [show(end)];
