:- use_module(library(chr)).
:- chr_constraint item/2, fetch/1.
item(K, V) \ item(K, V) <=> true.
item(K, go) ==> writeln(woken(K)).
fetch(F), item(K, _) ==> K == 20 | ensure_loaded(F), writeln(fetched).

items(N) :- aggregate_all(count, find_chr_constraint(item(_, _)), N).
text(Text) :- open('scratch.pl', write, S), write(S, Text), close(S), consult(scratch).
main :-
    numlist(1, 30, Ks), maplist([K]>>item(K, x), Ks), item(var, V), b_setval(g, kept), assertz(mine(1)),
    (   member(Round, [1, 2]), item(round, Round), use_module(lib/counter), count(Round), count(10),
        find_chr_constraint(count(C)), items(N), print(Round-C-N), nl, fail
    ;   true
    ),
    fetch('lib/facts'), item(7, x), items(M), writeln(M),
    numlist(1, 200000, Garbage), sum_list(Garbage, _), V = go,
    b_getval(g, G), mine(One), term_to_atom(T, 'a++b'), write_canonical([G, One, T]), nl,
    retract(fact(1)), ['lib/facts'], findall(F, fact(F), Fs), print(Fs), nl,
    text("version(1, a).\nversion(1, b).\n"), findall(A-B, version(A, B), Old),
    text("version(2, c).\n"), findall(A-B, version(A, B), New), print(Old/New), nl,
    catch(consult(absent), error(E, _), (print(E), nl)).
