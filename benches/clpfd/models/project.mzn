% The twin of project.pl.

include "../natives.mzn";

int: n = 18;
int: limit = 10;
function int: duration(int: t) = 1 + (t * t * 3 + t * 3) mod 31 mod 9;
function int: use(int: t, int: resource) = 1 + (t * t * resource + t * 13) mod 29 mod 6;
int: horizon = sum(t in 1..n)(duration(t));
array[1..n] of var 0..horizon: starts;
var 0..horizon: end;

constraint forall(t in 1..n)(starts[t] + duration(t) <= end);
constraint forall(a, b in 1..n where a < b /\ (a * 7 + b * b * 3) mod 23 < 5)(starts[a] + duration(a) <= starts[b]);
constraint forall(r in 1..3)(cumulatives(starts, [duration(t) | t in 1..n], [use(t, r) | t in 1..n], limit));

solve :: int_search(starts ++ [end], smallest, indomain_min) minimize end;
output [show(end)];
