% Lists of dicts, as the rows of a table.

%! dicts_same_tag/2, dicts_same_keys/2, '$has_tag'/2, '$has_keys'/2  All dicts have one tag, or one set of keys.
dicts_same_tag(Dicts, Tag) :- maplist('$has_tag'(Tag), Dicts).
dicts_same_keys(Dicts, Keys) :- maplist('$has_keys'(Keys), Dicts).

'$has_tag'(Tag, Dict) :- is_dict(Dict, Tag).
'$has_keys'(Keys, Dict) :- must_be(nonvar, Dict), dict_keys(Dict, Keys).

%! dict_fill/4, dict_no_fill/3  The value for a missing key: a copy of a term, or an error.
dict_fill(Filler, _, _, Value) :- copy_term(Filler, Value).
dict_no_fill(Key, Dict, _) :- existence_error(key, Key, Dict).

%! dicts_to_same_keys/3, '$all_keys'/2, '$filled_dict'/4, '$field'/4  Gives each dict every key that any has.
:- meta_predicate dicts_to_same_keys(+, 3, -).
dicts_to_same_keys(Dicts, OnEmpty, Filled) :- '$all_keys'(Dicts, Keys), maplist('$filled_dict'(Keys, OnEmpty), Dicts, Filled).

'$all_keys'(Dicts, Keys) :- maplist(dict_keys, Dicts, Sets), ord_union(Sets, Keys).
'$filled_dict'(Keys, OnEmpty, Dict, Filled) :-
    maplist('$field'(Dict, OnEmpty), Keys, Values), pairs_keys_values(Pairs, Keys, Values),
    is_dict(Dict, Tag), dict_pairs(Filled, Tag, Pairs).
'$field'(Dict, OnEmpty, Key, Value) :- ( get_dict(Key, Dict, Found) -> Value = Found ; call(OnEmpty, Key, Dict, Value) ).

%! dicts_to_compounds/4, '$dict_row'/4  Converts between dicts and terms with an argument for each key.
:- meta_predicate dicts_to_compounds(?, ?, 3, ?).
dicts_to_compounds(Dicts, Keys, OnEmpty, Rows) :-
    ( var(Keys) -> must_be(list, Dicts), '$all_keys'(Dicts, Keys) ; true ),
    maplist('$dict_row'(Keys, OnEmpty), Dicts, Rows).

'$dict_row'(Keys, OnEmpty, Dict, Row) :-
    (   is_dict(Dict, Tag)
    ->  ( var(Tag) -> Tag = row ; true ),
        maplist('$field'(Dict, OnEmpty), Keys, Values), compound_name_arguments(Row, Tag, Values)
    ;   compound_name_arguments(Row, Tag, Values), pairs_keys_values(Pairs, Keys, Values), dict_pairs(Dict, Tag, Pairs)
    ).

%! dicts_slice/3, '$dict_slice'/3, '$key_among'/2  The dicts with only some keys.
dicts_slice(Keys, Dicts, Slices) :- must_be(list, Keys), maplist('$dict_slice'(Keys), Dicts, Slices).

'$dict_slice'(Keys, Dict, Slice) :- dict_pairs(Dict, Tag, Pairs), include('$key_among'(Keys), Pairs, Kept), dict_pairs(Slice, Tag, Kept).
'$key_among'(Keys, Key-_) :- memberchk(Key, Keys).

%! dicts_join/3, dicts_join/4, '$join_dicts'/3  Merges the dicts that agree on a key. Fails if their other fields clash.
dicts_join(Key, Dicts, Joined) :- sort(Key, @=<, Dicts, Sorted), '$join_dicts'(Sorted, Key, Joined).
dicts_join(Key, Some, Others, Joined) :- must_be(list, Some), append(Some, Others, Dicts), dicts_join(Key, Dicts, Joined).

'$join_dicts'([], _, []).
'$join_dicts'([First|Dicts], Key, Joined) :-
    (   Dicts = [Second|Rest], get_dict(Key, First, A), get_dict(Key, Second, B), A == B
    ->  First >:< Second, put_dict(First, Second, Both), '$join_dicts'([Both|Rest], Key, Joined)
    ;   Joined = [First|Later], '$join_dicts'(Dicts, Key, Later)
    ).
