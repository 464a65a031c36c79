% Streams on text, and the properties and positions of streams.

%! open_string/2, open_chars_stream/2, open_codes_stream/2, open_null_stream/1  A stream that reads a text, or that drops what it gets.
open_string(Text, Stream) :- must_be(var, Stream), '$open_string'(Text, Stream), set_stream(Stream, eof_action(eof_code)).
open_chars_stream(Text, Stream) :- open_string(Text, Stream).
open_codes_stream(Text, Stream) :- open_string(Text, Stream).
open_null_stream(Stream) :- must_be(var, Stream), '$open_null_stream'(Stream).

%! '$reading_text'/3  Runs a goal once, with a stream that reads a text.
:- meta_predicate '$reading_text'(+, -, 0).
'$reading_text'(Text, Stream, Goal) :- setup_call_cleanup(open_string(Text, Stream), once(Goal), close(Stream)).

%! is_stream/1, current_stream/3  Whether a term names an open stream; each stream on a file.
is_stream(Stream) :- catch('$stream_properties'(Stream, _), error(_, _), fail).
current_stream(File, Mode, Stream) :-
    stream_property(Stream, mode(Opened)), ( Opened == read -> Mode = read ; Mode = write ),
    ( stream_property(Stream, file_name(Name)) -> File = Name ; stream_property(Stream, file_no(Number)) -> File = Number ; File = [] ).

%! stream_property/2, '$stream_property'/2, '$is_stream_property'/1  Each open stream with each of its properties.
stream_property(Stream, Property) :-
    ( ( var(Property) ; '$is_stream_property'(Property) ) -> true ; domain_error(stream_property, Property) ),
    ( var(Stream) -> '$open_streams'(All), Search = member(Stream, All) ; Search = true ),
    (   nonvar(Property), ( nonvar(Stream) ; Property = alias(Alias), nonvar(Alias) )
    ->  once(( Search, '$stream_property'(Stream, Property) ))
    ;   Search, '$stream_property'(Stream, Property)
    ).

'$stream_property'(Stream, Property) :- '$stream_properties'(Stream, Known), member(Property, Known).

'$is_stream_property'(Property) :-
    functor(Property, Name, Arity),
    (   Arity == 0
    ->  memberchk(Name, [input, output])
    ;   Arity == 1,
        memberchk(Name, [alias, buffer, encoding, end_of_stream, eof_action, file_name, file_no, mode, newline, position,
                         reposition, representation_errors, tty, type])
    ).

%! stream_position_data/3, line_count/2, line_position/2, character_count/2, byte_count/2, '$position_data'/3  The parts of a position.
stream_position_data(Field, '$stream_position'(Characters, Line, Column, Bytes), Value) :-
    Fields = [char_count-Characters, line_count-Line, line_position-Column, byte_count-Bytes],
    ( var(Field) -> member(Field-Value, Fields) ; memberchk(Field-Value, Fields) ).
line_count(Stream, Line) :- '$position_data'(Stream, line_count, Line).
line_position(Stream, Column) :- '$position_data'(Stream, line_position, Column).
character_count(Stream, Count) :- '$position_data'(Stream, char_count, Count).
byte_count(Stream, Count) :- '$position_data'(Stream, byte_count, Count).

'$position_data'(Stream, Field, Value) :-
    '$stream_properties'(Stream, Known), memberchk(position(Position), Known), stream_position_data(Field, Position, Value).

%! seek/4, set_stream_position/2, set_end_of_stream/1  Moves to a byte, or to a position that the stream had; ends a file here.
seek(Stream, Offset, Method, Byte) :-
    (   Offset == 0, Method == current
    ->  byte_count(Stream, Byte)
    ;   '$seek'(Stream, Offset, Method, [], Byte)
    ).
set_stream_position(Stream, Position) :-
    must_be(nonvar, Position),
    (   Position = '$stream_position'(Characters, Line, Column, Byte)
    ->  '$seek'(Stream, Byte, bof, [Characters, Line, Column], _)
    ;   domain_error(stream_position, Position)
    ).
set_end_of_stream(Stream) :- '$truncate'(Stream).

%! peek_string/3, get_single_char/1  The next characters, which stay in the stream; a code from standard input.
peek_string(Stream, Length, String) :- '$peek_string'(Stream, Length, String).
get_single_char(Code) :- get_code(user_input, Code).

%! copy_stream_data/2, copy_stream_data/3, '$copy_blocks'/3  Copies the rest of a stream, or at most so many characters.
copy_stream_data(From, To) :- Most is 1 << 59, '$copy_blocks'(From, To, Most).
copy_stream_data(From, To, Most) :- must_be(nonneg, Most), '$copy_blocks'(From, To, Most).

'$copy_blocks'(From, To, Most) :-
    Wanted is min(Most, 4096), '$read_block'(From, Wanted, Block), write(To, Block),
    ( Most > Wanted, string_length(Block, Wanted) -> Fewer is Most - Wanted, '$copy_blocks'(From, To, Fewer) ; true ).

%! read_line_to_codes/3  A line with its newline, before a tail that is [] at the end of the stream.
read_line_to_codes(Stream, Codes, Tail) :-
    '$read_whole_line'(Stream, Line), format(codes(Codes, Tail), "~w", [Line]),
    ( sub_string(Line, _, 1, 0, "\n") -> true ; Tail = [] ).

