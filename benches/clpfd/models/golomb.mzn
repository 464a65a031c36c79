% The twin of golomb.pl.
% optimum: last

include "../natives.mzn";

int: n = 8;
array[1..n] of var 0..n * n: marks;
array[int] of var int: distances = [marks[j] - marks[i] | i, j in 1..n where i < j];

constraint marks[1] = 0;
constraint forall(i in 2..n)(marks[i - 1] < marks[i]);
constraint all_different_int(distances);
constraint distances[1] < distances[length(distances)];

solve :: int_search(marks, input_order, indomain_min) minimize marks[n];
output [show(marks)];
