% The twin of shifts.pl.

include "../natives.mzn";

int: nurses = 7;
int: days = 7;
function int: dislike(int: n, int: d, int: s) = (n * n * 7 + d * d * 11 + s * 5 + n * d * s) mod 13;
array[1..nurses, 1..days] of var 1..4: shift;
var int: cost = sum(n in 1..nurses, d in 1..days)([dislike(n, d, s) | s in 1..4][shift[n, d]]);

% The states are rested; the first, second and third day of work, each after an early and after a late shift; and the
% first and second night.
array[int] of int: next = [2, 3, 8, 1,  4, 5, 8, 1,  0, 5, 8, 1,  6, 7, 9, 1,  0, 7, 9, 1,
                           0, 0, 0, 1,  0, 0, 0, 1,  0, 0, 9, 1,  0, 0, 0, 1];
constraint forall(n in 1..nurses)(gecode_regular(shift[n, ..], 9, 4, next, 1, 1..9));
constraint forall(d in 1..days)(gecode_global_cardinality_closed(shift[.., d], [1, 2, 3, 4], [2, 2, 1, nurses - 5]) :: domain);
constraint cost <= 230;

solve :: int_search([shift[n, d] | d in 1..days, n in 1..nurses], input_order, indomain_min) satisfy;
output [show([cost] ++ array1d(shift))];
