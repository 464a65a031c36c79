:- expects_dialect(sicstus).
:- mode count(+).

main :-
    print('A b'), format(" ~p ~q~n", ['A b', 'A b']),
    bb_put(k, 1), bb_update(k, Old, 2), bb_get(k, New), bb_delete(k, _), \+ bb_get(k, _), print(Old-New), nl,
    create_mutable(1, M), \+ \+ update_mutable(2, M), get_mutable(V, M), print(V), nl.
