% The twin of timetable.pl.
% solutions: 1
% runs: 10

include "../natives.mzn";

% A row for each class, and a column for each teacher. The last teacher starts late.
array[1..4, 1..5] of int: lessons = [| 5, 4, 4, 3, 3 | 4, 5, 3, 4, 3 | 4, 3, 5, 3, 4 | 3, 4, 4, 5, 3 |];
array[int] of int: class = [c | c in 1..4, t in 1..5, l in 1..lessons[c, t]];
array[int] of int: teacher = [t | c in 1..4, t in 1..5, l in 1..lessons[c, t]];
int: n = length(class);
array[1..n] of var 0..19: slots;

constraint forall(l in 2..n where teacher[l - 1] = teacher[l])(slots[l - 1] div 4 < slots[l] div 4);
constraint forall(l in 1..n where teacher[l] = 5)(slots[l] mod 4 != 0);
constraint forall(c in 1..4)(all_different_int([slots[l] | l in 1..n where class[l] = c]) :: domain);
constraint forall(t in 1..5)(all_different_int([slots[l] | l in 1..n where teacher[l] = t]) :: domain);

solve :: int_search(slots, first_fail, indomain_min) satisfy;
output [show(slots)];
