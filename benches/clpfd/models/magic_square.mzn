% The twin of magic_square.pl.
% solutions: 10

include "../natives.mzn";

int: n = 5;
int: total = n * (n * n + 1) div 2;
array[1..n, 1..n] of var 1..n * n: cells;

constraint all_different_int(array1d(cells));
constraint forall(i in 1..n)(sum(cells[i, ..]) = total /\ sum(cells[.., i]) = total);
constraint sum(i in 1..n)(cells[i, i]) = total /\ sum(i in 1..n)(cells[i, n + 1 - i]) = total;

solve :: int_search(array1d(cells), first_fail, indomain_min) satisfy;
output [show(array1d(cells))];
