:- dynamic fact/1.
fact(1).
fact(2).
:- X = first, writeln(X).
:- X = second, writeln(X).
