% Lists: finding, adding and removing elements.

%! member/2  True for each element of a list in turn.
member(Element, [First|Rest]) :- '$member'(Rest, First, Element).

%! '$member'/3  The loop of member/2. It looks one element ahead, so that the last answer leaves no choice point.
'$member'(_, Element, Element).
'$member'([Next|Rest], _, Element) :- '$member'(Rest, Next, Element).

%! '$first_member'/2  The rest of memberchk/2, once a binding may wake something or the list is open.
'$first_member'(Element, List) :- member(Element, List), !.

%! '$each_length'/3  The rest of length/2 for an open list: enumerates ever longer lists.
'$each_length'([], Length, Length).
'$each_length'([_|Rest], SoFar, Length) :- Next is SoFar + 1, '$each_length'(Rest, Next, Length).

%! proper_length/2  The length of a list. Fails on anything else.
proper_length(List, Length) :- is_list(List), length(List, Length).

%! same_length/2  Two lists have as many elements.
same_length([], []).
same_length([_|As], [_|Bs]) :- same_length(As, Bs).

%! append/3  The third list is the first followed by the second.
append([], Back, Back).
append([Element|Front], Back, [Element|Whole]) :- append(Front, Back, Whole).

%! append/2, '$append_all'/2  Joins a list of lists.
append(Lists, Whole) :- must_be(list, Lists), '$append_all'(Lists, Whole).

'$append_all'([], []).
'$append_all'([List|Lists], Whole) :- append(List, Rest, Whole), '$append_all'(Lists, Rest).

%! prefix/2  The second list starts with the first.
prefix(Front, Whole) :- append(Front, _, Whole).

%! last/2, '$last'/3  The last element of a list.
last([First|Rest], Last) :- '$finite'(Rest), '$last'(Rest, First, Last).

'$last'([], Last, Last).
'$last'([Next|Rest], _, Last) :- '$last'(Rest, Next, Last).

%! nextto/3  Two elements are neighbours in a list.
nextto(Left, Right, [Left, Right|_]).
nextto(Left, Right, [_|Rest]) :- nextto(Left, Right, Rest).

%! reverse/2, '$reverse'/4  The elements in the opposite order.
reverse(List, Reversed) :-
    (   is_list(List)
    ->  '$reverse_onto'(List, [], Reversed)
    ;   '$finite'(List), '$finite'(Reversed), '$reverse'(List, Reversed, [], Reversed)
    ).

% The second argument shrinks in step, so that the search ends if either list is proper.
'$reverse'([], [], Reversed, Reversed).
'$reverse'([Element|Rest], [_|Bound], SoFar, Reversed) :- '$reverse'(Rest, Bound, [Element|SoFar], Reversed).

%! '$reverse_onto'/3  Reverses a proper list in front of another.
'$reverse_onto'([], Reversed, Reversed).
'$reverse_onto'([Element|Rest], SoFar, Reversed) :- '$reverse_onto'(Rest, [Element|SoFar], Reversed).

%! nth0/3  The element at a position, counted from zero.
nth0(Position, List, Element) :- '$nth'(Position, 0, List, Element).

%! nth1/3  The element at a position, counted from one.
nth1(Position, List, Element) :- '$nth'(Position, 1, List, Element).

%! '$nth'/4, '$element_after'/3, '$each_element'/5  Finds the element at a known position, or else enumerates the positions.
'$nth'(Position, Base, List, Element) :-
    (   var(Position)
    ->  List = [First|Rest], '$each_element'(Rest, First, Element, Base, Position)
    ;   '$integer'(Position), Position >= Base,
        Skipped is Position - Base,
        '$skip_items'(Skipped, List, Left, Rest), '$element_after'(Left, Rest, Element)
    ).

'$element_after'(Skipped, [First|Rest], Element) :-
    (   Skipped =:= 0
    ->  Element = First
    ;   Fewer is Skipped - 1, '$element_after'(Fewer, Rest, Element)
    ).

'$each_element'(_, Element, Element, Position, Position).
'$each_element'([Next|Rest], _, Element, Here, Position) :-
    There is Here + 1,
    ( There =:= 65536, cyclic_term(Rest) -> '$has_fitting'([Next|Rest], Element, Position) ; true ),
    '$each_element'(Rest, Next, Element, There, Position).

%! '$has_fitting'/3  The search of '$nth'/4 without its counter, so that the engine can detect an endless loop.
'$has_fitting'([First|Rest], Element, Position) :-
    (   \+ \+ ( First = Element, ( var(Position) ; integer(Position) ) )
    ->  true
    ;   '$has_fitting'(Rest, Element, Position)
    ).

%! nth0/4  The element at a position, counted from zero, and the list without it.
nth0(Position, List, Element, Others) :- '$nth'(Position, 0, List, Element, Others).

%! nth1/4  The element at a position, counted from one, and the list without it.
nth1(Position, List, Element, Others) :- '$nth'(Position, 1, List, Element, Others).

