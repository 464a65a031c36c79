% Maps as AVL trees: t, or t(Key, Value, Balance, Left, Right). The balance is < if the left side is the
% deeper, > if the right is, and - if neither is.

%! empty_assoc/1  The map with no keys.
empty_assoc(t).

%! is_assoc/1, '$assoc_depth'/2  A balanced tree with its keys in order.
is_assoc(Term) :- '$assoc_depth'(Term, _), assoc_to_keys(Term, Keys), is_ordset(Keys).

'$assoc_depth'(Tree, Depth) :-
    (   Tree == t
    ->  Depth = 0
    ;   nonvar(Tree), Tree = t(_, _, Balance, Left, Right),
        '$assoc_depth'(Left, LeftDepth), '$assoc_depth'(Right, RightDepth),
        Lean is RightDepth - LeftDepth, memberchk(Lean-Expected, [-1-(<), 0-(-), 1-(>)]), Balance == Expected,
        Depth is max(LeftDepth, RightDepth) + 1
    ).

%! '$assoc'/1  Throws unless the principal functor of the term is that of a map.
'$assoc'(Term) :- ( nonvar(Term), ( Term = t(_, _, _, _, _) ; Term = t ) -> true ; '$refuse'(btree, Term) ).

%! '$assoc'/2  Like '$assoc'/1, with the error of a call that matches no single-sided clause.
'$assoc'(Term, Call) :-
    ( nonvar(Term), ( Term = t(_, _, _, _, _) ; Term = t ) -> true ; existence_error(matching_rule, Call) ).

%! get_assoc/3, '$assoc_find'/3  The value of a key.
get_assoc(Key, Assoc, Value) :- '$assoc'(Assoc), '$assoc_find'(Assoc, Key, Value).

'$assoc_find'(t(Here, Found, _, Left, Right), Key, Value) :-
    (   Key == Here
    ->  Value = Found
    ;   Key @< Here
    ->  '$assoc_find'(Left, Key, Value)
    ;   '$assoc_find'(Right, Key, Value)
    ).

%! get_assoc/5  The value of a key, and the map with another in its place.
get_assoc(Key, Assoc, Old, Changed, New) :- get_assoc(Key, Assoc, Old), put_assoc(Key, Assoc, New, Changed).

%! gen_assoc/3  Each key with its value, in order.
gen_assoc(Key, Assoc, Value) :-
    ( ground(Key) -> get_assoc(Key, Assoc, Value) ; assoc_to_list(Assoc, Pairs), member(Key-Value, Pairs) ).

%! put_assoc/4, '$assoc_put'/5  The map with a key set to a value.
put_assoc(Key, Assoc, Value, Changed) :- '$assoc'(Assoc), '$assoc_put'(Assoc, Key, Value, Tree, _), Changed = Tree.

% The last argument is what happened to the depth: grew or same.
'$assoc_put'(t, Key, Value, t(Key, Value, -, t, t), grew).
'$assoc_put'(t(K, V, Balance, Left, Right), Key, Value, Tree, Change) :-
    (   Key == K
    ->  Tree = t(K, Value, Balance, Left, Right), Change = same
    ;   Key @< K
    ->  '$assoc_put'(Left, Key, Value, New, Below),
        '$assoc_settle'(Below, <, t(K, V, Balance, New, Right), Tree, Change)
    ;   '$assoc_put'(Right, Key, Value, New, Below),
        '$assoc_settle'(Below, >, t(K, V, Balance, Left, New), Tree, Change)
    ).

%! '$assoc_settle'/5, '$assoc_tilt'/3  Rebalances a node after a subtree has changed its depth.
'$assoc_settle'(same, _, Tree, Tree, same).
'$assoc_settle'(grew, Side, Node, Tree, Change) :-
    '$assoc_tilt'(Side, Node, Tree),
    ( Tree = t(_, _, -, _, _) -> Change = same ; Change = grew ).
