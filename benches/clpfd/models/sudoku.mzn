% The twin of sudoku.pl.
% solutions: all
% runs: 3

include "../natives.mzn";

array[1..9, 1..9] of var 1..9: cells = [| 8, _, _, _, _, _, _, _, _
                                        | _, _, 3, 6, _, _, _, _, _
                                        | _, 7, _, _, 9, _, 2, _, _
                                        | _, 5, _, _, _, 7, _, _, _
                                        | _, _, _, _, 4, 5, 7, _, _
                                        | _, _, _, 1, _, _, _, 3, _
                                        | _, _, 1, _, _, _, _, 6, 8
                                        | _, _, 8, 5, _, _, _, 1, _
                                        | _, 9, _, _, _, _, 4, _, _ |];

constraint forall(i in 1..9)(all_different_int(cells[i, ..]) :: domain /\ all_different_int(cells[.., i]) :: domain);
constraint forall(top, left in {0, 3, 6})(all_different_int([cells[top + r, left + c] | r, c in 1..3]) :: domain);

solve :: int_search(array1d(cells), first_fail, indomain_min) satisfy;
output [show(array1d(cells))];
