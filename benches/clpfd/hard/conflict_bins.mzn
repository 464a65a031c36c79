% The twin of conflict_bins.pl.

function int: draw(int: key, int: low, int: high) = low + pow(key + 700, 3) * 7919 mod 10007 mod (high - low + 1);

int: n = 36;
int: bins = 18;
array[1..n] of var 1..bins: places;
array[0..n] of var 0..bins: open;
var 1..bins: used;

constraint forall(i in 1..n)(places[i] <= used);
constraint forall(b in 1..bins)(sum(i in 1..n)(draw(i, 10, 50) * bool2int(places[i] = b)) <= 100);
constraint forall(a, b in 1..n where a < b /\ draw(a * 100 + b, 0, 99) < 30)(places[a] != places[b]);
constraint open[0] = 0 /\ forall(i in 1..n)(places[i] <= open[i - 1] + 1 /\ open[i] = max(open[i - 1], places[i]));

solve :: int_search(places ++ [used], input_order, indomain_min) minimize used;
output [show(used)];