'$assoc_settle'(shrank, Side, Node, Tree, Change) :-
    '$assoc_tilt'(Side, Node, Tree),
    ( Tree = t(_, _, -, _, _) -> Change = shrank ; Change = same ).

'$assoc_tilt'(Side, t(K, V, Balance, Left, Right), Tree) :-
    (   Balance == (-)
    ->  Tree = t(K, V, Side, Left, Right)
    ;   Balance \== Side
    ->  Tree = t(K, V, -, Left, Right)
    ;   Side == (<)
    ->  Left = t(K1, V1, Lean, A, B), '$rotate_right'(Lean, A, K1, V1, B, K, V, Right, Tree)
    ;   Right = t(K2, V2, Lean, B, C), '$rotate_left'(Lean, Left, K, V, B, K2, V2, C, Tree)
    ).

%! '$rotate_right'/9, '$rotate_left'/9, '$split_balance'/3  AVL rotations. The arguments are the deeper child's balance, then the parts in key order.
'$rotate_right'(<, A, K1, V1, B, K2, V2, C, t(K1, V1, -, A, t(K2, V2, -, B, C))).
'$rotate_right'(-, A, K1, V1, B, K2, V2, C, t(K1, V1, >, A, t(K2, V2, <, B, C))).
'$rotate_right'(>, A, K1, V1, t(K, V, Lean, B1, B2), K2, V2, C, t(K, V, -, t(K1, V1, L, A, B1), t(K2, V2, R, B2, C))) :-
    '$split_balance'(Lean, L, R).

'$rotate_left'(>, A, K1, V1, B, K2, V2, C, t(K2, V2, -, t(K1, V1, -, A, B), C)).
'$rotate_left'(-, A, K1, V1, B, K2, V2, C, t(K2, V2, <, t(K1, V1, >, A, B), C)).
'$rotate_left'(<, A, K1, V1, t(K, V, Lean, B1, B2), K2, V2, C, t(K, V, -, t(K1, V1, L, A, B1), t(K2, V2, R, B2, C))) :-
    '$split_balance'(Lean, L, R).

'$split_balance'(<, -, >).
'$split_balance'(-, -, -).
'$split_balance'(>, <, -).

%! del_assoc/4, '$assoc_delete'/5  The value of a key, and the map without it.
del_assoc(Key, Assoc, Value, Smaller) :-
    '$assoc'(Assoc), '$assoc_delete'(Assoc, Key, Value, Tree, _), Smaller = Tree.

'$assoc_delete'(t(K, V, Balance, Left, Right), Key, Value, Tree, Change) :-
    (   Key @< K
    ->  '$assoc_delete'(Left, Key, Value, New, Below),
        '$assoc_settle'(Below, >, t(K, V, Balance, New, Right), Tree, Change)
    ;   Key @> K
    ->  '$assoc_delete'(Right, Key, Value, New, Below),
        '$assoc_settle'(Below, <, t(K, V, Balance, Left, New), Tree, Change)
    ;   Value = V,
        (   min_assoc(Right, NextKey, NextValue)
        ->  '$assoc_delete'(Right, NextKey, _, New, Below),
            '$assoc_settle'(Below, <, t(NextKey, NextValue, Balance, Left, New), Tree, Change)
        ;   Tree = Left, Change = shrank
        )
    ).

%! min_assoc/3, del_min_assoc/4  The least key with its value, and the map without it.
min_assoc(Assoc, Key, Value) :-
    '$assoc'(Assoc, assoc:min_assoc(Assoc, Key, Value)), Assoc = t(K, V, _, Left, _),
    ( Left == t -> Key = K, Value = V ; min_assoc(Left, Key, Value) ).
del_min_assoc(Assoc, Key, Value, Smaller) :-
    '$assoc'(Assoc), min_assoc(Assoc, Key, Value), del_assoc(Key, Assoc, _, Smaller).

