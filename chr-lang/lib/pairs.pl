% Lists of Key-Value pairs.

%! pairs_keys_values/3  The keys and the values of a list of pairs.
pairs_keys_values([], [], []).
pairs_keys_values([Key-Value|Pairs], [Key|Keys], [Value|Values]) :- pairs_keys_values(Pairs, Keys, Values).

%! pairs_keys/2  The keys of a list of pairs.
pairs_keys([], []).
pairs_keys([Key-_|Pairs], [Key|Keys]) :- pairs_keys(Pairs, Keys).

%! pairs_values/2  The values of a list of pairs.
pairs_values([], []).
pairs_values([_-Value|Pairs], [Value|Values]) :- pairs_values(Pairs, Values).

%! group_pairs_by_key/2, '$values_of_key'/4  Joins neighbours that have identical keys into Key-Values.
group_pairs_by_key([], []).
group_pairs_by_key([Key-Value|Pairs], [Key-[Value|Values]|Groups]) :-
    '$values_of_key'(Pairs, Key, Values, Later),
    group_pairs_by_key(Later, Groups).

'$values_of_key'(Pairs, Key, Values, Later) :-
    (   Pairs = [Next-Value|Rest], Next == Key
    ->  Values = [Value|More], '$values_of_key'(Rest, Key, More, Later)
    ;   Values = [], Later = Pairs
    ).

%! transpose_pairs/2  Swaps keys and values, and sorts on the new keys.
transpose_pairs(Pairs, Transposed) :-
    pairs_keys_values(Pairs, Keys, Values),
    pairs_keys_values(Swapped, Values, Keys),
    keysort(Swapped, Transposed).

%! map_list_to_pairs/3  Gives each element the key that a goal computes from it.
:- meta_predicate map_list_to_pairs(2, +, -).
map_list_to_pairs(Goal, Values, Pairs) :- maplist(Goal, Values, Keys), pairs_keys_values(Pairs, Keys, Values).
