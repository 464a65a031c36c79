% Lists.

%! member/2  True for each element of a list in turn.
member(Element, [First|Rest]) :- '$member'(Rest, First, Element).

%! '$member'/3  Looks one element ahead, so that the last answer leaves no choice point.
'$member'(_, Element, Element).
'$member'([Next|Rest], _, Element) :- '$member'(Rest, Next, Element).

%! append/3  The third list is the first followed by the second.
append([], Back, Back).
append([Element|Front], Back, [Element|Whole]) :- append(Front, Back, Whole).

%! last/2  The last element of a list.
last([First|Rest], Last) :- '$last'(Rest, First, Last).

%! '$last'/3  Carries the latest element seen.
'$last'([], Last, Last).
'$last'([Next|Rest], _, Last) :- '$last'(Rest, Next, Last).

%! numlist/3  The list of the integers from a low bound to a high one.
numlist(Low, High, List) :- Low =< High, '$numlist'(Low, High, List).

%! '$numlist'/3  Counts up to the high bound.
'$numlist'(Low, High, [Low|Rest]) :-
    (   Low < High
    ->  Next is Low + 1, '$numlist'(Next, High, Rest)
    ;   Rest = []
    ).

%! sum_list/2  The sum of a list of numbers.
sum_list(Numbers, Sum) :- '$sum_list'(Numbers, 0, Sum).

%! '$sum_list'/3  Carries the sum so far.
'$sum_list'([], Sum, Sum).
'$sum_list'([Number|Rest], SoFar, Sum) :- Next is SoFar + Number, '$sum_list'(Rest, Next, Sum).