%! '$nth'/5, '$take_after'/4, '$take_each'/5  Removes the element at a known position, or else at each position in turn.
'$nth'(Position, Base, List, Element, Others) :-
    (   var(Position)
    ->  '$take_each'(List, Element, Others, Base, Position)
    ;   ( Base =:= 0 -> must_be(nonneg, Position) ; must_be(positive_integer, Position) ),
        Skipped is Position - Base,
        '$take_after'(Skipped, List, Element, Others)
    ).

'$take_after'(Skipped, [First|Rest], Element, Others) :-
    (   Skipped =:= 0
    ->  Element = First, Others = Rest
    ;   Fewer is Skipped - 1, Others = [First|Later], '$take_after'(Fewer, Rest, Element, Later)
    ).

'$take_each'([Element|Rest], Element, Rest, Position, Position).
'$take_each'([First|Rest], Element, [First|Others], Here, Position) :-
    There is Here + 1,
    '$take_each'(Rest, Element, Others, There, Position).

%! select/3, '$select'/4  Takes each element out of a list in turn.
select(Element, [First|Rest], Others) :- '$select'(Rest, First, Element, Others).

'$select'(Rest, Element, Element, Rest).
'$select'([Next|Rest], Passed, Element, [Passed|Others]) :- '$select'(Rest, Next, Element, Others).

%! selectchk/3  Takes the first element that unifies out of a list.
selectchk(Element, List, Others) :- select(Element, List, Rest), !, Others = Rest.

%! select/4  Replaces each element of a list in turn.
select(Old, [Old|Rest], New, [New|Rest]).
select(Old, [Passed|Olds], New, [Passed|News]) :- select(Old, Olds, New, News).

%! selectchk/4  Replaces the first element that unifies.
selectchk(Old, Olds, New, News) :- select(Old, Olds, New, News), !.

%! delete/3  The list without the elements that would unify with a term. Binds nothing.
delete([], _, []).
delete([First|Rest], Unwanted, Kept) :-
    (   First \= Unwanted
    ->  Kept = [First|Later]
    ;   Kept = Later
    ),
    delete(Rest, Unwanted, Later).

%! permutation/2, '$permutation'/2  Each ordering of a list in turn.
permutation(List, Permuted) :-
    '$list_end'(List, End), '$list_end'(Permuted, OtherEnd),
    (   nonvar(End), End \== []
    ->  type_error(list, List)
    ;   nonvar(OtherEnd), OtherEnd \== []
    ->  type_error(list, Permuted)
    ;   same_length(List, Permuted), '$permutation'(List, Permuted)
    ).

'$permutation'([], []).
'$permutation'([First|Rest], [Chosen|Permuted]) :-
    '$select'(Rest, First, Chosen, Others),
    '$permutation'(Others, Permuted).

%! flatten/2, '$flatten'/3  The elements of nested lists, as one list.
flatten(Nested, Flat) :- '$acyclic'(Nested), '$flatten'(Nested, Found, []), Flat = Found.

'$flatten'(Term, Flat, Rest) :-
    (   Term == []
    ->  Flat = Rest
    ;   nonvar(Term), Term = [First|Others]
    ->  '$flatten'(First, Flat, Middle), '$flatten'(Others, Middle, Rest)
    ;   Flat = [Term|Rest]
    ).

%! clumped/2, '$clumped'/2, '$clump'/5  Each run of identical elements as Element-Count.
clumped(List, Runs) :- '$finite'(List), '$clumped'(List, Runs).

'$clumped'([], []).
'$clumped'([Element|Rest], [Element-Count|Runs]) :- '$clump'(Rest, Element, 1, Count, Later), '$clumped'(Later, Runs).

'$clump'(List, Element, SoFar, Count, Later) :-
    (   List = [Next|Rest], Next == Element
    ->  More is SoFar + 1, '$clump'(Rest, Element, More, Count, Later)
    ;   Count = SoFar, Later = List
    ).

%! numlist/3, '$numlist'/3  The list of the integers from a low bound to a high one.
numlist(Low, High, List) :-
    '$integer'(Low), '$integer'(High),
    Low =< High,
    '$numlist'(Low, High, List).

'$numlist'(Low, High, [Low|Rest]) :-
    (   Low < High
    ->  Next is Low + 1, '$numlist'(Next, High, Rest)
    ;   Rest = []
    ).

%! sum_list/2, sumlist/2, '$sum_list'/3  The sum of a list of numbers.
sum_list(Numbers, Sum) :- '$finite'(Numbers), '$sum_list'(Numbers, 0, Sum).
sumlist(Numbers, Sum) :- sum_list(Numbers, Sum).

'$sum_list'([], Sum, Sum).
'$sum_list'([Number|Rest], SoFar, Sum) :- Next is SoFar + Number, '$sum_list'(Rest, Next, Sum).

%! max_list/2, '$max_list'/3  The greatest of a list of numbers.
max_list([First|Rest], Max) :- '$finite'(Rest), '$max_list'(Rest, First, Max).

'$max_list'([], Max, Max).
'$max_list'([Number|Rest], SoFar, Max) :- Next is max(SoFar, Number), '$max_list'(Rest, Next, Max).

