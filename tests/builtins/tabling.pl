:- table reach/2, back/2, two_hops/2, even_steps/2, odd_steps/2, tabled_fib/2, some/1, via_clause/1, leads_home/1.
:- table distance(_, _, min), longest(_, max), arc_total(sum), newest(_, last), oldest(_, first), both(_, min, max).
:- table route(_, _, lattice(shorter/3)), least(po((<)/2)), sums//1, constrained/1, throws/1.

arc(a, b, 1). arc(b, c, 2). arc(c, a, 1). arc(a, c, 5). arc(c, d, 1).

reach(X, Y) :- reach(X, Z), arc(Z, Y, _).
reach(X, Y) :- arc(X, Y, _).

back(X, Y) :- arc(X, Z, _), ( Y = Z ; back(Z, Y) ).

two_hops(X, Y) :- arc(X, Y, _).
two_hops(X, Y) :- maplist(two_hops, [X, Z], [Z, Y]).

even_steps(X, X).
even_steps(X, Y) :- odd_steps(X, Z), arc(Z, Y, 1).
odd_steps(X, Y) :- Goal = ( even_steps(X, Z), arc(Z, Y, _) ), call(Goal).

tabled_fib(N, F) :- N < 2, !, F = N.
tabled_fib(N, F) :- A is N - 1, B is N - 2, tabled_fib(A, G), tabled_fib(B, H), F is G + H.

% Its clause runs once, however often it is called.
some(X) :- write(ran), member(X, [f(_, 1.5), f(Y, Y), f(_, 1.5), "s", f(_, _)]).

:- dynamic step/1.
step(Y) :- via_clause(X), arc(X, Z, _), Y = Z.
via_clause(a).
via_clause(X) :- step(X).

leads_home(a).
leads_home(X) :- arc(X, Y, _), leads_home(Y), !.

distance(X, Y, D) :- arc(X, Y, D).
distance(X, Y, D) :- distance(X, Z, E), arc(Z, Y, F), D is E + F.

longest(X, D) :- arc(X, _, D).
arc_total(D) :- arc(_, _, D).
newest(X, Y) :- arc(X, Y, _).
oldest(X, Y) :- arc(X, Y, _).
both(X, D, D) :- arc(X, _, D).
least(D) :- member(D, [2, 1, 3]).

route(X, Y, [X, Y]) :- arc(X, Y, _).
route(X, Y, Route) :- route(X, Z, Start), arc(Z, Y, _), append(Start, [Y], Route).
shorter(A, B, C) :- length(A, M), length(B, N), ( M =< N -> C = A ; C = B ).

sums(Sum) --> sums(A), "+", digit(Code), { Sum is A + Code - 0'0 }.
sums(Value) --> digit(Code), { Value is Code - 0'0 }.

constrained(X) :- dif(X, a).

throws(X) :- throws(Y), X is Y + 1, ( X > 2, nb_getval(throwing, yes) -> throw(stopped) ; X < 5 ).
throws(0).

all(Template, Goal, Sorted) :- findall(Template, Goal, Found), msort(Found, Sorted).
