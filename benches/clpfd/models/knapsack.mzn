% The twin of knapsack.pl.

array[int] of int: weights = [23, 31, 29, 44, 53, 38, 63, 85, 89, 82, 17, 41, 58, 36, 72, 27];
array[int] of int: values = [92, 57, 49, 68, 60, 43, 67, 84, 87, 72, 31, 55, 79, 48, 90, 35];
array[1..16] of var 0..1: taken;
var int: value = sum(i in 1..16)(values[i] * taken[i]);

constraint sum(i in 1..16)(weights[i] * taken[i]) <= 350;

solve :: int_search(taken, input_order, indomain_min) maximize value;
output [show([value] ++ taken)];
