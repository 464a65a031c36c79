% Grammar rules over the codes of a stream, which is read as they need it.

%! phrase_from_stream/2  The body of a grammar rule describes the rest of a stream.
:- meta_predicate phrase_from_stream(//, +).
phrase_from_stream(Body, Stream) :- stream_to_lazy_list(Stream, Codes), phrase(Body, Codes).

%! stream_to_lazy_list/2, '$lazy_codes'/3  A list of codes that grows as it is unified.
stream_to_lazy_list(Stream, Codes) :-
    stream_property(Stream, position(Start)),
    functor(Cell, cell, 1), freeze(Codes, '$lazy_codes'(Cell, Stream, Codes)),
    ( stream_property(Stream, file_name(File)) -> Source = file(File) ; Source = stream(Stream) ),
    b_setval('$parsed', parsed(Source, Start, Codes)).

% The cell keeps its block and the next cell across backtracking, since the stream does not go back.
'$lazy_codes'(Cell, Stream, Codes) :-
    arg(1, Cell, Kept),
    ( var(Kept) -> '$pending_text'(Stream, Read), nb_setarg(1, Cell, Read-cell(_)) ; true ),
    arg(1, Cell, Text-Next),
    (   Text == ""
    ->  Codes = []
    ;   format(codes(Block, Tail), "~w", [Text]), freeze(Tail, '$lazy_codes'(Next, Stream, Tail)), Codes = Block
    ).

%! lazy_list_location//1, lazy_list_character_count//1, syntax_error//1, '$position_in'/4  Where parsing has got to.
lazy_list_location(Location, Here, Here) :-
    (   nb_current('$parsed', parsed(Source, '$stream_position'(Count0, Line0, Column0, _), Codes)),
        '$position_in'(Codes, Here, at(Line0, Column0, Count0), at(Line, Column, Count))
    ->  Source =.. [Kind, Name], Location =.. [Kind, Name, Line, Column, Count]
    ;   length(Here, Left), Location = end_of_file-Left
    ).
lazy_list_character_count(Count) --> lazy_list_location(Location), { Location = _-_ -> Count = Location ; arg(4, Location, Count) }.
syntax_error(Error) --> lazy_list_location(Location), { throw(error(syntax_error(Error), Location)) }.

'$position_in'(Codes, Here, At, Found) :-
    (   same_term(Codes, Here)
    ->  Found = At
    ;   nonvar(Codes), Codes = [Code|Rest], At = at(Line0, Column0, Count0), Count is Count0 + 1,
        (   Code == 0'\n -> Line is Line0 + 1, Column = 0
        ;   Code == 0'\t -> Line = Line0, Column is (Column0 \/ 7) + 1
        ;   Line = Line0, Column is Column0 + 1
        ),
        '$position_in'(Rest, Here, at(Line, Column, Count), Found)
    ).
