% The twin of ft10.pl.

include "../natives.mzn";

array[int] of int: machine = [
    0, 1, 2, 3, 4, 5, 6, 7, 8, 9,
    0, 2, 4, 9, 3, 1, 6, 5, 7, 8,
    1, 0, 3, 2, 8, 5, 7, 6, 9, 4,
    1, 2, 0, 4, 6, 8, 7, 3, 9, 5,
    2, 0, 1, 5, 3, 4, 8, 7, 9, 6,
    2, 1, 5, 3, 8, 9, 0, 6, 4, 7,
    1, 0, 3, 2, 6, 5, 9, 8, 7, 4,
    2, 0, 1, 5, 4, 6, 8, 9, 7, 3,
    0, 1, 3, 5, 2, 9, 6, 7, 4, 8,
    1, 0, 2, 6, 8, 9, 5, 3, 4, 7];
array[int] of int: duration = [
    29, 78, 9, 36, 49, 11, 62, 56, 44, 21,
    43, 90, 75, 11, 69, 28, 46, 46, 72, 30,
    91, 85, 39, 74, 90, 10, 12, 89, 45, 33,
    81, 95, 71, 99, 9, 52, 85, 98, 22, 43,
    14, 6, 22, 61, 26, 69, 21, 49, 72, 53,
    84, 2, 52, 95, 48, 72, 47, 65, 6, 25,
    46, 37, 61, 13, 32, 21, 32, 89, 30, 55,
    31, 86, 46, 74, 32, 88, 19, 48, 36, 79,
    76, 69, 76, 51, 85, 11, 40, 89, 26, 74,
    85, 13, 61, 7, 64, 76, 47, 52, 90, 45];
array[1..100] of var 0..sum(duration): start;
var 0..sum(duration): end;

constraint forall(t in 1..100)(start[t] + duration[t] <= if t mod 10 = 0 then end else start[t + 1] endif);
constraint forall(m in 0..9)(
    gecode_schedule_unary([start[t] | t in 1..100 where machine[t] = m], [duration[t] | t in 1..100 where machine[t] = m]));

function var bool: before(int: a, int: b) :: promise_total =
    let { var bool: first = start[a] + duration[a] <= start[b];
          constraint (not first) <-> start[b] + duration[b] <= start[a] } in first;
array[int] of var bool: orders = [before(a, b) | m in 0..9, a, b in 1..100 where a < b /\ machine[a] = m /\ machine[b] = m];

solve :: seq_search([bool_search(orders, input_order, indomain_min), int_search([end] ++ start, input_order, indomain_min)])
    minimize end;
output [show(end)];
