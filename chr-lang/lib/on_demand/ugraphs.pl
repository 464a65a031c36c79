% Directed graphs, as sorted lists of Vertex-Neighbours.

%! vertices_edges_to_ugraph/3, '$adjacent'/3  The graph with some vertices, and some edges From-To.
vertices_edges_to_ugraph(Given, Edges, Graph) :-
    must_be(list, Given), must_be(list, Edges),
    pairs_keys_values(Edges, Starts, Ends), append([Given, Starts, Ends], All), sort(All, Vertices),
    sort(Edges, Sorted), group_pairs_by_key(Sorted, Groups), '$adjacent'(Vertices, Groups, Graph).

'$adjacent'([], _, []).
'$adjacent'([Vertex|Vertices], Groups, [Vertex-Ends|Graph]) :-
    ( Groups = [Start-Found|Rest], Start == Vertex -> Ends = Found ; Ends = [], Rest = Groups ),
    '$adjacent'(Vertices, Rest, Graph).

%! vertices/2, edges/2, '$edges_from'//1, '$edge'//2  The parts of a graph.
vertices(Graph, Vertices) :- must_be(list, Graph), pairs_keys(Graph, Vertices).
edges(Graph, Edges) :- must_be(list, Graph), foldl('$edges_from', Graph, Edges, []).

'$edges_from'(Start-Ends) --> foldl('$edge'(Start), Ends).
'$edge'(Start, End) --> [Start-End].

%! neighbours/3, neighbors/3  The vertices to which the edges from a vertex lead.
neighbours(Vertex, Graph, Ends) :- member(Start-Found, Graph), Start == Vertex, !, Ends = Found.
neighbors(Vertex, Graph, Ends) :- neighbours(Vertex, Graph, Ends).

%! add_vertices/3, add_edges/3, ugraph_union/3  The graph with vertices or edges added.
add_vertices(Graph, Added, New) :- vertices_edges_to_ugraph(Added, [], Other), ugraph_union(Graph, Other, New).
add_edges(Graph, Added, New) :- vertices_edges_to_ugraph([], Added, Other), ugraph_union(Graph, Other, New).
ugraph_union(A, B, Union) :-
    must_be(list, A), append(A, B, Both),
    vertices(Both, Vertices), edges(Both, Edges), vertices_edges_to_ugraph(Vertices, Edges, Union).

%! del_edges/3, del_vertices/3, '$starts_in'/2, '$without_ends'/3  The graph with vertices or edges removed.
del_edges(Graph, Removed, New) :-
    vertices(Graph, Vertices), edges(Graph, Edges), sort(Removed, Set), ord_subtract(Edges, Set, Kept),
    vertices_edges_to_ugraph(Vertices, Kept, New).
del_vertices(Graph, Removed, New) :-
    sort(Removed, Set), exclude('$starts_in'(Set), Graph, Kept), maplist('$without_ends'(Set), Kept, New).

'$starts_in'(Set, Start-_) :- ord_memberchk(Start, Set).
'$without_ends'(Set, Start-Ends, Start-Kept) :- ord_subtract(Ends, Set, Kept).

%! transpose_ugraph/2  The graph with each edge reversed.
transpose_ugraph(Graph, New) :-
    vertices(Graph, Vertices), edges(Graph, Edges), transpose_pairs(Edges, Turned),
    vertices_edges_to_ugraph(Vertices, Turned, New).

%! reachable/3, transitive_closure/2, '$closed'/3, '$reach'/4  The vertices that are reachable from one vertex, or from each.
reachable(Vertex, Graph, Reached) :- '$reach'([Vertex], Graph, [Vertex], Reached).
transitive_closure(Graph, Closure) :- must_be(list, Graph), maplist('$closed'(Graph), Graph, Closure).

'$closed'(Graph, Start-Ends, Start-Reached) :- '$reach'(Ends, Graph, Ends, Reached).

'$reach'([], _, Reached, Reached).
'$reach'([Vertex|Pending], Graph, Seen, Reached) :-
    neighbours(Vertex, Graph, Ends), ord_union(Seen, Ends, More, New), append(New, Pending, Next),
    '$reach'(Next, Graph, More, Reached).

%! top_sort/2, '$take_sources'/4, '$release'/3  The vertices, each before those that it leads to. Fails on a cycle.
top_sort(Graph, Sorted) :-
    transpose_ugraph(Graph, Turned), list_to_assoc(Turned, Waiting),
    pairs_values(Graph, Lists), ord_union(Lists, Ends), vertices(Graph, Vertices), ord_subtract(Vertices, Ends, Sources),
    '$take_sources'(Sources, Graph, Waiting, Order), same_length(Order, Graph), Sorted = Order.

'$take_sources'([], _, _, []).
'$take_sources'([Vertex|Sources], Graph, Waiting, [Vertex|Order]) :-
    neighbours(Vertex, Graph, Ends), foldl('$release', Ends, Sources-Waiting, Next-Left),
    '$take_sources'(Next, Graph, Left, Order).

'$release'(Vertex, Sources-Waiting, Next-Left) :-
    get_assoc(Vertex, Waiting, [_|Others], Left, Others), ( Others == [] -> Next = [Vertex|Sources] ; Next = Sources ).

%! top_sort/3  The vertices in the order of top_sort/2, in front of the second argument.
top_sort(Graph, Tail, Sorted) :- top_sort(Graph, Order), append(Order, Tail, Sorted).

%! complement/2, '$missing_ends'/3  The graph of the edges that are missing, without loops.
complement(Graph, Complement) :- vertices(Graph, Vertices), maplist('$missing_ends'(Vertices), Graph, Complement).

'$missing_ends'(Vertices, Start-Ends, Start-Others) :- ord_add_element(Ends, Start, Taken), ord_subtract(Vertices, Taken, Others).

%! compose/3, '$composed'/4, '$ends_in'/3  The graph of the paths along an edge of one graph and then one of another.
compose(First, Second, Graph) :-
    vertices(First, Some), vertices(Second, Others), ord_union(Some, Others, Vertices),
    ord_list_to_assoc(First, A), ord_list_to_assoc(Second, B), maplist('$composed'(A, B), Vertices, Graph).

'$composed'(A, B, Start, Start-Ends) :- '$ends_in'(A, Start, Middles), maplist('$ends_in'(B), Middles, Sets), ord_union(Sets, Ends).
'$ends_in'(Assoc, Start, Ends) :- ( get_assoc(Start, Assoc, Found) -> Ends = Found ; Ends = [] ).

%! connect_ugraph/3  The graph with a new first vertex, which has an edge to every other.
connect_ugraph(Graph, Start, Connected) :-
    (   vertices(Graph, Vertices), Vertices = [First|_]
    ->  ( number(First) -> Start is First - 1 ; Start = 0 ), Connected = [Start-Vertices|Graph]
    ;   Start = 0, Connected = []
    ).
