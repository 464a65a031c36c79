:- module(counter, [count/1, op(200, xfy, ++)]).
:- use_module(library(chr)).
:- chr_constraint count/1.
count(A), count(B) <=> C is A + B, count(C).
:- initialization(writeln(counter_ready)).
:- prolog_load_context(module, M), writeln(M).
