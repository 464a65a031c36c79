% The twin of donald.pl.
% solutions: all

include "../natives.mzn";

var 0..9: D; var 0..9: O; var 0..9: N; var 0..9: A; var 0..9: L;
var 0..9: G; var 0..9: E; var 0..9: R; var 0..9: B; var 0..9: T;
array[int] of var int: digits = [D, O, N, A, L, G, E, R, B, T];

constraint all_different_int(digits);
constraint 100000*D + 10000*O + 1000*N + 100*A + 10*L + D + 100000*G + 10000*E + 1000*R + 100*A + 10*L + D
         = 100000*R + 10000*O + 1000*B + 100*E + 10*R + T;
constraint D != 0 /\ G != 0 /\ R != 0;

solve :: int_search(digits, input_order, indomain_min) satisfy;
output [show(digits)];
