% The twin of strip_packing.pl.

include "../natives.mzn";

function int: draw(int: key, int: low, int: high) = low + pow(key + 600, 3) * 7919 mod 10007 mod (high - low + 1);

int: n = 14;
int: width = 20;
array[int] of int: sizes = reverse(sort([draw(i, 2, 12) * 100 + draw(i + 100, 2, 12) | i in 1..n]));
array[int] of int: widths = [size div 100 | size in sizes];
array[int] of int: heights = [size mod 100 | size in sizes];
var 0..sum(heights): height;
array[1..n] of var 0..width: xs;
array[1..n] of var 0..sum(heights): ys;

constraint forall(i in 1..n)(xs[i] + widths[i] <= width /\ ys[i] + heights[i] <= height);
constraint gecode_nooverlap(xs, widths, ys, heights);
constraint cumulatives(ys, heights, widths, width);

solve :: int_search(xs ++ ys ++ [height], input_order, indomain_min) minimize height;
output [show(height)];
