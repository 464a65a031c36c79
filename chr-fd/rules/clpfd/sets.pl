% Domains as values. An FD set is a set of intervals of library(propagators).

X in_set Set :- must_be_fdset(Set), restrict_all([X], Set), fd_propagate.
fd_set(X, Set) :- fd_intervals(X, Set).

is_fdset(Set) :- ground(Set), is_list(Set), maplist(is_interval, Set), intervals_union(Set, [], Set).

is_interval(Low-High) :-
    ( integer(Low) -> true ; Low == inf ), ( integer(High) -> true ; High == sup ), \+ empty_interval(Low, High).

must_be_fdset(Set) :- must_be(ground, Set), ( is_fdset(Set) -> true ; type_error(fdset, Set) ).

empty_fdset([]).
empty_interval(Low, High) :- ( ( Low == sup ; High == inf ) -> true ; Low \== inf, High \== sup, Low > High ).

fdset_interval(Set, Low, High) :- ( var(Set) -> intervals(Low..High, Set), Set \== [] ; Set = [Low-High] ).
fdset_singleton(Set, V) :- fdset_interval(Set, V, V).
fdset_parts(Set, Low, High, Rest) :- ( var(Set) -> Set = [Low-High|Rest], is_fdset(Set) ; Set = [Low-High|Rest] ).
fdset_min([Low-_|_], Low).
fdset_max(Set, High) :- last(Set, _-High).
fdset_size(Set, Size) :- intervals_size(Set, Size).

list_to_fdset(Values, Set) :- must_be(list(integer), Values), intervals_of_values(Values, Set).
fdset_to_list(Set, Values) :-
    ( intervals_size(Set, sup) -> domain_error(finite_fdset, Set) ; intervals_values(Set, Values) ).
range_to_fdset(Domain, Set) :- intervals(Domain, Set).
fdset_to_range(Set, Domain) :- intervals_term(Set, Domain).

fdset_member(V, Set) :- ( var(V) -> V in_set Set, indomain(V) ; must_be(integer, V), intervals_contain(Set, V) ).
fdset_eq(A, B) :- A == B.
fdset_subset(A, B) :- intervals_intersection(A, B, Common), Common == A.
fdset_intersect(A, B) :- intervals_meet(A, B).
fdset_disjoint(A, B) :- \+ intervals_meet(A, B).

fdset_add_element(Set, V, Larger) :- must_be(integer, V), intervals_union(Set, [V-V], Larger).
fdset_del_element(Set, V, Smaller) :- must_be(integer, V), fdset_subtract(Set, [V-V], Smaller).
fdset_complement(Set, Others) :- intervals_complement(Set, Others).
fdset_intersection(A, B, Set) :- intervals_intersection(A, B, Set).
fdset_subtract(A, B, Set) :- intervals_complement(B, Others), intervals_intersection(A, Others, Set).
fdset_union(A, B, Set) :- intervals_union(A, B, Set).
fdset_union(Sets, Set) :- append(Sets, Parts), intervals_union(Parts, [], Set).
