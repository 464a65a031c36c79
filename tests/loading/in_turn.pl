% Goals that SWI-Prolog runs in threads.
:- use_module(library(chr)).
:- use_module(library(thread)).
:- style_check(-singleton).
:- chr_constraint item/1.

double(X, Y) :- Y is 2 * X.
add(X, Y, Z) :- Z is X + Y.
even(X) :- X mod 2 =:= 0.

case(( concurrent(2, [X = 1, member(Y, [a,b])], []) )).
case(( concurrent(2, [true, fail], []) )).
case(( concurrent(2, [true, throw(oops)], []) )).
case(( concurrent(0, [true], []) )).
case(( concurrent(2, [item(1), item(2)], []), \+ find_chr_constraint(item(_)) )).
case(( concurrent_maplist(double, [1,2,3], L) )).
case(( concurrent_maplist(add, [1,2], [3,4], L) )).
case(( concurrent_maplist(even, [2,3]) )).
case(( concurrent_forall(member(X, [2,4]), even(X)) )).
case(( concurrent_forall(member(X, [2,3]), even(X), [threads(2)]) )).
case(( findall(X, concurrent_and(between(1, 4, X), even(X)), Found), msort(Found, L) )).
case(( first_solution(X, [member(X, [1,2]), X = 1], []) )).
case(( first_solution(X, [fail, X = 2], [on_fail(continue)]) )).
case(( first_solution(X, [throw(a), X = 2], [on_error(continue)]) )).
case(( first_solution(_, [throw(a)], []) )).

main :-
    forall(case(Goal),
           ( catch(( Goal -> Shown = Goal ; Shown = failed ), Ball, ( Ball = error(Shown, _) -> true ; Shown = Ball )),
             numbervars(Shown, 0, _), print(Shown), nl )).