%! min_list/2, '$min_list'/3  The least of a list of numbers.
min_list([First|Rest], Min) :- '$finite'(Rest), '$min_list'(Rest, First, Min).

'$min_list'([], Min, Min).
'$min_list'([Number|Rest], SoFar, Min) :- Next is min(SoFar, Number), '$min_list'(Rest, Next, Min).

%! max_member/2, max_member/3  The last element in the standard order, or in the order of a predicate like @=<.
:- meta_predicate max_member(2, -, +).
max_member(Max, List) :- max_member(system:(@=<), Max, List).
max_member(InOrder, Max, [First|Rest]) :- foldl(system:'$later'(InOrder), Rest, First, Max).

%! min_member/2, min_member/3  The first element in the standard order, or in the order of a predicate like @=<.
:- meta_predicate min_member(2, -, +).
min_member(Min, List) :- min_member(system:(@=<), Min, List).
min_member(InOrder, Min, [First|Rest]) :- foldl(system:'$earlier'(InOrder), Rest, First, Min).

%! '$later'/4, '$earlier'/4  The better of a new element and the best so far, which wins a tie.
'$later'(InOrder, New, SoFar, Best) :- ( call(InOrder, New, SoFar) -> Best = SoFar ; Best = New ).
'$earlier'(InOrder, New, SoFar, Best) :- ( call(InOrder, SoFar, New) -> Best = SoFar ; Best = New ).

%! is_set/1  A proper list with no two identical elements.
is_set(List) :- is_list(List), sort(List, Set), same_length(List, Set).

%! list_to_set/2, '$numbered'/3  The first of each group of identical elements, in their order.
list_to_set(List, Set) :-
    must_be(list, List),
    '$numbered'(List, 0, Numbered),
    sort(1, @<, Numbered, Firsts),
    sort(2, @<, Firsts, InOrder),
    pairs_keys(InOrder, Set).

'$numbered'([], _, []).
'$numbered'([Element|Rest], Here, [Element-Here|Pairs]) :- Next is Here + 1, '$numbered'(Rest, Next, Pairs).

%! subset/2  Each element of the first list unifies with one of the second.
subset([], _).
subset([Element|Rest], Set) :- memberchk(Element, Set), subset(Rest, Set).

%! subtract/3  The elements of the first list that are not in the second.
subtract(List, Unwanted, Kept) :-
    (   List == [] -> Kept = []
    ;   nonvar(List), List = [Element|Rest]
    ->  ( memberchk(Element, Unwanted) -> Kept = Later ; Kept = [Element|Later] ), subtract(Rest, Unwanted, Later)
    ;   existence_error(matching_rule, lists:subtract(List, Unwanted, Kept))
    ).

%! intersection/3  The elements of the first list that are in the second.
intersection(List, Wanted, Kept) :-
    (   List == [] -> Kept = []
    ;   nonvar(List), List = [Element|Rest]
    ->  ( memberchk(Element, Wanted) -> Kept = [Element|Later] ; Kept = Later ), intersection(Rest, Wanted, Later)
    ;   existence_error(matching_rule, lists:intersection(List, Wanted, Kept))
    ).

%! union/3  The elements of the first list that are not in the second, then the second.
union(List, Set, Union) :-
    (   List == [] -> Union = Set
    ;   nonvar(List), List = [Element|Rest]
    ->  ( memberchk(Element, Set) -> Union = Later ; Union = [Element|Later] ), union(Rest, Set, Later)
    ;   existence_error(matching_rule, lists:union(List, Set, Union))
    ).

%! predsort/3, '$predsort'/5, '$predmerge'/4, '$predmerge'/7  Sorts by a predicate like compare/3, dropping equals.
:- meta_predicate predsort(3, +, -).
predsort(Compare, List, Sorted) :-
    length(List, Length),
    ( Length =:= 0 -> Sorted = [] ; '$predsort'(Length, Compare, List, _, Found) -> Sorted = Found ).

'$predsort'(Length, Compare, List, Rest, Sorted) :-
    (   Length =:= 1
    ->  List = [Only|Rest], Sorted = [Only]
    ;   Half is Length // 2, OtherHalf is Length - Half,
        '$predsort'(Half, Compare, List, Middle, Front),
        '$predsort'(OtherHalf, Compare, Middle, Rest, Back),
        '$predmerge'(Front, Back, Compare, Sorted)
    ).

'$predmerge'([], Back, _, Back).
'$predmerge'([A|As], Back, Compare, Merged) :-
    (   Back = [B|Bs]
    ->  call(Compare, Order, A, B), '$predmerge'(Order, A, As, B, Bs, Compare, Merged), !
    ;   Merged = [A|As]
    ).

'$predmerge'(<, A, As, B, Bs, Compare, [A|Merged]) :- '$predmerge'(As, [B|Bs], Compare, Merged).
'$predmerge'(=, A, As, _, Bs, Compare, Merged) :- '$predmerge'([A|As], Bs, Compare, Merged).
'$predmerge'(>, A, As, B, Bs, Compare, [B|Merged]) :- '$predmerge'([A|As], Bs, Compare, Merged).
