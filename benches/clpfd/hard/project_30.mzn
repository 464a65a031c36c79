% The twin of project_30.pl.

include "../natives.mzn";

function int: draw(int: key, int: low, int: high) = low + pow(key + 200, 3) * 7919 mod 10007 mod (high - low + 1);

int: n = 30;
function int: duration(int: t) = draw(t, 1, 10);
function int: use(int: t, int: r) = max(0, draw(r * 100 + t, -4, 10));
int: horizon = sum(t in 1..n)(duration(t));
array[1..n] of var 0..horizon: starts;
var 0..horizon: end;

constraint forall(t in 1..n)(starts[t] + duration(t) <= end);
constraint forall(a, b in 1..n where a < b /\ draw(a * 100 + b + 500, 0, 99) < 12)(starts[a] + duration(a) <= starts[b]);
constraint forall(r in 1..4)(let { set of int: users = {t | t in 1..n where use(t, r) > 0} } in
    cumulatives([starts[t] | t in users], [duration(t) | t in users], [use(t, r) | t in users], 16));

solve :: int_search(starts ++ [end], smallest, indomain_min) minimize end;
output [show(end)];
