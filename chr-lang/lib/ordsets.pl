% Sets as lists in the standard order of terms, without duplicates.

%! is_ordset/1  A proper list in strictly rising order.
is_ordset(Term) :- is_list(Term), sort(Term, Sorted), Sorted == Term.

%! list_to_ord_set/2  The set of the elements of a list.
list_to_ord_set(List, Set) :- sort(List, Set).

%! ord_empty/1  The empty set.
ord_empty([]).

%! ord_seteq/2  Two sets have the same elements.
ord_seteq(A, B) :- A == B.

%! ord_memberchk/2  A term is identical to an element.
ord_memberchk(Term, [First|Rest]) :- ( Term @> First -> ord_memberchk(Term, Rest) ; Term == First ).

%! ord_add_element/3, ord_insert/3  The set with one more element.
ord_add_element([], Element, [Element]).
ord_add_element([First|Rest], Element, Set) :-
    (   First @< Element
    ->  Set = [First|Later], ord_add_element(Rest, Element, Later)
    ;   First == Element
    ->  Set = [First|Rest]
    ;   Set = [Element, First|Rest]
    ).
ord_insert(Set, Element, Larger) :- ord_add_element(Set, Element, Larger).

%! ord_del_element/3  The set without an element.
ord_del_element(Set, Element, Smaller) :- ord_subtract(Set, [Element], Smaller).

%! ord_selectchk/3  Takes out an element that is in the set.
ord_selectchk(Element, Set, Smaller) :- ord_memberchk(Element, Set), ord_subtract(Set, [Element], Smaller).

%! ord_union/3, '$ord_union'/4  The elements of either set.
ord_union([], Bs, Bs).
ord_union([A|As], Bs, Union) :- '$ord_union'(Bs, A, As, Union).

'$ord_union'([], A, As, [A|As]).
'$ord_union'([B|Bs], A, As, Union) :-
    (   A @< B
    ->  Union = [A|Later], '$ord_union'(As, B, Bs, Later)
    ;   A == B
    ->  Union = [A|Later], ord_union(As, Bs, Later)
    ;   Union = [B|Later], '$ord_union'(Bs, A, As, Later)
    ).

%! ord_union/2  The elements of any of a list of sets.
ord_union(Sets, Union) :- append(Sets, All), sort(All, Union).

%! ord_union/4  The union, and the elements that only the second set has.
ord_union(As, Bs, Union, New) :- ord_union(As, Bs, Union), ord_subtract(Bs, As, New).

%! ord_intersection/3, ord_intersect/3, '$ord_intersection'/4  The elements of both sets.
ord_intersection([], _, []).
ord_intersection([A|As], Bs, Common) :- '$ord_intersection'(Bs, A, As, Common).
ord_intersect(As, Bs, Common) :- ord_intersection(As, Bs, Common).

'$ord_intersection'([], _, _, []).
'$ord_intersection'([B|Bs], A, As, Common) :-
    (   A @< B
    ->  '$ord_intersection'(As, B, Bs, Common)
    ;   A == B
    ->  Common = [A|Later], ord_intersection(As, Bs, Later)
    ;   '$ord_intersection'(Bs, A, As, Common)
    ).

%! ord_intersection/2  The elements of all of a list of sets.
ord_intersection([], []).
ord_intersection([First|Sets], Common) :- foldl(ord_intersection, Sets, First, Common).

%! ord_intersection/4  The intersection, and the elements that only the second set has.
ord_intersection(As, Bs, Common, Others) :- ord_intersection(As, Bs, Common), ord_subtract(Bs, As, Others).

%! ord_intersect/2, ord_disjoint/2  Whether two sets share an element.
ord_intersect(As, Bs) :- ord_intersection(As, Bs, [_|_]).
ord_disjoint(As, Bs) :- ord_intersection(As, Bs, []).

%! ord_subtract/3, '$ord_subtract'/4  The elements of the first set that are not in the second.
ord_subtract([], _, []).
ord_subtract([A|As], Bs, Kept) :- '$ord_subtract'(Bs, A, As, Kept).

'$ord_subtract'([], A, As, [A|As]).
'$ord_subtract'([B|Bs], A, As, Kept) :-
    (   A @< B
    ->  Kept = [A|Later], ord_subtract(As, [B|Bs], Later)
    ;   A == B
    ->  ord_subtract(As, Bs, Kept)
    ;   '$ord_subtract'(Bs, A, As, Kept)
    ).

%! ord_subset/2  Every element of the first set is in the second.
ord_subset(As, Bs) :- ord_subtract(As, Bs, []).

%! ord_symdiff/3  The elements of exactly one of two sets.
ord_symdiff(As, Bs, Difference) :-
    ord_subtract(As, Bs, OnlyAs), ord_subtract(Bs, As, OnlyBs),
    ord_union(OnlyAs, OnlyBs, Difference).