%! max_assoc/3, del_max_assoc/4  The greatest key with its value, and the map without it.
max_assoc(Assoc, Key, Value) :-
    '$assoc'(Assoc, assoc:max_assoc(Assoc, Key, Value)), Assoc = t(K, V, _, _, Right),
    ( Right == t -> Key = K, Value = V ; max_assoc(Right, Key, Value) ).
del_max_assoc(Assoc, Key, Value, Smaller) :-
    '$assoc'(Assoc), max_assoc(Assoc, Key, Value), del_assoc(Key, Assoc, _, Smaller).

%! list_to_assoc/2  The map of a list of pairs with different keys.
list_to_assoc(Pairs, Assoc) :-
    keysort(Pairs, Sorted),
    ( '$assoc_of_sorted'(Sorted, Tree) -> Assoc = Tree ; domain_error(unique_key_pairs, Pairs) ).

%! ord_list_to_assoc/2  The map of a list of pairs with rising keys.
ord_list_to_assoc(Pairs, Assoc) :-
    ( '$assoc_of_sorted'(Pairs, Tree) -> Assoc = Tree ; domain_error(key_ordered_pairs, Pairs) ).

%! '$assoc_of_sorted'/2, '$assoc_build'/5  Builds a balanced tree from a list of pairs. Fails unless the keys ascend.
'$assoc_of_sorted'(Pairs, Tree) :-
    length(Pairs, Count), pairs_keys(Pairs, Keys), is_ordset(Keys),
    '$assoc_build'(Count, Pairs, [], _, Tree).

'$assoc_build'(Count, Pairs, Rest, Depth, Tree) :-
    (   Count =:= 0
    ->  Rest = Pairs, Depth = 0, Tree = t
    ;   Before is Count // 2, After is Count - Before - 1,
        '$assoc_build'(Before, Pairs, [Key-Value|Later], LeftDepth, Left),
        '$assoc_build'(After, Later, Rest, RightDepth, Right),
        ( LeftDepth =:= RightDepth -> Balance = (-) ; Balance = (<) ),
        Depth is LeftDepth + 1, Tree = t(Key, Value, Balance, Left, Right)
    ).

%! assoc_to_list/2, '$assoc_pairs'/3  The pairs of a map, in order.
assoc_to_list(Assoc, Pairs) :- '$assoc'(Assoc), '$assoc_pairs'(Assoc, Pairs, []).

'$assoc_pairs'(t, Rest, Rest).
'$assoc_pairs'(t(Key, Value, _, Left, Right), Pairs, Rest) :-
    '$assoc_pairs'(Left, Pairs, [Key-Value|Later]),
    '$assoc_pairs'(Right, Later, Rest).

%! assoc_to_keys/2, assoc_to_values/2  The keys or the values of a map, in the order of the keys.
assoc_to_keys(Assoc, Keys) :- assoc_to_list(Assoc, Pairs), pairs_keys(Pairs, Keys).
assoc_to_values(Assoc, Values) :- assoc_to_list(Assoc, Pairs), pairs_values(Pairs, Values).

%! map_assoc/2, map_assoc/3, '$assoc_map'/3  The goal holds for each value, or for it and the value in a second map.
:- meta_predicate map_assoc(1, ?), map_assoc(2, ?, ?).
map_assoc(Goal, Assoc) :- assoc_to_values(Assoc, Values), maplist(Goal, Values).
map_assoc(Goal, Assoc, Mapped) :- '$assoc'(Assoc), '$assoc_map'(Assoc, Goal, Mapped).

'$assoc_map'(t, _, t).
'$assoc_map'(t(Key, Value, Balance, Left, Right), Goal, t(Key, Image, Balance, NewLeft, NewRight)) :-
    '$assoc_map'(Left, Goal, NewLeft),
    call(Goal, Value, Image),
    '$assoc_map'(Right, Goal, NewRight).
