% The twin of magic_series.pl.
% solutions: all

int: n = 40;
array[0..n - 1] of var 0..n - 1: series;

constraint forall(value in 0..n - 1)(series[value] = sum(number in series)(1 * bool2int(number = value)));
constraint sum(series) = n;

solve :: int_search(series, first_fail, indomain_min) satisfy;
output [show([number | number in series])];
