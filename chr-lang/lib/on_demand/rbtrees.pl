% The interface of red-black trees. A tree is rbtree(Assoc), around a balanced tree of library(assoc), so that even the
% empty one can be changed in place.

%! '$rbtree'/3  The map in a tree, or the error of a call that matches no single-sided clause.
'$rbtree'(Tree, Assoc, Call) :-
    ( nonvar(Tree), Tree = rbtree(Found) -> Assoc = Found ; existence_error(matching_rule, rbtrees:Call) ).

%! rb_new/1, rb_empty/1, is_rbtree/1, list_to_rbtree/2, ord_list_to_rbtree/2, '$put_pair'/3  Make a tree.
rb_new(rbtree(t)).
rb_empty(rbtree(t)).
is_rbtree(Tree) :- nonvar(Tree), Tree = rbtree(Assoc), is_assoc(Assoc).
list_to_rbtree(Pairs, Tree) :- must_be(list, Pairs), foldl('$put_pair', Pairs, t, Assoc), Tree = rbtree(Assoc).
ord_list_to_rbtree(Pairs, rbtree(Assoc)) :- ord_list_to_assoc(Pairs, Assoc).

'$put_pair'(Key-Value, Assoc, New) :- put_assoc(Key, Assoc, Value, New).

%! rb_lookup/3, rb_in/3, rb_min/3, rb_max/3, rb_visit/2, rb_keys/2, rb_size/2  Read a tree.
rb_lookup(Key, Value, Tree) :- '$rbtree'(Tree, Assoc, rb_lookup(Key, Value, Tree)), get_assoc(Key, Assoc, Value).
rb_in(Key, Value, Tree) :- '$rbtree'(Tree, Assoc, rb_in(Key, Value, Tree)), gen_assoc(Key, Assoc, Value).
rb_min(Tree, Key, Value) :- '$rbtree'(Tree, Assoc, rb_min(Tree, Key, Value)), min_assoc(Assoc, Key, Value).
rb_max(Tree, Key, Value) :- '$rbtree'(Tree, Assoc, rb_max(Tree, Key, Value)), max_assoc(Assoc, Key, Value).
rb_visit(Tree, Pairs) :- '$rbtree'(Tree, Assoc, rb_visit(Tree, Pairs)), assoc_to_list(Assoc, Pairs).
rb_keys(Tree, Keys) :- '$rbtree'(Tree, Assoc, rb_keys(Tree, Keys)), assoc_to_keys(Assoc, Keys).
rb_size(Tree, Size) :- '$rbtree'(Tree, Assoc, rb_size(Tree, Size)), assoc_to_keys(Assoc, Keys), length(Keys, Size).

%! rb_next/4, rb_previous/4, '$beside'/5  The entry beside that of a key.
rb_next(Tree, Key, Next, Value) :-
    '$rbtree'(Tree, Assoc, rb_next(Tree, Key, Next, Value)),
    get_assoc(Key, Assoc, _), '$beside'(Assoc, >, Key, none, Next-Value).
rb_previous(Tree, Key, Last, Value) :-
    '$rbtree'(Tree, Assoc, rb_previous(Tree, Key, Last, Value)),
    get_assoc(Key, Assoc, _), '$beside'(Assoc, <, Key, none, Last-Value).

'$beside'(t, _, _, Nearest, Nearest).
'$beside'(t(Here, Value, _, Left, Right), Order, Key, SoFar, Nearest) :-
    ( Order == (>) -> Inner = Left, Outer = Right ; Inner = Right, Outer = Left ),
    (   compare(Order, Here, Key)
    ->  '$beside'(Inner, Order, Key, Here-Value, Nearest)
    ;   '$beside'(Outer, Order, Key, SoFar, Nearest)
    ).

%! rb_insert/4, rb_insert_new/4, rb_update/4, rb_update/5  Set the value of any key, a new one, or one that is there.
rb_insert(Tree, Key, Value, New) :-
    '$rbtree'(Tree, Assoc, rb_insert(Tree, Key, Value, New)), put_assoc(Key, Assoc, Value, Changed), New = rbtree(Changed).
