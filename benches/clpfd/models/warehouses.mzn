% The twin of warehouses.pl.

int: sites = 6;
int: stores = 16;
function int: price(int: store, int: site) = 5 + (store * store * 13 + site * site * 29 + store * site * 7) mod 89;
array[1..stores] of var 1..sites: suppliers;
array[1..sites] of var 0..stores: served;
var int: cost = sum(s in 1..stores)([price(s, w) | w in 1..sites][suppliers[s]]) + sum(w in 1..sites)(60 * bool2int(served[w] > 0));

constraint forall(w in 1..sites)(served[w] = sum(s in 1..stores)(1 * bool2int(suppliers[s] = w)) /\ served[w] <= 3 + w mod 3);

solve :: int_search(suppliers, input_order, indomain_min) minimize cost;
output [show([cost] ++ suppliers)];
