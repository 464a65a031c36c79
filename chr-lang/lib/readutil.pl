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

%! read_file_to_codes/3  The text of a file, with the options of open/4. The option tail(Tail) says what follows it.
read_file_to_codes(File, Codes, Options) :-
    '$split_options'(Options, [tail], Own, Opening),
    option(tail(Tail), Own, []),
    setup_call_cleanup(open(File, read, Stream, Opening), read_stream_to_codes(Stream, Codes, Tail), close(Stream)).

%! read_file_to_string/3  The text of a file, with the options of open/4.
read_file_to_string(File, String, Options) :-
    '$split_options'(Options, [], _, Opening),
    setup_call_cleanup(open(File, read, Stream, Opening), read_stream_to_codes(Stream, Codes), close(Stream)),
    string_codes(String, Codes).

%! read_file_to_terms/3  The terms of a file, with the options of open/4, those of read_term/2, and tail(Tail).
read_file_to_terms(File, Terms, Options) :-
    Names = [tail, double_quotes, module, singletons, syntax_errors, variable_names, variables],
    '$split_options'(Options, Names, Own, Opening),
    option(tail(Tail), Own, []),
    setup_call_cleanup(open(File, read, Stream, Opening), '$read_terms'(Stream, Own, Terms, Tail), close(Stream)).

%! '$split_options'/4  The options with these names, and the others, which are for open/4. It checks access(read) anyway.
'$split_options'(Options, Names, Own, Opening) :-
    must_be(list, Options),
    exclude(==(access(read)), Options, Needed),
    partition('$option_among'(Names), Needed, Own, Opening).

%! '$option_among'/2  An option has one of these names.
'$option_among'(Names, Option) :-
    nonvar(Option),
    ( Option = (Name = _) -> true ; functor(Option, Name, 1) ),
    memberchk(Name, Names).

%! '$read_terms'/4  The terms that are left in a stream.
'$read_terms'(Stream, Options, Terms, Tail) :-
    read_term(Stream, Term, Options),
    (   Term == end_of_file
    ->  Terms = Tail
    ;   Terms = [Term|More],
        '$read_terms'(Stream, Options, More, Tail)
    ).

%! phrase_from_file/2, phrase_from_file/3  The body of a grammar rule describes the codes of a file.
:- meta_predicate phrase_from_file(//, +), phrase_from_file(//, +, +).
phrase_from_file(Body, File) :- phrase_from_file(Body, File, []).
phrase_from_file(Body, File, Options) :-
    read_file_to_codes(File, Codes, Options),
    b_setval('$parsed', parsed(file(File), '$stream_position'(0, 1, 0, 0), Codes)), phrase(Body, Codes).
