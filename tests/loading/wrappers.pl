% det, module_transparent, libraries by their paths, and a history that changes nothing.
:- use_module(library(chr)).
:- use_module(library(clp/clpfd)).
:- use_module(library('clp/clpfd')).
:- use_module(swi(library/lists)).
:- compile(lib/lens).

:- det((one/1, count/1, total/3, kind/2)).
one(1).
one(2).
count(0) :- !.
count(N) :- M is N - 1, count(M).
total([], S, S).
total([X|Xs], S0, S) :- S1 is S0 + X, total(Xs, S1, S).
kind(X, K), X > 0 => K = plus.

rest :- member(X, [1, 2, 3]), $, X > 1.
many :- $, member(_, [1, 2]).
fine(X) :- member(X, [1, 2]), $, true.

:- chr_constraint a/1.
a(X) # Id ==> writeln(fired(X)) pragma history(h, [Id]).

place(user).
peek(X), [X] --> [X].
twice(X), [X], [X] --> [X].
starts(T) --> [a|T].

try(Goal) :- catch(( Goal -> numbervars(Goal, 0, _), print(Goal) ; write(failed) ), error(Formal, _), print(Formal)), nl.

how(Goal, How) :- catch(Goal, error(determinism_error(_, det, How, _), _), true).

main :-
    maplist(try, [one(1), one(_), one(3), count(100000), total([1, 2], 0, _), kind(1, _), kind(0, a)]),
    maplist(try, [how(rest, _), how(many, _), fine(_), a(1), _ #= 1 + 2]),
    maplist(try, [who(_), nested(_), lens:who(_), @(who(_), other), run(place(_)), both(_, _), store(f(1)), f(_)]),
    maplist(try, [predicate_property(who(_), exported), predicate_property(lens:place(_), exported),
                  predicate_property(who(_), transparent), predicate_property(one(_), det),
                  predicate_property(findall(_, _, _), meta_predicate(_))]),
    module_property(lens, exports(Exports)), msort(Exports, Sorted), print(Sorted), nl,
    module_property(lens, file(File)), file_base_name(File, Base), print(Base), nl,
    maplist(try, [phrase(peek(_), [a], _), phrase(twice(_), [a], _), phrase(starts([b]), [a, b])]).