rb_insert_new(Tree, Key, Value, New) :-
    '$rbtree'(Tree, Assoc, rb_insert_new(Tree, Key, Value, New)), \+ get_assoc(Key, Assoc, _), rb_insert(Tree, Key, Value, New).
rb_update(Tree, Key, Value, New) :-
    '$rbtree'(Tree, Assoc, rb_update(Tree, Key, Value, New)), get_assoc(Key, Assoc, _, Changed, Value), New = rbtree(Changed).
rb_update(Tree, Key, Old, Value, New) :-
    '$rbtree'(Tree, Assoc, rb_update(Tree, Key, Old, Value, New)),
    get_assoc(Key, Assoc, Old, Changed, Value), New = rbtree(Changed).

%! rb_delete/3, rb_delete/4, rb_del_min/4, rb_del_max/4  Take out an entry.
rb_delete(Tree, Key, New) :-
    '$rbtree'(Tree, Assoc, rb_delete(Tree, Key, New)), del_assoc(Key, Assoc, _, Left), New = rbtree(Left).
rb_delete(Tree, Key, Value, New) :-
    '$rbtree'(Tree, Assoc, rb_delete(Tree, Key, Value, New)), del_assoc(Key, Assoc, Value, Left), New = rbtree(Left).
rb_del_min(Tree, Key, Value, New) :-
    '$rbtree'(Tree, Assoc, rb_del_min(Tree, Key, Value, New)), del_min_assoc(Assoc, Key, Value, Left), New = rbtree(Left).
rb_del_max(Tree, Key, Value, New) :-
    '$rbtree'(Tree, Assoc, rb_del_max(Tree, Key, Value, New)), del_max_assoc(Assoc, Key, Value, Left), New = rbtree(Left).

%! rb_apply/4, rb_map/2, rb_map/3, rb_fold/4  Call a goal on the value of a key, on each value, or on each Key-Value.
:- meta_predicate rb_apply(+, +, 2, -), rb_map(+, 1), rb_map(+, 2, -), rb_fold(3, +, +, -).
rb_apply(Tree, Key, Goal, New) :-
    '$rbtree'(Tree, Assoc, rb_apply(Tree, Key, Goal, New)),
    get_assoc(Key, Assoc, Old, Changed, Value), call(Goal, Old, Value), New = rbtree(Changed).
rb_map(Tree, Goal) :- '$rbtree'(Tree, Assoc, rb_map(Tree, Goal)), map_assoc(Goal, Assoc).
rb_map(Tree, Goal, New) :- '$rbtree'(Tree, Assoc, rb_map(Tree, Goal, New)), New = rbtree(Mapped), map_assoc(Goal, Assoc, Mapped).
rb_fold(Goal, Tree, Start, End) :-
    '$rbtree'(Tree, Assoc, rb_fold(Goal, Tree, Start, End)), assoc_to_list(Assoc, Pairs), foldl(Goal, Pairs, Start, End).

%! rb_partial_map/4, '$apply_at'/4  Maps the values of some keys, which must be in the tree and in order.
:- meta_predicate rb_partial_map(+, +, 2, -).
rb_partial_map(Tree, Keys, Goal, New) :-
    '$rbtree'(Tree, _, rb_partial_map(Tree, Keys, Goal, New)), is_ordset(Keys), foldl('$apply_at'(Goal), Keys, Tree, New).

'$apply_at'(Goal, Key, Tree, New) :- rb_apply(Tree, Key, Goal, New).

%! rb_clone/3, '$any_value'/2  A tree with the same keys and unbound values, and its pairs.
rb_clone(Tree, Clone, Pairs) :-
    '$rbtree'(Tree, _, rb_clone(Tree, Clone, Pairs)), rb_map(Tree, '$any_value', Clone), rb_visit(Clone, Pairs).

'$any_value'(_, _).
