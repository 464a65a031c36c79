% The twin of send_more.pl.
% solutions: all
% runs: 1000

include "../natives.mzn";

var 0..9: S; var 0..9: E; var 0..9: N; var 0..9: D; var 0..9: M; var 0..9: O; var 0..9: R; var 0..9: Y;
array[int] of var int: digits = [S, E, N, D, M, O, R, Y];

constraint all_different_int(digits);
constraint 1000*S + 100*E + 10*N + D + 1000*M + 100*O + 10*R + E = 10000*M + 1000*O + 100*N + 10*E + Y;
constraint S != 0 /\ M != 0;

solve :: int_search(digits, input_order, indomain_min) satisfy;
output [show([S, E, N, D, M, O, R, E, M, O, N, E, Y])];
