% Hash tables whose changes backtracking undoes: ht(Count, Buckets, _). A bucket is unbound or a list of Key-Value.
% The last argument stays unbound, so that copy_term/2 never shares a table.

%! ht_new/1, ht_is_hashtable/1, ht_size/2  Make a table, test for one, and count its keys.
ht_new(ht(0, Buckets, _)) :- functor(Buckets, buckets, 4).
ht_is_hashtable(Table) :- nonvar(Table), Table = ht(_, _, _).
ht_size(ht(Count, _, _), Count).

%! '$bucket'/4, '$take_entry'/4  The position and pairs of a key's bucket, and the value of a key with the other pairs.
'$bucket'(ht(_, Buckets, _), Key, Position, Pairs) :-
    ( var(Key) -> instantiation_error(Key) ; true ),
    term_hash(Key, Found), ( var(Found) -> variant_hash(Key, Hash) ; Hash = Found ),
    functor(Buckets, _, Size), Position is Hash mod Size + 1,
    arg(Position, Buckets, Bucket), ( var(Bucket) -> Pairs = [] ; Pairs = Bucket ).

'$take_entry'([Pair|Pairs], Key, Value, Others) :-
    Pair = Own-Found,
    ( Own == Key -> Value = Found, Others = Pairs ; Others = [Pair|Rest], '$take_entry'(Pairs, Key, Value, Rest) ).

%! ht_get/3, ht_gen/3, ht_keys/2, ht_pairs/2, '$put_entry'/2, '$table_pairs'/2  Read a table. ht_pairs/2 also makes one.
ht_get(Table, Key, Value) :- '$bucket'(Table, Key, _, Pairs), '$take_entry'(Pairs, Key, Value, _).
ht_gen(Table, Key, Value) :- '$table_pairs'(Table, Pairs), member(Key-Value, Pairs).
ht_keys(Table, Keys) :- '$table_pairs'(Table, Pairs), pairs_keys(Pairs, Found), sort(Found, Keys).
ht_pairs(Table, Pairs) :-
    (   ht_is_hashtable(Table)
    ->  '$table_pairs'(Table, Found), keysort(Found, Pairs)
    ;   must_be(list(pair), Pairs), ht_new(Table), maplist('$put_entry'(Table), Pairs)
    ).

'$put_entry'(Table, Key-Value) :- ht_put(Table, Key, Value).
'$table_pairs'(ht(_, Buckets, _), Pairs) :- Buckets =.. [_|All], include(nonvar, All, Lists), append(Lists, Pairs).

%! ht_put/3, ht_put/5, ht_put_new/3, ht_update/4  Set the value of any key, of a new one, or of one that is there.
ht_put(Table, Key, Value) :- ht_put(Table, Key, Value, _, _).
ht_put(Table, Key, Value, IfNew, Old) :-
    '$bucket'(Table, Key, Position, Pairs), arg(2, Table, Buckets),
    (   '$take_entry'(Pairs, Key, Found, Others)
    ->  Old = Found, setarg(Position, Buckets, [Key-Value|Others])
    ;   Old = IfNew, setarg(Position, Buckets, [Key-Value|Pairs]), '$count_entry'(Table)
    ).
ht_put_new(Table, Key, Value) :- \+ ht_get(Table, Key, _), ht_put(Table, Key, Value).
ht_update(Table, Key, Old, New) :- ht_get(Table, Key, Old), ht_put(Table, Key, New).

%! '$count_entry'/1  Counts a new key, and spreads the keys over more buckets once they outnumber them.
'$count_entry'(Table) :-
    Table = ht(Before, Buckets, _), Count is Before + 1, functor(Buckets, Name, Size),
    (   Count =< Size
    ->  setarg(1, Table, Count)
    ;   '$table_pairs'(Table, Pairs), Larger is 4 * Size, functor(Empty, Name, Larger),
        setarg(1, Table, 0), setarg(2, Table, Empty), maplist('$put_entry'(Table), Pairs)
    ).

%! ht_del/3  Takes out a key, and gives its value.
ht_del(Table, Key, Value) :-
    '$bucket'(Table, Key, Position, Pairs), '$take_entry'(Pairs, Key, Value, Others),
    Table = ht(Before, Buckets, _), Count is Before - 1, setarg(Position, Buckets, Others), setarg(1, Table, Count).
