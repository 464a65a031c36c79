% Sets of integers, as ascending lists of Low-High with a gap between every two. The first may start at inf, and the
% last may end at sup. A range costs the same whatever its width.

% intervals(+Domain, -Set): from an integer, Low..High, or a union of those with \/.
intervals(Domain, Set) :-
    (   read_domain(Domain, Parts, [])
    ->  ( Parts = [_] -> Set = Parts ; joined(Parts, Set) )
    ;   domain_error(clpfd_domain, Domain)
    ).

read_domain(Domain, _, _) :- var(Domain), !, instantiation_error(Domain).
read_domain(N, [N-N|Parts], Parts) :- integer(N).
read_domain(A \/ B, Parts, Rest) :- read_domain(A, Parts, Middle), read_domain(B, Middle, Rest).
read_domain(Low..High, Parts, Rest) :-
    must_be(nonvar, Low), must_be(nonvar, High),
    ( integer(Low) -> true ; Low == inf ), ( integer(High) -> true ; High == sup ),
    ( integer(Low), integer(High), Low > High -> Parts = Rest ; Parts = [Low-High|Rest] ).

intervals_of_values(Values, Set) :- sort(Values, Sorted), pairs_keys_values(Parts, Sorted, Sorted), merged(Parts, Set).

intervals_union(A, B, Set) :- append(A, B, Parts), joined(Parts, Set).

% joined(+Parts, -Set): the parts may overlap, and be in any order.
joined(Parts, Set) :-
    endless_first(Parts, Sorted, Others, Finite), keysort(Finite, Others), merged(Sorted, Set).

endless_first([], Others, Others, []).
endless_first([L-H|Parts], Sorted, Others, Finite) :-
    (   L == inf -> Sorted = [L-H|More], endless_first(Parts, More, Others, Finite)
    ;   Finite = [L-H|More], endless_first(Parts, Sorted, Others, More)
    ).

merged([], []).
merged([L-H|Parts], Set) :- merged(Parts, L, H, Set).

merged([], L, H, [L-H]).
merged([A-B|Parts], L, H, Set) :-
    (   H \== sup, A \== inf, A > H + 1 -> Set = [L-H|More], merged(Parts, A, B, More)
    ;   higher(H, B, Top), merged(Parts, L, Top, Set)
    ).

intervals_term([], 1..0).
intervals_term([First|Rest], Term) :-
    ( Rest == [] -> First = L-H, Term = L..H ; part_term(First, Start), foldl(with_part, Rest, Start, Term) ).

with_part(Part, Left, Left \/ Term) :- part_term(Part, Term).

part_term(L-H, Term) :- ( L == H -> Term = L ; Term = L..H ).

% The size of an endless set is sup.
intervals_size(Set, Size) :- size_from(Set, 0, Size).

size_from([], Size, Size).
size_from([L-H|Set], SoFar, Size) :-
    ( integer(L), integer(H) -> More is SoFar + H - L + 1, size_from(Set, More, Size) ; Size = sup ).

intervals_values([], []).
intervals_values([L-H|Set], Values) :- values_between(L, H, Values, Rest), intervals_values(Set, Rest).

values_between(L, H, Values, Rest) :-
    ( L > H -> Values = Rest ; Values = [L|More], Next is L + 1, values_between(Next, H, More, Rest) ).

intervals_nth0(At, [L-H|Set], V) :-
    ( L + At =< H -> V is L + At ; Next is At - (H - L + 1), intervals_nth0(Next, Set, V) ).

intervals_contain([L-H|Set], V) :-
    ( H \== sup, H < V -> intervals_contain(Set, V) ; L == inf -> true ; L =< V ).

intervals_meet([A-B|These], [C-D|Those]) :-
    (   B \== sup, C \== inf, B < C -> intervals_meet(These, [C-D|Those])
    ;   D \== sup, A \== inf, D < A -> intervals_meet([A-B|These], Those)
    ;   true
    ).

intervals_intersection([], _, []).
intervals_intersection([A-B|These], Those, Set) :- overlap(Those, A, B, These, Set).

