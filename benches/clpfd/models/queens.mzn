% The twin of queens.pl.
% solutions: 300

int: n = 30;
array[1..n] of var 1..n: queens;

% Two disequalities prune as abs(X - Y) #\= D does. With `abs`, Gecode would reason on bounds only.
constraint forall(i, j in 1..n where i < j)(
    queens[i] != queens[j] /\ queens[i] - queens[j] != j - i /\ queens[j] - queens[i] != j - i);

solve :: int_search(queens, first_fail, indomain_min) satisfy;
output [show(queens)];
