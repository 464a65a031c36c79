% The interface of red-black trees, on the balanced trees of library(assoc).

%! rb_new/1, rb_empty/1, is_rbtree/1, list_to_rbtree/2, ord_list_to_rbtree/2, '$put_pair'/3  Make a tree.
rb_new(Tree) :- empty_assoc(Tree).
rb_empty(Tree) :- empty_assoc(Tree).
is_rbtree(Tree) :- is_assoc(Tree).
list_to_rbtree(Pairs, Tree) :- must_be(list, Pairs), empty_assoc(Empty), foldl('$put_pair', Pairs, Empty, Tree).
ord_list_to_rbtree(Pairs, Tree) :- ord_list_to_assoc(Pairs, Tree).

'$put_pair'(Key-Value, Tree, New) :- put_assoc(Key, Tree, Value, New).

%! rb_lookup/3, rb_in/3, rb_min/3, rb_max/3, rb_visit/2, rb_keys/2, rb_size/2  Read a tree.
rb_lookup(Key, Value, Tree) :- '$assoc'(Tree, rbtrees:rb_lookup(Key, Value, Tree)), get_assoc(Key, Tree, Value).
rb_in(Key, Value, Tree) :- '$assoc'(Tree, rbtrees:rb_in(Key, Value, Tree)), gen_assoc(Key, Tree, Value).
rb_min(Tree, Key, Value) :- '$assoc'(Tree, rbtrees:rb_min(Tree, Key, Value)), min_assoc(Tree, Key, Value).
rb_max(Tree, Key, Value) :- '$assoc'(Tree, rbtrees:rb_max(Tree, Key, Value)), max_assoc(Tree, Key, Value).
rb_visit(Tree, Pairs) :- '$assoc'(Tree, rbtrees:rb_visit(Tree, Pairs)), assoc_to_list(Tree, Pairs).
rb_keys(Tree, Keys) :- '$assoc'(Tree, rbtrees:rb_keys(Tree, Keys)), assoc_to_keys(Tree, Keys).
rb_size(Tree, Size) :- '$assoc'(Tree, rbtrees:rb_size(Tree, Size)), assoc_to_keys(Tree, Keys), length(Keys, Size).

%! rb_next/4, rb_previous/4  The entry beside that of a key.
rb_next(Tree, Key, Next, Value) :-
    '$assoc'(Tree, rbtrees:rb_next(Tree, Key, Next, Value)), rb_visit(Tree, Pairs), nextto(Own-_, Found, Pairs), Own == Key, !, Found = Next-Value.
rb_previous(Tree, Key, Last, Value) :-
    '$assoc'(Tree, rbtrees:rb_previous(Tree, Key, Last, Value)), rb_visit(Tree, Pairs), nextto(Found, Own-_, Pairs), Own == Key, !, Found = Last-Value.

%! rb_insert/4, rb_insert_new/4, rb_update/4, rb_update/5  Set the value of any key, a new one, or one that is there.
rb_insert(Tree, Key, Value, New) :-
    '$assoc'(Tree, rbtrees:rb_insert(Tree, Key, Value, New)), put_assoc(Key, Tree, Value, New).
rb_insert_new(Tree, Key, Value, New) :-
    '$assoc'(Tree, rbtrees:rb_insert_new(Tree, Key, Value, New)), \+ get_assoc(Key, Tree, _), put_assoc(Key, Tree, Value, New).
rb_update(Tree, Key, Value, New) :-
    '$assoc'(Tree, rbtrees:rb_update(Tree, Key, Value, New)), get_assoc(Key, Tree, _, New, Value).
rb_update(Tree, Key, Old, Value, New) :-
    '$assoc'(Tree, rbtrees:rb_update(Tree, Key, Old, Value, New)), get_assoc(Key, Tree, Old, New, Value).

%! rb_delete/3, rb_delete/4, rb_del_min/4, rb_del_max/4  Take out an entry.
rb_delete(Tree, Key, New) :- '$assoc'(Tree, rbtrees:rb_delete(Tree, Key, New)), del_assoc(Key, Tree, _, New).
rb_delete(Tree, Key, Value, New) :-
    '$assoc'(Tree, rbtrees:rb_delete(Tree, Key, Value, New)), del_assoc(Key, Tree, Value, New).
rb_del_min(Tree, Key, Value, New) :-
    '$assoc'(Tree, rbtrees:rb_del_min(Tree, Key, Value, New)), del_min_assoc(Tree, Key, Value, New).
rb_del_max(Tree, Key, Value, New) :-
    '$assoc'(Tree, rbtrees:rb_del_max(Tree, Key, Value, New)), del_max_assoc(Tree, Key, Value, New).

%! rb_apply/4, rb_map/2, rb_map/3, rb_fold/4  Call a goal on the value of a key, on each value, or on each Key-Value.
:- meta_predicate rb_apply(+, +, 2, -), rb_map(+, 1), rb_map(+, 2, -), rb_fold(3, +, +, -).
rb_apply(Tree, Key, Goal, New) :-
    '$assoc'(Tree, rbtrees:rb_apply(Tree, Key, Goal, New)), get_assoc(Key, Tree, Old, New, Value), call(Goal, Old, Value).
rb_map(Tree, Goal) :- '$assoc'(Tree, rbtrees:rb_map(Tree, Goal)), map_assoc(Goal, Tree).
rb_map(Tree, Goal, New) :- '$assoc'(Tree, rbtrees:rb_map(Tree, Goal, New)), map_assoc(Goal, Tree, New).
rb_fold(Goal, Tree, Start, End) :-
    '$assoc'(Tree, rbtrees:rb_fold(Goal, Tree, Start, End)), assoc_to_list(Tree, Pairs), foldl(Goal, Pairs, Start, End).
