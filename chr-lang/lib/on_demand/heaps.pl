% Priority queues, as pairing heaps: heap(Tree, Size), where a tree is nil or t(Key, Priority, Trees).

%! empty_heap/1, singleton_heap/3, is_heap/1, heap_size/2  Make and measure a heap.
empty_heap(heap(nil, 0)).
singleton_heap(heap(t(Key, Priority, []), 1), Priority, Key).
is_heap(Heap) :- subsumes_term(heap(_, _), Heap).
heap_size(heap(_, Size), Size).

%! add_to_heap/4, merge_heaps/3, list_to_heap/2, '$add_pair'/3  Add an entry, a heap, or a list of Priority-Key.
add_to_heap(Heap, Priority, Key, Larger) :- singleton_heap(One, Priority, Key), merge_heaps(Heap, One, Larger).
merge_heaps(heap(A, M), heap(B, N), heap(Tree, Size)) :- '$meld'(A, B, Tree), Size is M + N.
list_to_heap(Pairs, Heap) :- foldl('$add_pair', Pairs, heap(nil, 0), Heap).

'$add_pair'(Priority-Key, Heap, Larger) :- add_to_heap(Heap, Priority, Key, Larger).

%! '$meld'/3, '$meld_all'/2  Joins two trees, or a list of them two by two.
'$meld'(A, B, Tree) :-
    (   A = t(KeyA, RankA, BelowA), B = t(KeyB, RankB, BelowB)
    ->  ( RankA @< RankB -> Tree = t(KeyA, RankA, [B|BelowA]) ; Tree = t(KeyB, RankB, [A|BelowB]) )
    ;   A == nil -> Tree = B
    ;   Tree = A
    ).

'$meld_all'([], nil).
'$meld_all'([A|Trees], Tree) :-
    ( Trees = [B|Rest] -> '$meld'(A, B, Pair), '$meld_all'(Rest, Others), '$meld'(Pair, Others, Tree) ; Tree = A ).

%! min_of_heap/3, min_of_heap/5, get_from_heap/4  The entry of least priority, the least two, and the heap without it.
min_of_heap(heap(t(Key, Priority, _), _), Priority, Key).
min_of_heap(Heap, First, FirstKey, Second, SecondKey) :-
    get_from_heap(Heap, First, FirstKey, Rest), min_of_heap(Rest, Second, SecondKey).
get_from_heap(heap(t(Key, Priority, Trees), Size), Priority, Key, heap(Tree, Fewer)) :-
    '$meld_all'(Trees, Tree), Fewer is Size - 1.

%! delete_from_heap/4  Takes out the first entry with a key.
delete_from_heap(Heap, Priority, Key, Rest) :-
    heap_to_list(Heap, Pairs), selectchk(Priority-Key, Pairs, Others), list_to_heap(Others, Rest).

%! heap_to_list/2  The entries as Priority-Key, least first.
heap_to_list(Heap, Pairs) :-
    ( get_from_heap(Heap, Priority, Key, Rest) -> Pairs = [Priority-Key|Later], heap_to_list(Rest, Later) ; Pairs = [] ).
