% The twin of pythagoras.pl.
% solutions: all

var 1..150: a; var 1..150: b; var 1..150: c;

constraint a < b;
constraint a * a + b * b = c * c;

solve :: int_search([a, b, c], input_order, indomain_min) satisfy;
output [show([a, b, c])];