%! fill_buffer/1, read_pending_codes/3, read_pending_chars/3, '$pending_text'/2  Waits for input, and takes some that has come.
fill_buffer(Stream) :- ignore(at_end_of_stream(Stream)).
read_pending_codes(Stream, Codes, Tail) :-
    '$pending_text'(Stream, Text), ( Text == "" -> Codes = [], Tail = [] ; format(codes(Codes, Tail), "~w", [Text]) ).
read_pending_chars(Stream, Chars, Tail) :-
    '$pending_text'(Stream, Text), ( Text == "" -> Chars = [], Tail = [] ; format(chars(Chars, Tail), "~w", [Text]) ).

% A pipe or a terminal may have no more than a line to give.
'$pending_text'(Stream, Text) :-
    (   at_end_of_stream(Stream) -> Text = ""
    ;   stream_property(Stream, reposition(true)) -> '$read_block'(Stream, 4096, Text)
    ;   '$read_whole_line'(Stream, Text)
    ).

%! '$known_options'/4, '$known_option'/4  Options, as a list or a dict, as Name(Value). One with another name is an error.
'$known_options'(Given, Domain, Names, Options) :-
    ( is_dict(Given) -> dict_pairs(Given, _, Pairs), findall(Name = Value, member(Name-Value, Pairs), List) ; List = Given ),
    must_be(list, List), maplist('$known_option'(Domain, Names), List, Options).

'$known_option'(Domain, Names, Given, Option) :-
    must_be(callable, Given),
    ( Given = (Key = Value) -> Option =.. [Key, Value] ; atom(Given) -> Option =.. [Given, true] ; Option = Given ),
    (   functor(Option, Name, 1), memberchk(Name, Names)
    ->  true
    ;   throw(error(domain_error(Domain, Given), context(_, "this option is not offered")))
    ).

%! '$typed_option'/5  The value of an option, or its default, which must be of a type.
'$typed_option'(Name, Type, Default, Options, Value) :-
    Option =.. [Name, Found], ( memberchk(Option, Options) -> must_be(Type, Found), Value = Found ; Value = Default ).

%! read_clause/3, '$position_after_layout'/3, '$after_layout'/2  Reads a clause; where the term in a clause's text starts.
read_clause(Stream, Term, Options) :-
    ( option(syntax_errors(_), Options) -> All = Options ; All = [syntax_errors(dec10)|Options] ),
    read_term(Stream, Term, All).

'$position_after_layout'(Text, '$stream_position'(Characters0, Line0, Column0, Bytes0), '$stream_position'(Characters, Line, Column, Bytes)) :-
    string_codes(Text, Codes), '$after_layout'(Codes, Rest), length(Rest, Left), sub_string(Text, 0, Skipped, Left, Layout),
    Characters is Characters0 + Skipped,
    string_bytes(Layout, Encoded, utf8), length(Encoded, Size), Bytes is Bytes0 + Size,
    split_string(Layout, "\n", "", Lines), length(Lines, Count), Line is Line0 + Count - 1,
    with_output_to(string(_), ( tab(Column0), write(Layout), line_position(current_output, Column) )).

'$after_layout'(Codes, Rest) :-
    (   (   Codes = [Code|Later], code_type(Code, space)
        ;   Codes = [0'%|Comment], append(_, [0'\n|Later], Comment)
        ;   Codes = [0'/, 0'*|Comment], append(_, [0'*, 0'/|Later], Comment)
        )
    ->  '$after_layout'(Later, Rest)
    ;   Rest = Codes
    ).

%! skip_line/0, skip_line/1, stream_position/3, displayq/1, displayq/2, read_pending_input/3  Names from older Prologs.
skip_line :- skip(0'\n).
skip_line(Stream) :- skip(Stream, 0'\n).
stream_position(Stream, Old, New) :- stream_property(Stream, position(Old)), ( Old == New -> true ; set_stream_position(Stream, New) ).
displayq(Term) :- displayq(current_output, Term).
displayq(Stream, Term) :- write_term(Stream, Term, [quoted(true), ignore_ops(true)]).
read_pending_input(Stream, Codes, Tail) :- read_pending_codes(Stream, Codes, Tail).

%! write_length/3  How many characters write_term/2 gives. Fails beyond max_length(Most).
write_length(Term, Length, Options) :-
    select_option(max_length(Most), Options, Others, inf),
    format(string(Text), "~W", [Term, Others]), string_length(Text, Length), Length =< Most.

%! portray_clause/3, '$name_variable'/1  Lays out a clause, with the options variable_names and indent.
portray_clause(Stream, Term, Given) :-
    '$known_options'(Given, portray_clause_option, [variable_names, indent, portray, spacing, quoted, numbervars], Options),
    forall(( member(Option, Options), \+ memberchk(Option, [variable_names(_), indent(_), spacing(next_argument), quoted(true), numbervars(true)]),
             ( Option = portray(true) -> current_predicate(user:portray/1) ; Option \= portray(false) ) ),
           domain_error(portray_clause_option, Option)),
    option(variable_names(Names), Options, []), '$typed_option'(indent, nonneg, 0, Options, Indent),
    copy_term_nat(Term-Names, Copy-Copies), maplist('$name_variable', Copies),
    with_output_to(string(Text), portray_clause(Copy)),
    string_lines(Text, Lines), forall(member(Line, Lines), ( tab(Stream, Indent), writeln(Stream, Line) )).

'$name_variable'(Name = Variable) :- ignore(Variable = '$VAR'(Name)).
