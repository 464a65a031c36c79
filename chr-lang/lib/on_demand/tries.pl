% Tries: maps from terms, up to variance, that backtracking does not undo. Each entry is a fact under a hash of its key.

%! trie_new/1, is_trie/1, current_trie/1, trie_destroy/1  Make, find and free tries.
trie_new(Trie) :- flag('$tries', N, N + 1), format(atom(New), "<trie>(~d)", [N]), assertz(system:'$trie'(New)), Trie = New.
is_trie(Term) :- atom(Term), current_trie(Term).
current_trie(Trie) :- clause(system:'$trie'(Trie), true).
trie_destroy(Trie) :- '$must_be_trie'(Trie), retract(system:'$trie'(Trie)), retractall(system:'$trie_entry'(_, Trie, _, _)).

%! '$must_be_trie'/1, '$trie_hash'/3, '$trie_find'/5  Look for the entry of a variant of a key.
'$must_be_trie'(Trie) :-
    ( is_trie(Trie) -> true ; atom(Trie), sub_atom(Trie, 0, _, _, '<trie>') -> existence_error(trie, Trie) ; type_error(trie, Trie) ).

'$trie_hash'(Trie, Key, Hash) :-
    '$must_be_trie'(Trie),
    ( term_attvars(Key, []) -> true ; type_error(free_of_attvar, Key) ),
    copy_term(Key, Copy), numbervars(Copy, 0, _), term_hash(Trie-Copy, Hash).

'$trie_find'(Hash, Trie, Key, Value, Reference) :-
    clause(system:'$trie_entry'(Hash, Trie, Stored, Found), true, Reference), Stored =@= Key, !, Value = Found.

%! trie_insert/2, trie_insert/3, trie_update/3  Add an entry. Inserting fails if it is there already.
trie_insert(Trie, Key) :- trie_insert(Trie, Key, '$no_value').
trie_insert(Trie, Key, Value) :-
    '$trie_hash'(Trie, Key, Hash),
    (   '$trie_find'(Hash, Trie, Key, Old, _)
    ->  Old \=@= Value, permission_error(modify, trie_key, Key)
    ;   copy_term(Value, Own), assertz(system:'$trie_entry'(Hash, Trie, Key, Own))
    ).
trie_update(Trie, Key, Value) :- ignore(trie_delete(Trie, Key, _)), trie_insert(Trie, Key, Value).

%! trie_lookup/3, trie_delete/3  The value of a key, which deleting removes.
trie_lookup(Trie, Key, Value) :- '$trie_hash'(Trie, Key, Hash), '$trie_find'(Hash, Trie, Key, Value, _).
trie_delete(Trie, Key, Value) :- '$trie_hash'(Trie, Key, Hash), '$trie_find'(Hash, Trie, Key, Value, Reference), erase(Reference).

%! trie_gen/2, trie_gen/3, trie_gen_compiled/2, trie_gen_compiled/3  Each entry whose key unifies, oldest first.
trie_gen(Trie, Key) :- trie_gen(Trie, Key, _).
trie_gen(Trie, Key, Value) :- '$must_be_trie'(Trie), clause(system:'$trie_entry'(_, Trie, Key, Value), true).
trie_gen_compiled(Trie, Key) :- trie_gen(Trie, Key).
trie_gen_compiled(Trie, Key, Value) :- trie_gen(Trie, Key, Value).

%! trie_property/2  The only property is value_count(Count).
trie_property(Trie, Property) :-
    ( Property = value_count(Count) -> aggregate_all(count, trie_gen(Trie, _), Count) ; domain_error(trie_property, Property) ).
