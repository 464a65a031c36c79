% The twin of rectangles.pl.

include "../natives.mzn";

int: n = 12;
int: width = 23;
var 0..60: height;
array[int] of int: widths = [n + 1 - i | i in 1..n];
array[int] of int: heights = [n + 2 - i | i in 1..n];
array[1..n] of var 0..width: xs;
array[1..n] of var 0..60: ys;

constraint forall(i in 1..n)(xs[i] + widths[i] <= width /\ ys[i] + heights[i] <= height);
constraint gecode_nooverlap(xs, widths, ys, heights);
constraint cumulatives(xs, widths, heights, height) /\ cumulatives(ys, heights, widths, width);

solve :: int_search([height] ++ xs ++ ys, input_order, indomain_min) satisfy;
output [show([height] ++ xs ++ ys)];
