% Calling a goal on each element of a list. The lists come first in the loops, where indexing sees them.

%! maplist/2, '$map'/2  The goal holds for each element.
:- meta_predicate maplist(1, ?).
maplist(Goal, As) :- '$finite'(As), '$map'(As, Goal).

'$map'([], _).
'$map'([A|As], Goal) :- call(Goal, A), '$map'(As, Goal).

%! maplist/3, '$map'/3  The goal holds for the elements at each position of two lists.
:- meta_predicate maplist(2, ?, ?).
maplist(Goal, As, Bs) :- '$finite'(As), '$map'(As, Bs, Goal).

'$map'([], [], _).
'$map'([A|As], [B|Bs], Goal) :- call(Goal, A, B), '$map'(As, Bs, Goal).

%! maplist/4, '$map'/4  The goal holds for the elements at each position of three lists.
:- meta_predicate maplist(3, ?, ?, ?).
maplist(Goal, As, Bs, Cs) :- '$finite'(As), '$map'(As, Bs, Cs, Goal).

'$map'([], [], [], _).
'$map'([A|As], [B|Bs], [C|Cs], Goal) :- call(Goal, A, B, C), '$map'(As, Bs, Cs, Goal).

%! maplist/5, '$map'/5  The goal holds for the elements at each position of four lists.
:- meta_predicate maplist(4, ?, ?, ?, ?).
maplist(Goal, As, Bs, Cs, Ds) :- '$finite'(As), '$map'(As, Bs, Cs, Ds, Goal).

'$map'([], [], [], [], _).
'$map'([A|As], [B|Bs], [C|Cs], [D|Ds], Goal) :- call(Goal, A, B, C, D), '$map'(As, Bs, Cs, Ds, Goal).

%! checklist/2  The older name of maplist/2.
:- meta_predicate checklist(1, ?).
checklist(Goal, List) :- '$finite'(List), '$map'(List, Goal).

%! convlist/3, '$convlist'/3  Maps the elements for which the goal succeeds, and drops the others.
:- meta_predicate convlist(2, +, -).
convlist(Goal, List, Mapped) :- '$finite'(List), '$convlist'(List, Goal, Mapped).

'$convlist'([], _, []).
'$convlist'([Element|Rest], Goal, Mapped) :-
    ( call(Goal, Element, Image) -> Mapped = [Image|Later] ; Mapped = Later ),
    '$convlist'(Rest, Goal, Later).

%! include/3, sublist/3  The elements for which the goal succeeds.
:- meta_predicate include(1, +, -), sublist(1, +, -).
include(Goal, List, Kept) :- '$finite'(List), '$partition'(List, Goal, Kept, _).
sublist(Goal, List, Kept) :- '$finite'(List), '$partition'(List, Goal, Kept, _).

%! exclude/3  The elements for which the goal fails.
:- meta_predicate exclude(1, +, -).
exclude(Goal, List, Kept) :- '$finite'(List), '$partition'(List, Goal, _, Kept).

%! partition/4, '$partition'/4  The elements for which the goal succeeds, and the others.
:- meta_predicate partition(1, +, -, -).
partition(Goal, List, In, Out) :- '$finite'(List), '$partition'(List, Goal, In, Out).

'$partition'([], _, [], []).
'$partition'([Element|Rest], Goal, In, Out) :-
    (   call(Goal, Element)
    ->  In = [Element|Later], '$partition'(Rest, Goal, Later, Out)
    ;   Out = [Element|Later], '$partition'(Rest, Goal, In, Later)
    ).

%! partition/5, '$partition'/5  The elements for which the goal gives <, = and >.
:- meta_predicate partition(2, +, -, -, -).
partition(Goal, List, Less, Equal, Greater) :- '$finite'(List), '$partition'(List, Goal, Less, Equal, Greater).

'$partition'([], _, [], [], []).
'$partition'([Element|Rest], Goal, Less, Equal, Greater) :-
    call(Goal, Element, Order),
    (   Order == (<)
    ->  Less = [Element|Later], '$partition'(Rest, Goal, Later, Equal, Greater)
    ;   Order == (=)
    ->  Equal = [Element|Later], '$partition'(Rest, Goal, Less, Later, Greater)
    ;   must_be(oneof([<, =, >]), Order),
        Greater = [Element|Later], '$partition'(Rest, Goal, Less, Equal, Later)
    ).

%! foldl/4, '$fold'/4  Folds a list from the left.
:- meta_predicate foldl(3, ?, ?, ?).
foldl(Goal, As, Start, End) :- '$finite'(As), '$fold'(As, Goal, Start, End).

'$fold'([], _, End, End).
'$fold'([A|As], Goal, Start, End) :- call(Goal, A, Start, Next), '$fold'(As, Goal, Next, End).

%! foldl/5, '$fold'/5  Folds two lists from the left.
:- meta_predicate foldl(4, ?, ?, ?, ?).
foldl(Goal, As, Bs, Start, End) :- '$finite'(As), '$fold'(As, Bs, Goal, Start, End).

'$fold'([], [], _, End, End).
'$fold'([A|As], [B|Bs], Goal, Start, End) :- call(Goal, A, B, Start, Next), '$fold'(As, Bs, Goal, Next, End).

%! foldl/6, '$fold'/6  Folds three lists from the left.
:- meta_predicate foldl(5, ?, ?, ?, ?, ?).
foldl(Goal, As, Bs, Cs, Start, End) :- '$finite'(As), '$fold'(As, Bs, Cs, Goal, Start, End).

'$fold'([], [], [], _, End, End).
'$fold'([A|As], [B|Bs], [C|Cs], Goal, Start, End) :-
    call(Goal, A, B, C, Start, Next),
    '$fold'(As, Bs, Cs, Goal, Next, End).

%! scanl/4, '$scan'/4  Like foldl/4, but lists every intermediate value.
:- meta_predicate scanl(3, ?, ?, ?).
scanl(Goal, As, Start, [Start|Values]) :- '$finite'(As), '$scan'(As, Values, Goal, Start).

'$scan'([], [], _, _).
'$scan'([A|As], [Next|Values], Goal, Start) :- call(Goal, A, Start, Next), '$scan'(As, Values, Goal, Next).
