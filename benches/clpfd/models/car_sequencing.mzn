% The twin of car_sequencing.pl.
% solutions: 500

include "../natives.mzn";

int: cars = sum(demand);
array[int] of int: most = [1, 2, 1, 2, 1];
array[int] of int: window = [2, 3, 3, 5, 5];
array[1..8, 1..5] of int: options = [| 1, 0, 1, 1, 0 | 1, 1, 0, 0, 1 | 0, 1, 1, 1, 0 | 1, 1, 0, 0, 0
                                     | 0, 1, 0, 1, 0 | 0, 0, 1, 0, 0 | 1, 0, 0, 0, 0 | 0, 1, 0, 0, 0 |];
array[int] of int: demand = [2, 2, 3, 3, 4, 3, 5, 3];
array[1..cars] of var 1..8: line;
array[1..cars, 1..5] of var 0..1: fitted;

constraint gecode_global_cardinality_closed(line, [k | k in 1..8], demand) :: domain;
constraint forall(c in 1..cars)(
    gecode_table_int([line[c]] ++ fitted[c, ..], [if o = 0 then k else options[k, o] endif | k in 1..8, o in 0..5]));
constraint forall(o in 1..5)(
    sum(fitted[.., o]) = sum(k in 1..8)(demand[k] * options[k, o]) /\
    forall(last in window[o]..cars)(sum(c in last - window[o] + 1..last)(fitted[c, o]) <= most[o]));

solve :: int_search(line, input_order, indomain_min) satisfy;
output [show(line)];
