% The older interface to ordered sets.

%! oset_is/1, oset_addel/3, oset_delel/3, oset_union/3, oset_int/3, oset_diff/3, oset_dunion/2, oset_dint/2  As in library(ordsets).
oset_is(Set) :- is_ordset(Set).
oset_addel(Set, Element, New) :- ord_add_element(Set, Element, New).
oset_delel(Set, Element, New) :- ord_del_element(Set, Element, New).
oset_union(A, B, Union) :- ord_union(A, B, Union).
oset_int(A, B, Common) :- ord_intersection(A, B, Common).
oset_diff(A, B, Difference) :- ord_subtract(A, B, Difference).
oset_dunion(Sets, Union) :- ord_union(Sets, Union).
oset_dint([Set|Sets], Common) :- ord_intersection([Set|Sets], Common).

%! oset_power/2, '$subsets_with'/3, '$in_front'/3  The set of all subsets.
oset_power(Set, Power) :- reverse(Set, Falling), foldl('$subsets_with', Falling, [[]], Power).

'$subsets_with'(Least, [[]|Later], [[]|Subsets]) :- maplist('$in_front'(Least), [[]|Later], With), append(With, Later, Subsets).
'$in_front'(First, Rest, [First|Rest]).
