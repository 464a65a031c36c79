% The twin of roster.pl.
% solutions: 20
% runs: 10

include "../natives.mzn";

int: nurses = 8;
int: days = 14;
array[1..nurses, 1..days] of var 0..3: shift;

constraint forall(d in 1..days)(gecode_global_cardinality_closed(shift[.., d], [0, 1, 2, 3], [3, 2, 2, 1]) :: domain);
constraint forall(n in 1..nurses)(
    sum(d in 1..days)(bool2int(shift[n, d] = 0)) in 4..7 /\
    sum(d in 1..days)(bool2int(shift[n, d] = 3)) <= 3 /\
    forall(d in 2..days)(
        (shift[n, d - 1] = 3 -> shift[n, d] = 0 \/ shift[n, d] = 3) /\ (shift[n, d - 1] = 2 -> shift[n, d] != 1)) /\
    forall(d in 5..days)(exists(e in d - 4..d)(shift[n, e] = 0)));

solve :: int_search([shift[n, d] | d in 1..days, n in 1..nurses], input_order, indomain_min) satisfy;
output [show(array1d(shift))];
