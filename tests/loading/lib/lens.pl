:- module(lens, [who/1, nested/1, run/1, store/1, both/2]).
:- module_transparent who/1, nested/1, run/1, store/1, both/2.

who(M) :- context_module(M).
nested(M) :- who(M).
run(Goal) :- Goal.
store(Fact) :- assertz(Fact).
both(Own, All) :- place(Own), findall(X, place(X), All).

place(lens).
