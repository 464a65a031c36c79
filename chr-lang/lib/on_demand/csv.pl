% Comma-separated values.

%! csv_options/2, '$csv_option_names'/1  Checks options, and compiles them for csv_read_row/3.
csv_options(csv(Separator, Quotes, Padding, Comment, Convert, Case, Functor, Arity, Match), Given) :-
    '$csv_option_names'(Names), '$known_options'(Given, csv_option, Names, Options),
    '$typed_option'(separator, nonneg, 0',, Options, Code), string_codes(Separator, [Code]),
    '$typed_option'(ignore_quotes, boolean, false, Options, Ignore), ( Ignore == true -> Quotes = false ; Quotes = true ),
    '$typed_option'(strip, boolean, false, Options, Strip), ( Strip == true -> Padding = " \t" ; Padding = "" ),
    '$typed_option'(skip_header, text, [], Options, Comment),
    '$typed_option'(convert, boolean, true, Options, Convert),
    '$typed_option'(case, oneof([down, preserve, up]), preserve, Options, Case),
    '$typed_option'(functor, atom, row, Options, Functor),
    option(arity(Arity), Options, _), ( var(Arity) -> true ; must_be(integer, Arity) ),
    '$typed_option'(match_arity, boolean, true, Options, Match).

'$csv_option_names'([separator, ignore_quotes, strip, skip_header, convert, case, functor, arity, match_arity]).

%! '$csv_file_options'/4  The options for the values, with a tab as the separator of a .tsv file, and those for open/4.
'$csv_file_options'(File, Options, Own, Opening) :-
    '$csv_option_names'(Names), '$split_options'(Options, Names, Given, Opening),
    (   file_name_extension(_, Extension, File), downcase_atom(Extension, tsv)
    ->  append(Given, [separator(0'\t)], Own)
    ;   Own = Given
    ).

%! csv_read_file/2, csv_read_file/3, csv_read_stream/3, '$csv_rows'/3  All the rows of a file or a stream.
csv_read_file(File, Rows) :- csv_read_file(File, Rows, []).
csv_read_file(Name, Rows, Options) :-
    ( compound(Name) -> absolute_file_name(Name, File, [access(read)]) ; File = Name ),
    '$csv_file_options'(File, Options, Own, Opening),
    setup_call_cleanup(open(File, read, Stream, Opening), csv_read_stream(Stream, Rows, Own), close(Stream)).
csv_read_stream(Stream, Rows, Options) :-
    csv_options(Format, Options), '$csv_skip_header'(Stream, Format), '$csv_rows'(Stream, Format, Read), Rows = Read.

'$csv_rows'(Stream, Format, Rows) :-
    '$read_whole_line'(Stream, Line),
    ( Line == "" -> Rows = [] ; '$csv_line'(Line, Stream, Format, Rows, Rest), '$csv_rows'(Stream, Format, Rest) ).

%! '$csv_skip_header'/2, '$csv_skip_lines'/2  Skips the comments at the start, and the empty lines after them.
'$csv_skip_header'(Stream, Format) :-
    arg(4, Format, Comment),
    (   Comment == []
    ->  true
    ;   text_to_string(Comment, Lead), '$csv_skip_lines'(Stream, [Lead]), '$csv_skip_lines'(Stream, ["\n", "\r\n"])
    ).

'$csv_skip_lines'(Stream, Leads) :-
    (   member(Lead, Leads), string_length(Lead, Length), peek_string(Stream, Length, Lead), \+ at_end_of_stream(Stream)
    ->  '$read_whole_line'(Stream, _), '$csv_skip_lines'(Stream, Leads)
    ;   true
    ).

%! csv_read_row/3, csv_read_file_row/3, '$csv_each_row'/4  The next row of a stream, or end_of_file; each row of a file.
csv_read_row(Stream, Row, Format) :-
    '$read_whole_line'(Stream, Line),
    ( Line == "" -> Row = end_of_file ; '$csv_line'(Line, Stream, Format, [Read], []), Row = Read ).
csv_read_file_row(File, Row, Given) :-
    select_option(line(Number), Given, Options, _), '$csv_file_options'(File, Options, Own, Opening), csv_options(Format, Own),
    setup_call_cleanup(open(File, read, Stream, Opening), '$csv_each_row'(Stream, Format, Number, Row), close(Stream)).

'$csv_each_row'(Stream, Format, Number, Row) :-
    '$csv_skip_header'(Stream, Format),
    between(1, inf, Count),
    ( csv_read_row(Stream, Read, Format), Read \== end_of_file -> Number = Count, Row = Read ; !, fail ).

%! '$csv_line'/5, '$csv_records'/5, '$csv_fields'/5, '$csv_plain'/4, '$csv_quoted'/4  The rows that start on a line.
'$csv_line'(Line, Stream, Format, Rows, Rest) :-
    (   split_string(Line, "\"\r\n", "", [Text|Ends]), ( Ends == [""] ; Ends == ["", ""], sub_string(Line, _, 2, 0, "\r\n") ),
        \+ sub_string(Line, _, _, _, "\"")
    ->  arg(1, Format, Separator), arg(3, Format, Padding), split_string(Text, Separator, "", Padded),
        ( Padding == "" -> Fields = Padded ; maplist('$csv_stripped'(Padding), Padded, Fields) ),
        Rows = [Row|Rest], '$csv_row'(Fields, Format, Row)
    ;   string_codes(Line, Codes), '$csv_records'(Codes, Stream, Format, Rows, Rest)
    ).

% A carriage return alone also ends a record.
'$csv_records'(Codes, Stream, Format, [Row|Rows], Rest) :-
    '$csv_fields'(Codes, Stream, Format, Fields, Later), '$csv_row'(Fields, Format, Row),
    ( Later == [] -> Rows = Rest ; '$csv_records'(Later, Stream, Format, Rows, Rest) ).

'$csv_fields'(Codes, Stream, Format, [Field|Fields], Later) :-
    Format = csv(Between, Quotes, Padding, _, _, _, _, _, _), string_code(1, Between, Separator),
    (   Quotes == true, Codes = [0'"|Inside]
    ->  '$csv_quoted'(Inside, Stream, Text, After), string_codes(Field, Text)
    ;   '$csv_plain'(Codes, Separator, Text, After), '$csv_stripped'(Padding, Text, Field)
    ),
    (   After = [Separator|Next]
    ->  '$csv_fields'(Next, Stream, Format, Fields, Later)
    ;   Fields = [], once(( After = [0'\r, 0'\n|Later] ; After = [0'\n|Later] ; After = [0'\r|Later] ; After = [], Later = [] ))
    ).

'$csv_plain'(Codes, Separator, Text, After) :-
    (   Codes = [Code|Rest], Code \== Separator, Code \== 0'\n, Code \== 0'\r
    ->  Text = [Code|More], '$csv_plain'(Rest, Separator, More, After)
    ;   Text = [], After = Codes
    ).

'$csv_quoted'([], Stream, Text, After) :-
    '$read_whole_line'(Stream, Line), Line \== "", string_codes(Line, Codes), '$csv_quoted'(Codes, Stream, Text, After).
'$csv_quoted'([Code|Codes], Stream, Text, After) :-
    (   Code \== 0'" -> Text = [Code|More], '$csv_quoted'(Codes, Stream, More, After)
    ;   Codes = [0'"|Rest] -> Text = [Code|More], '$csv_quoted'(Rest, Stream, More, After)
    ;   Text = [], After = Codes
    ).

%! '$csv_stripped'/3, '$csv_row'/3, '$csv_values'/4  The term for the fields of a record.
'$csv_stripped'(Padding, Padded, Field) :- split_string(Padded, "", Padding, [Field]).

'$csv_row'(Fields, csv(_, _, _, _, Convert, Case, Functor, Arity, Match), Row) :-
    '$csv_values'(Fields, Convert, Case, Values), Row =.. [Functor|Values], functor(Row, _, Count),
    ( Arity = Count -> true ; Match == false -> true ; domain_error(row_arity(Arity), Count) ).

'$csv_values'([], _, _, []).
'$csv_values'([Field|Fields], Convert, Case, [Value|Values]) :-
    ( Convert == true -> string_codes(Field, Codes), name(Read, Codes) ; atom_string(Read, Field) ),
    ( ( Case == preserve ; number(Read) ) -> Value = Read ; Case == up -> upcase_atom(Read, Value) ; downcase_atom(Read, Value) ),
    '$csv_values'(Fields, Convert, Case, Values).

%! csv//1, csv//2  Rows and their codes, in either direction.
csv(Rows) --> csv(Rows, []).
csv(Rows, Options, Codes, Rest) :-
    (   ground(Rows)
    ->  with_output_to(codes(Codes, Rest), csv_write_stream(current_output, Rows, Options))
    ;   once(append(Codes, [], Whole)), Rest = [], '$reading_text'(Whole, Stream, csv_read_stream(Stream, Rows, Options))
    ).

%! csv_write_file/2, csv_write_file/3, csv_write_stream/3, '$csv_field_text'/3  Writes rows, each ended by CR LF.
csv_write_file(File, Rows) :- csv_write_file(File, Rows, []).
csv_write_file(File, Rows, Options) :-
    must_be(list, Rows), '$csv_file_options'(File, Options, Own, Opening), csv_options(_, Own),
    setup_call_cleanup(open(File, write, Stream, Opening), csv_write_stream(Stream, Rows, Own), close(Stream)).
csv_write_stream(Stream, Rows, Options) :-
    must_be(list, Rows), csv_options(Format, Options), arg(1, Format, Separator), string_concat(Separator, "\"\r\n", Special),
    forall(member(Row, Rows),
           (   Row =.. [_|Values], maplist('$csv_field_text'(Special), Values, Fields),
               atomics_to_string(Fields, Separator, Line), format(Stream, "~w\r\n", [Line])
           )).

'$csv_field_text'(Special, Value, Text) :-
    (   \+ atom(Value), \+ string(Value)
    ->  must_be(number, Value), Text = Value
    ;   split_string(Value, Special, "", [_])
    ->  Text = Value
    ;   split_string(Value, "\"", "", Parts), atomics_to_string(Parts, "\"\"", Doubled), format(string(Text), "\"~w\"", [Doubled])
    ).
