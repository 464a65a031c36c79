% Changes to the trees of rbtrees.pl that backtracking does not undo. A node is t(Key, Value, Balance, Left, Right), and
% a side is the position of a subtree in it: 4 or 5.

%! nb_rb_get_node/3, '$node_of'/3, nb_rb_node_value/2, nb_rb_set_node_value/2  Find the node of a key, and read or set its value.
nb_rb_get_node(Tree, Key, Node) :- '$rbtree'(Tree, Root, nb_rb_get_node(Tree, Key, Node)), '$node_of'(Root, Key, Node).
nb_rb_node_value(Node, Value) :- arg(2, Node, Value).
nb_rb_set_node_value(Node, Value) :- nb_setarg(2, Node, Value).

'$node_of'(Here, Key, Node) :-
    Here = t(Own, _, _, Left, Right),
    ( Key == Own -> Node = Here ; Key @< Own -> '$node_of'(Left, Key, Node) ; '$node_of'(Right, Key, Node) ).

%! nb_rb_insert/3, '$insert_in_place'/5  Adds a copy of a key and its value.
nb_rb_insert(Tree, Key, Value) :- '$rbtree'(Tree, _, nb_rb_insert(Tree, Key, Value)), '$insert_in_place'(Tree, 1, Key, Value, _).

% The last argument is what happened to the depth: grew or same.
'$insert_in_place'(Parent, Position, Key, Value, Change) :-
    arg(Position, Parent, Node),
    (   Node = t(Own, _, Balance, _, _)
    ->  ( Key @< Own -> Side = 4 ; Side = 5 ),
        '$insert_in_place'(Node, Side, Key, Value, Below),
        '$leaning'(Side, Towards),
        (   Below == same -> Change = same
        ;   Balance == (-) -> nb_setarg(3, Node, Towards), Change = grew
        ;   Balance == Towards -> '$rebalance_in_place'(Parent, Position, Side), Change = same
        ;   nb_setarg(3, Node, -), Change = same
        )
    ;   nb_setarg(Position, Parent, t(Key, Value, -, t, t)), Change = grew
    ).

%! '$leaning'/2, '$rebalance_in_place'/3, '$raise_child'/3  AVL rotations of a node whose one side is two levels deeper.
'$leaning'(4, <).
'$leaning'(5, >).

'$rebalance_in_place'(Parent, Position, Side) :-
    Other is 9 - Side, '$leaning'(Side, Towards), '$leaning'(Other, Away),
    arg(Position, Parent, Node), arg(Side, Node, Child),
    (   arg(3, Child, Towards)
    ->  nb_setarg(3, Node, -), nb_setarg(3, Child, -)
    ;   arg(Other, Child, Middle), arg(3, Middle, Balance),
        ( Balance == Towards -> nb_setarg(3, Node, Away) ; nb_setarg(3, Node, -) ),
        ( Balance == Away -> nb_setarg(3, Child, Towards) ; nb_setarg(3, Child, -) ),
        nb_setarg(3, Middle, -), '$raise_child'(Node, Side, Other)
    ),
    '$raise_child'(Parent, Position, Side).

'$raise_child'(Parent, Position, Side) :-
    Other is 9 - Side, arg(Position, Parent, Node), arg(Side, Node, Child), arg(Other, Child, Middle),
    '$nb_link'(Side, Node, Middle), '$nb_link'(Other, Child, Node), '$nb_link'(Position, Parent, Child).
