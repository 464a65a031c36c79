% The twin of job_shop.pl.

array[int] of int: machine = [2, 0, 1, 3, 5, 4,  1, 2, 4, 5, 0, 3,  2, 3, 5, 0, 1, 4,
                              1, 0, 2, 3, 4, 5,  2, 1, 4, 5, 0, 3,  1, 3, 5, 0, 4, 2];
array[int] of int: duration = [1, 3, 6, 7, 3, 6,  8, 5, 10, 10, 10, 4,  5, 4, 8, 9, 1, 7,
                               5, 5, 5, 3, 8, 9,  9, 3, 5, 4, 3, 1,  3, 3, 9, 10, 4, 1];
array[1..36] of var 0..197: start;
var 0..197: end;

constraint forall(t in 1..36)(start[t] + duration[t] <= if t mod 6 = 0 then end else start[t + 1] endif);

function var bool: before(int: a, int: b) :: promise_total =
    let { var bool: first = start[a] + duration[a] <= start[b];
          constraint (not first) <-> start[b] + duration[b] <= start[a] } in first;
array[int] of var bool: orders = [before(a, b) | a, b in 1..36 where a < b /\ machine[a] = machine[b]];

solve :: seq_search([bool_search(orders, input_order, indomain_min), int_search([end] ++ start, input_order, indomain_min)])
    minimize end;
output [show(end)];
