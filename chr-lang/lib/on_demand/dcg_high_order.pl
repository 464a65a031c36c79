% Grammar rules that take others as arguments.

%! sequence//2, sequence//3, sequence//5, '$more_elements'//3  Elements, with a separator, between a start and an end.
:- meta_predicate sequence(3, ?, ?, ?), sequence(3, //, ?, ?, ?), sequence(//, 3, //, //, ?, ?, ?).
sequence(Element, [First|Rest]) --> call(Element, First), sequence(Element, Rest).
sequence(_, []) --> [].
sequence(Element, Separator, List) -->
    ( { List = [First|Rest] }, call(Element, First) *-> '$more_elements'(Element, Separator, Rest) ; { List = [] } ).
sequence(Start, Element, Separator, End, List) --> Start, sequence(Element, Separator, List), End, !.

'$more_elements'(Element, Separator, List) -->
    (   { List = [First|Rest] }, Separator
    ->  call(Element, First), '$more_elements'(Element, Separator, Rest)
    ;   { List = [] }
    ).

%! optional//2  The first if it matches, and else the second.
:- meta_predicate optional(//, //, ?, ?).
optional(Match, Default) --> ( Match -> [] ; Default ).

%! foreach//2, foreach//3, '$after'//2  An element for each solution of a goal, with a separator.
:- meta_predicate foreach(0, //, ?, ?), foreach(0, //, //, ?, ?).
foreach(Generator, Element) --> foreach(Generator, Element, []).
foreach(Generator, Element, Separator) -->
    { findall(Element, Generator, Elements) },
    ( { Elements = [First|Rest] } -> First, foldl('$after'(Separator), Rest) ; [] ).

'$after'(Separator, Element) --> Separator, Element.