overlap([], _, _, _, []).
overlap([C-D|Those], A, B, These, Set) :-
    (   B \== sup, C \== inf, B < C -> overlap(These, C, D, Those, Set)
    ;   D \== sup, A \== inf, D < A -> overlap(Those, A, B, These, Set)
    ;   ( A == inf -> L = C ; C == inf -> L = A ; L is max(A, C) ),
        (   B \== sup, ( D == sup -> true ; B < D ) -> Set = [L-B|More], overlap(These, C, D, Those, More)
        ;   Set = [L-D|More], overlap(Those, A, B, These, More)
        )
    ).

intervals_complement(Set, Gaps) :- gaps(Set, inf, Gaps).

gaps([], From, [From-sup]).
gaps([L-H|Set], From, Gaps) :-
    ( L == inf -> Gaps = More ; Before is L - 1, Gaps = [From-Before|More] ),
    ( H == sup -> More = [] ; After is H + 1, gaps(Set, After, More) ).

% The part of a set from an integer on, the part up to one, and the set without one.
part_from([], _, []).
part_from([L-H|Rest], Low, Set) :-
    (   H \== sup, H < Low -> part_from(Rest, Low, Set)
    ;   L \== inf, L >= Low -> Set = [L-H|Rest]
    ;   Set = [Low-H|Rest]
    ).

part_up_to([], _, []).
part_up_to([L-H|Rest], High, Set) :-
    (   L \== inf, L > High -> Set = []
    ;   H \== sup, H < High -> Set = [L-H|More], part_up_to(Rest, High, More)
    ;   Set = [L-High]
    ).

without([], _, [], absent).
without([Part|Rest], V, Set, Found) :-
    Part = L-H,
    (   H \== sup, H < V -> Set = [Part|More], without(Rest, V, More, Found)
    ;   L \== inf, L > V -> Found = absent
    ;   Found = present, Before is V - 1, After is V + 1,
        (   L == V -> ( H == V -> Set = Rest ; Set = [After-H|Rest] )
        ;   H == V -> Set = [L-Before|Rest]
        ;   Set = [L-Before, After-H|Rest]
        )
    ).

last_bound([], High, High).
last_bound([_-H|Set], _, High) :- last_bound(Set, H, High).

% Each V of a set as V + C, and as C - V.
shifted([], _, []).
shifted([L-H|Set], C, [A-B|More]) :-
    ( L == inf -> A = inf ; A is L + C ), ( H == sup -> B = sup ; B is H + C ), shifted(Set, C, More).

mirrored(Set, C, Mirrored) :- mirrored(Set, C, [], Mirrored).

mirrored([], _, Set, Set).
mirrored([L-H|Set], C, SoFar, Mirrored) :-
    ( H == sup -> A = inf ; A is C - H ), ( L == inf -> B = sup ; B is C - L ), mirrored(Set, C, [A-B|SoFar], Mirrored).

% Arithmetic on bounds, which may be inf or sup.
below(A, B) :-
    ( integer(A), integer(B) -> A < B ; A == B -> fail ; A == inf -> true ; B == sup ).

lower(A, B, Bound) :- ( integer(A), integer(B) -> Bound is min(A, B) ; below(A, B) -> Bound = A ; Bound = B ).

higher(A, B, Bound) :- ( integer(A), integer(B) -> Bound is max(A, B) ; below(A, B) -> Bound = B ; Bound = A ).

negated(A, Bound) :- ( A == inf -> Bound = sup ; A == sup -> Bound = inf ; Bound is -A ).

added(A, N, Bound) :- ( integer(A) -> Bound is A + N ; Bound = A ).

multiplied(A, B, Bound) :-
    (   integer(A), integer(B) -> Bound is A * B
    ;   ( A == 0 ; B == 0 ) -> Bound = 0
    ;   below(A, 0) -> ( below(B, 0) -> Bound = sup ; Bound = inf )
    ;   below(B, 0) -> Bound = inf
    ;   Bound = sup
    ).

% The greatest distance from zero in a range.
magnitude(Low, High, Bound) :- negated(Low, Negated), higher(Negated, High, Bound).
