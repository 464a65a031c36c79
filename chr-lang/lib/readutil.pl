% The whole of a file or a stream at once.

%! read_stream_to_codes/2, read_stream_to_codes/3  The rest of a stream, before a tail that is [] if not given.
read_stream_to_codes(Stream, Codes) :- read_stream_to_codes(Stream, Codes, []).
read_stream_to_codes(Stream, Codes, Tail) :-
    get_code(Stream, Code),
    (   Code =:= -1
    ->  Codes = Tail
    ;   Codes = [Code|More],
        read_stream_to_codes(Stream, More, Tail)
    ).

%! read_file_to_codes/3  The text of a file. The option tail(Tail) says what follows it.
read_file_to_codes(File, Codes, Options) :-
    option(tail(Tail), Options, []),
    setup_call_cleanup(open(File, read, Stream), read_stream_to_codes(Stream, Codes, Tail), close(Stream)).

%! read_file_to_string/3  The text of a file.
read_file_to_string(File, String, _) :- read_file_to_codes(File, Codes, []), string_codes(String, Codes).

%! read_file_to_terms/3  The terms of a file, with the options of read_term/2 and tail(Tail).
read_file_to_terms(File, Terms, Options) :-
    option(tail(Tail), Options, []),
    setup_call_cleanup(open(File, read, Stream), '$read_terms'(Stream, Options, Terms, Tail), close(Stream)).

%! '$read_terms'/4  The terms that are left in a stream.
'$read_terms'(Stream, Options, Terms, Tail) :-
    read_term(Stream, Term, Options),
    (   Term == end_of_file
    ->  Terms = Tail
    ;   Terms = [Term|More],
        '$read_terms'(Stream, Options, More, Tail)
    ).

%! phrase_from_file/2  The body of a grammar rule describes the codes of a file.
:- meta_predicate phrase_from_file(//, +).
phrase_from_file(Body, File) :- read_file_to_codes(File, Codes, []), phrase(Body, Codes).
