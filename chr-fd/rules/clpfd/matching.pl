% Which values a node can take if all nodes are to take different ones (Régin's method).
%
% Each node is matched with a value of its own. It can take another's value if that one can move on in turn, until a
% node takes a free value or the one that the first gave up. Sets of values are the bits of an integer.

% supported(+Nodes, +Size, -Used) binds Kept in each node(Name, Values, 0, Kept), or fails if there are too few
% values. There are Size bits. The tight nodes are those that cannot move to a free value, and Used has their values.
supported(Nodes, Size, Used) :-
    functor(Owners, owners, Size), match_all(Nodes, Owners, 0, Taken),
    Free is \ Taken, reachable(backward, Nodes, Free, Movable, Loose, Tight), Used is \ Movable,
    keep(Loose, Movable), keep_components(Tight).

% Owners has the node that each taken value is matched with.
match_all([], _, Taken, Taken).
match_all([Node|Nodes], Owners, SoFar, Taken) :-
    match(Node, Owners, SoFar, 0, _, New), New =\= 0, More is SoFar \/ New, match_all(Nodes, Owners, More, Taken).

% match(+Node, +Owners, +Taken, +Seen0, -Seen, -New): New is the free value that was taken in the end, or 0.
match(Node, Owners, Taken, Seen0, Seen, New) :-
    Node = node(_, Values, _, _), Free is Values /\ \ Taken,
    (   Free =\= 0 -> New is Free /\ -Free, Seen = Seen0, give(New, Node, Owners)
    ;   Untried is Values /\ \ Seen0, Seen1 is Seen0 \/ Values, displace(Untried, Node, Owners, Taken, Seen1, Seen, New)
    ).

displace(Untried, Node, Owners, Taken, Seen0, Seen, New) :-
    (   Untried =:= 0 -> New = 0, Seen = Seen0
    ;   Bit is Untried /\ -Untried, At is msb(Bit) + 1, arg(At, Owners, Owner),
        match(Owner, Owners, Taken, Seen0, Seen1, Found),
        (   Found =\= 0 -> New = Found, Seen = Seen1, give(Bit, Node, Owners)
        ;   Rest is Untried - Bit, displace(Rest, Node, Owners, Taken, Seen1, Seen, New)
        )
    ).

give(Bit, Node, Owners) :- setarg(3, Node, Bit), At is msb(Bit) + 1, setarg(At, Owners, Node).

% reachable(+Direction, +Nodes, +Start, -Values, -Inside, -Outside): Values is the closure of the set Start, and Inside
% has the nodes on the way. Going backward, those can move on until one takes a value of Start. Going forward, they
% may have to move if a value of Start is taken.
reachable(Direction, Nodes, Start, Values, Inside, Outside) :-
    sweep(Nodes, Direction, Start, Wider, Inside, More, Left),
    (   Wider =:= Start -> Values = Start, More = [], Outside = Left
    ;   reachable(Direction, Left, Wider, Values, More, Outside)
    ).

sweep([], _, Set, Set, Tail, Tail, []).
sweep([Node|Nodes], Direction, Set, Wider, Inside, Tail, Left) :-
    Node = node(_, Values, Matched, _),
    ( Direction == forward -> From = Matched, To = Values ; From = Values, To = Matched ),
    (   From /\ Set =\= 0
    ->  Next is Set \/ To, Inside = [Node|More], sweep(Nodes, Direction, Next, Wider, More, Tail, Left)
    ;   Left = [Node|More], sweep(Nodes, Direction, Set, Wider, Inside, Tail, More)
    ).

% Tight nodes can only exchange values in a cycle, so each keeps those of its strongly connected component.
keep_components([]).
keep_components([Node|Nodes]) :-
    Node = node(_, Values, Matched, _),
    reachable(forward, Nodes, Values, _, Later, Apart),
    reachable(backward, Later, Matched, Shared, Component, Beyond),
    keep([Node|Component], Shared), keep_components(Beyond), keep_components(Apart).

keep([], _).
keep([node(_, Values, _, Kept)|Nodes], Allowed) :- Kept is Values /\ Allowed, keep(Nodes, Allowed).
