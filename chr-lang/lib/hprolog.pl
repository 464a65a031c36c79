% Lists whose elements are compared by identity, as solvers over unbound variables need.

%! memberchk_eq/2  An element of the list is identical to the term.
memberchk_eq(Term, [Element|Elements]) :- ( Term == Element -> true ; memberchk_eq(Term, Elements) ).

%! list_difference_eq/3  The elements of the first list that are not in the second.
list_difference_eq([], _, []).
list_difference_eq([Element|Elements], Others, Difference) :-
    ( memberchk_eq(Element, Others) -> Difference = Rest ; Difference = [Element|Rest] ),
    list_difference_eq(Elements, Others, Rest).
