% The twin of bin_packing.pl.

int: items = 20;
int: bins = 6;
array[int] of int: weights = reverse(sort([20 + (i * i * 37 + i * 11) mod 79 | i in 1..items]));
array[1..items] of var 1..bins: places;
array[1..bins] of var 0..sum(weights): loads;
var 0..sum(weights): heaviest;

constraint forall(b in 1..bins)(loads[b] = sum(i in 1..items)(weights[i] * bool2int(places[i] = b)) /\ loads[b] <= heaviest);
constraint sum(loads) = sum(weights);
constraint forall(i in 1..bins)(places[i] <= i);

solve :: int_search(places ++ [heaviest], input_order, indomain_min) minimize heaviest;
output [show([heaviest] ++ places)];
