% Messages that a program words with prolog:message//1, or takes over with message_hook/3.

%! '$print_message'/2  Implements print_message/2 for a program that defines one of these hooks.
'$print_message'(Kind, Term) :-
    must_be(nonvar, Kind),
    '$message_lines'(Term, Lines),
    (   '$hook'(user:message_hook(Term, Kind, Lines))
    ->  true
    ;   print_message_lines(user_error, kind(Kind), Lines)
    ).

%! '$hook'/1  Calls a predicate that the program need not have.
'$hook'(Goal) :- predicate_property(Goal, defined), call(Goal).

%! '$message_lines'/2  The pieces of the text of a message.
'$message_lines'(Term, Lines) :-
    (   nonvar(Term), '$hook'(prolog:message(Term, Found, []))
    ->  Lines = Found
    ;   subsumes_term(error(_, _), Term)
    ->  (   arg(1, Term, Formal), '$hook'(prolog:error_message(Formal, Found, []))
        ->  Lines = Found
        ;   '$error_text'(Term, Text), Lines = ['~w'-[Text]]
        )
    ;   subsumes_term(format(_, _), Term)
    ->  Term = format(Format, Arguments), Lines = [Format-Arguments]
    ;   Lines = ['Unknown message: ~p'-[Term]]
    ).

%! message_to_string/2  The text of a message.
message_to_string(Term, String) :-
    '$message_lines'(Term, Lines), with_output_to(string(String), maplist('$message_piece'(''), Lines)).

%! print_message_lines/3  Writes the pieces of a message, with a prefix, or that of kind(Kind), on each line.
print_message_lines(Stream, Start, Lines) :-
    (   Start = kind(Kind), ( Kind == silent ; Kind = debug(_) ; Kind == debug )
    ->  true
    ;   (   Start = kind(Kind)
        ->  ( memberchk(Kind-Prefix, [error-'ERROR: ', warning-'Warning: ', informational-'% ']) -> true ; Prefix = '' )
        ;   Prefix = Start
        ),
        with_output_to(string(Text), ( format(Prefix), maplist('$message_piece'(Prefix), Lines) )),
        ( Lines = [at_same_line|_] -> true ; format(Stream, "~N", []) ),
        write(Stream, Text),
        ( last(Lines, flush) -> flush_output(Stream) ; nl(Stream) )
    ).

%! '$message_piece'/2  Writes one piece.
'$message_piece'(Prefix, Piece) :-
    (   Piece == nl -> nl, format(Prefix)
    ;   ( Piece = Format-Arguments ; Piece = ansi(_, Format, Arguments) ) -> format(Format, Arguments)
    ;   Piece = url(Place) -> write(Place)
    ;   memberchk(Piece, [flush, at_same_line, begin(_, _), end(_)]) -> true
    ;   format(Piece)
    ).
