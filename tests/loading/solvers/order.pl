:- module(order, [leq/2, op(700, xfx, leq)]).
:- use_module(library(chr)).
:- chr_constraint leq/2.
X leq X <=> true.
X leq Y, Y leq X <=> X = Y.
