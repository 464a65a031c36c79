% The twin of zebra.pl.
% solutions: all
% runs: 600

include "../natives.mzn";

array[1..5] of var 1..5: nations;  % English, Spaniard, Ukrainian, Norwegian, Japanese
array[1..5] of var 1..5: colours;  % red, green, ivory, yellow, blue
array[1..5] of var 1..5: pets;     % dog, snails, fox, horse, zebra
array[1..5] of var 1..5: drinks;   % coffee, tea, milk, juice, water
array[1..5] of var 1..5: smokes;   % Old Gold, Kools, Chesterfield, Lucky Strike, Parliament

constraint all_different_int(nations) /\ all_different_int(colours) /\ all_different_int(pets);
constraint all_different_int(drinks) /\ all_different_int(smokes);
constraint nations[1] = colours[1] /\ nations[2] = pets[1] /\ drinks[1] = colours[2] /\ nations[3] = drinks[2];
constraint colours[2] = colours[3] + 1 /\ smokes[1] = pets[2] /\ smokes[2] = colours[4] /\ drinks[3] = 3 /\ nations[4] = 1;
constraint abs(smokes[3] - pets[3]) = 1 /\ abs(smokes[2] - pets[4]) = 1 /\ abs(nations[4] - colours[5]) = 1;
constraint smokes[4] = drinks[4] /\ nations[5] = smokes[5];

solve :: int_search(nations ++ colours ++ pets ++ drinks ++ smokes, input_order, indomain_min) satisfy;
output [show(nations ++ [pets[5]])];
