% Grammar rules at run time.

%! phrase/2, phrase/3  The body of a grammar rule describes a list, up to a remainder that is [] if not given.
:- meta_predicate phrase(//, ?), phrase(//, ?, ?).
phrase(Body, List) :- phrase(Body, List, []).
phrase(Body, List, Rest) :-
    '$phrase_input'(List),
    '$phrase_input'(Rest),
    (   '$is_non_terminal'(Body)
    ->  call(Body, List, Rest)
    ;   '$grammar_body'(Body, List, Rest, Goal),
        call(Goal)
    ).

%! '$phrase_input'/1  Refuses what cannot be the start of a list.
'$phrase_input'(List) :-
    (   ( var(List) ; List = [] ; List = [_|_] )
    ->  true
    ;   throw(error(type_error(list, List), _))
    ).

%! '$is_non_terminal'/1  The body can be called with no translation, which would copy its arguments.
'$is_non_terminal'(Body) :-
    (   var(Body)
    ->  throw(error(instantiation_error, _))
    ;   Body = _:Inner
    ->  '$is_non_terminal'(Inner)
    ;   callable(Body),
        \+ '$grammar_construct'(Body)
    ).

%! '$grammar_construct'/1  A body that is not a call of a non-terminal.
'$grammar_construct'((_, _)).
'$grammar_construct'((_ ; _)).
'$grammar_construct'('|'(_, _)).
'$grammar_construct'((_ -> _)).
'$grammar_construct'((_ *-> _)).
'$grammar_construct'(\+ _).
'$grammar_construct'({_}).
'$grammar_construct'({}).
'$grammar_construct'(!).
'$grammar_construct'([]).
'$grammar_construct'([_|_]).
