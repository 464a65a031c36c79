% Sets that backtracking does not undo: binary trees, ordered by a hash so that they stay shallow.

%! empty_nb_set/1, add_nb_set/2, add_nb_set/3  Makes a set, adds a term, and tells whether it is new up to renaming.
empty_nb_set(nb_set(leaf)).
add_nb_set(Key, Set) :- add_nb_set(Key, Set, _).
add_nb_set(Key, Set, New) :-
    copy_term_nat(Key, Numbered), numbervars(Numbered, 0, _), term_hash(Numbered, Hash),
    '$add_below'(Set, 1, Hash-Numbered, Key, New).

%! '$add_below'/5  Adds to the tree that is an argument of a node.
'$add_below'(Parent, Position, Rank, Key, New) :-
    arg(Position, Parent, Node),
    (   Node == leaf -> New = true, nb_setarg(Position, Parent, node(leaf, leaf, Rank, Key))
    ;   arg(3, Node, Rank) -> New = false
    ;   arg(3, Node, Other), ( Rank @< Other -> Side = 1 ; Side = 2 ), '$add_below'(Node, Side, Rank, Key, New)
    ).

%! nb_set_to_list/2, gen_nb_set/2, size_nb_set/2, '$set_keys'//1  The elements in order, each of them, and how many.
nb_set_to_list(nb_set(Tree), List) :- '$set_keys'(Tree, Keys, []), sort(Keys, List).
gen_nb_set(Set, Key) :- nb_set_to_list(Set, List), member(Key, List).
size_nb_set(Set, Size) :- nb_set_to_list(Set, List), length(List, Size).

'$set_keys'(leaf) --> [].
'$set_keys'(node(Left, Right, _, Key)) --> [Key], '$set_keys'(Left), '$set_keys'(Right).
