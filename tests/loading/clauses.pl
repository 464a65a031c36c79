:- use_module(library(chr)).
c(before).
:- chr_constraint c/1, go/0, d/1.
c(between).
go <=> c(X), writeln(body(X)).
c(z) <=> writeln(rule).
d(X) <=> X > 0 | writeln(down), Y is X - 1, d(Y).
d(1) :- writeln(clause).
c(after) :- !.

store(L) :- findall(C, find_chr_constraint(C), L).
main :-
    forall((c(X), store(L)), (print(X-L), nl)),
    forall((c(other), store(L)), (print(L), nl)),
    forall((c(between), store(L)), (print(L), nl)),
    forall(go, true), forall(d(2), writeln(solution)), forall(c(z), true).
