% JSON, as classic terms or as dicts.

%! '$json_format'/4  The settings for reading or writing `classic` terms or a `dict`.
'$json_format'(Kind, Given, json(Kind, Null, True, False, Text, Tag, Default), Options) :-
    '$known_options'(Given, json_option,
                     [null, true, false, string, value_string_as, tag, default_tag, end_of_file, as, width, step, tab, indent, serialize_unknown],
                     Options),
    ( Kind == dict -> Usual = t(null, true, false, string) ; Usual = t(@(null), @(true), @(false), atom) ),
    Usual = t(Null0, True0, False0, Text0),
    option(null(Null), Options, Null0), option(true(True), Options, True0), option(false(False), Options, False0),
    '$typed_option'(string, oneof([atom, string, codes]), Text0, Options, Text1),
    '$typed_option'(value_string_as, oneof([atom, string, codes]), Text1, Options, Text),
    '$typed_option'(tag, atom, '', Options, Tag), option(default_tag(Default), Options, _).

%! json_read/2, json_read/3, json_read_dict/2, json_read_dict/3, '$json_read'/4  Reads the next value of a stream.
json_read(Stream, Term) :- '$json_read'(classic, Stream, Term, []).
json_read(Stream, Term, Options) :- '$json_read'(classic, Stream, Term, Options).
json_read_dict(Stream, Term) :- '$json_read'(dict, Stream, Term, []).
json_read_dict(Stream, Term, Options) :- '$json_read'(dict, Stream, Term, Options).

'$json_read'(Kind, Stream, Term, Given) :-
    '$json_format'(Kind, Given, Format, Options), '$json_token'(Stream, First),
    (   First == end_of_file, option(end_of_file(Value), Options), Value \== error
    ->  true
    ;   '$json_value'(First, Stream, Format, Value)
    ),
    Term = Value.

%! '$json_token'/2, '$json_comment'/1, '$json_error'/2  The next character that is no white space and in no comment.
'$json_token'(Stream, Token) :-
    get_char(Stream, Char),
    (   ( Char == ' ' ; Char == '\n' ; Char == '\t' ; Char == '\r' ) -> '$json_token'(Stream, Token)
    ;   Char == (/)
    ->  get_char(Stream, Next),
        ( Next == (/) -> skip(Stream, 0'\n) ; Next == (*) -> '$json_comment'(Stream) ; '$json_error'(Stream, json(illegal_comment)) ),
        '$json_token'(Stream, Token)
    ;   Token = Char
    ).

'$json_comment'(Stream) :-
    get_char(Stream, Char),
    (   Char == end_of_file -> '$json_error'(Stream, json(unterminated_comment))
    ;   Char == (*), peek_char(Stream, /) -> get_char(Stream, _)
    ;   '$json_comment'(Stream)
    ).

'$json_error'(Stream, Error) :-
    stream_property(Stream, position('$stream_position'(_, Line, Column, _))),
    ( stream_property(Stream, file_name(Name)) -> true ; Name = Stream ),
    format(string(Message), "malformed JSON at column ~d", [Column]),
    throw(error(syntax_error(Error), context(input(Name, Line), Message))).

%! '$json_value'/4, '$json_string'/2, '$json_constant'/2, '$json_number_chars'/2  The value that starts with a character.
'$json_value'('"', Stream, Format, Value) :-
    !, '$json_string'(Stream, String), arg(5, Format, Type), '$text_as'(Type, String, Value).
'$json_value'('[', Stream, Format, Items) :- !, '$json_token'(Stream, First), '$json_items'(First, Stream, Format, Items).
'$json_value'('{', Stream, Format, Object) :-
    !, '$json_token'(Stream, First), '$json_members'(First, Stream, Format, Members), '$json_object'(Format, Members, Object).
'$json_value'(n, Stream, Format, Value) :- !, '$json_constant'(Stream, null), arg(2, Format, Value).
'$json_value'(t, Stream, Format, Value) :- !, '$json_constant'(Stream, true), arg(3, Format, Value).
'$json_value'(f, Stream, Format, Value) :- !, '$json_constant'(Stream, false), arg(4, Format, Value).
'$json_value'(end_of_file, Stream, _, _) :- !, '$json_error'(Stream, json(unexpected_end_of_file)).
'$json_value'(First, Stream, _, Number) :-
    ( ( First == (-) ; First @>= '0', First @=< '9' ) -> true ; '$json_error'(Stream, json(illegal_json)) ),
    '$json_number_chars'(Stream, Chars), atom_chars(Text, [First|Chars]),
    ( atom_number(Text, Number) -> true ; '$json_error'(Stream, illegal_number) ).

'$json_string'(Stream, String) :-
    '$json_read_string'(Stream, String), ( string(String) -> true ; '$json_error'(Stream, json(String)) ).

'$json_constant'(Stream, Name) :-
    ( '$read_block'(Stream, 3, Three), ( Name == false -> Three == "als", get_char(Stream, e) ; sub_atom(Name, 1, 3, 0, Rest), atom_string(Rest, Three) )
    ->  true
    ;   '$json_error'(Stream, json(json_expected(Name)))
    ).

'$json_number_chars'(Stream, Chars) :-
    peek_code(Stream, Code),
    (   ( Code >= 0'0, Code =< 0'9 ; memberchk(Code, `.eE+-`) )
    ->  get_char(Stream, Char), Chars = [Char|Rest], '$json_number_chars'(Stream, Rest)
    ;   Chars = []
    ).

%! '$json_items'/4, '$json_members'/4, '$json_object'/3  The inside of an array or an object.
'$json_items'(']', _, _, []) :- !.
'$json_items'(First, Stream, Format, [Item|Items]) :-
    '$json_value'(First, Stream, Format, Item), '$json_token'(Stream, After),
    (   After == (',') -> '$json_token'(Stream, Next), '$json_items'(Next, Stream, Format, Items)
    ;   After == ']' -> Items = []
    ;   '$json_error'(Stream, json(illegal_array))
    ).

'$json_members'('}', _, _, []) :- !.
'$json_members'(First, Stream, Format, [Key = Value|Members]) :-
    (   First == '"' -> '$json_string'(Stream, Name), atom_string(Key, Name)
    ;   '$json_value'(First, Stream, Format, Key), ( atomic(Key) -> true ; '$json_error'(Stream, json(illegal_json)) )
    ),
    ( '$json_token'(Stream, :) -> true ; '$json_error'(Stream, json(illegal_json)) ),
    '$json_token'(Stream, Start), '$json_value'(Start, Stream, Format, Value), '$json_token'(Stream, After),
    (   After == (',') -> '$json_token'(Stream, Next), '$json_members'(Next, Stream, Format, Members)
    ;   After == '}' -> Members = []
    ;   '$json_error'(Stream, json(illegal_object))
    ).

'$json_object'(json(classic, _, _, _, _, _, _), Members, json(Members)) :- !.
'$json_object'(json(dict, _, _, _, _, Key, Default), Members, Dict) :-
    (   Key \== '', selectchk(Key = Named, Members, Others), ( atom(Named) ; string(Named) )
    ->  atom_string(Tag, Named)
    ;   Others = Members, ( var(Default) -> true ; Tag = Default )
    ),
    dict_create(Dict, Tag, Others).

%! '$text_as'/3  A string as text of a type.
'$text_as'(string, String, String).
'$text_as'(atom, String, Atom) :- atom_string(Made, String), Atom = Made.
'$text_as'(codes, String, Codes) :- string_codes(String, Codes).
'$text_as'(chars, String, Chars) :- string_chars(String, Chars).

%! atom_json_term/3, atom_json_dict/3, '$json_text'/4  A text and its value, in either direction.
atom_json_term(Text, Term, Options) :- '$json_text'(classic, Text, Term, Options).
atom_json_dict(Text, Term, Options) :- '$json_text'(dict, Text, Term, Options).

'$json_text'(Kind, Text, Term, Options) :-
    (   nonvar(Text)
    ->  '$reading_text'(Text, Stream, '$json_read'(Kind, Stream, Term, Options))
    ;   option(as(Type), Options, atom), must_be(oneof([atom, string, codes, chars]), Type),
        with_output_to(string(String), '$json_write'(Kind, current_output, Term, Options)), '$text_as'(Type, String, Text)
    ).

%! json_write/2, json_write/3, json_write_dict/2, json_write_dict/3, '$json_write'/4  Writes a value.
json_write(Stream, Term) :- '$json_write'(classic, Stream, Term, []).
json_write(Stream, Term, Options) :- '$json_write'(classic, Stream, Term, Options).
json_write_dict(Stream, Term) :- '$json_write'(dict, Stream, Term, []).
json_write_dict(Stream, Term, Options) :- '$json_write'(dict, Stream, Term, Options).

'$json_write'(Kind, Stream, Term, Given) :-
    '$json_format'(Kind, Given, Format, Options),
    '$typed_option'(width, nonneg, 72, Options, Width), '$typed_option'(step, positive_integer, 2, Options, Step),
    '$typed_option'(tab, positive_integer, 8, Options, Tab), '$typed_option'(indent, nonneg, 0, Options, Indent),
    '$typed_option'(serialize_unknown, boolean, false, Options, Unknown),
    must_be(acyclic, Term), '$json_tree'(Format, Unknown, Term, Tree), line_position(Stream, Column),
    ( ( Column =:= 0 ; Column =:= Indent ) -> Gap = '' ; Gap = ' ' ),
    '$json_lay_out'(Tree, Gap, Indent, layout(Stream, Width, Step, Tab)).

%! '$json_tree'/4, '$json_member_tree'/4, '$json_group'/4, '$json_add_length'/3  A value as text(Length, Text), member(Length, Key, Tree) and group(Length, Open, Trees).
% The lengths are those by which SWI-Prolog decides whether a value fits on a line.
'$json_tree'(Format, Unknown, Term, Tree) :-
    Format = json(_, Null, True, False, _, Key, _),
    (   var(Term) -> instantiation_error(Term)
    ;   number(Term) -> atom_length(Term, Length), Tree = text(Length, Term)
    ;   Term == Null -> Tree = text(4, null)
    ;   Term == True -> Tree = text(4, true)
    ;   Term == False -> Tree = text(5, false)
    ;   is_list(Term) -> '$json_group'('[', '$json_tree'(Format, Unknown), Term, Tree)
    ;   atomic(Term) -> atom_string(Term, String), string_length(String, Count), Length is Count + 2,
        '$json_literal'(String, Literal), Tree = text(Length, Literal)
    ;   is_dict(Term)
    ->  dict_pairs(Term, Tag, Pairs), ( Key \== '', nonvar(Tag) -> Members = [Key-Tag|Pairs] ; Members = Pairs ),
        '$json_group'('{', '$json_member_tree'(Format, Unknown), Members, Tree)
    ;   Term = json(Members) -> must_be(list, Members), '$json_group'('{', '$json_member_tree'(Format, Unknown), Members, Tree)
    ;   Unknown == true -> format(string(String), "~w", [Term]), '$json_tree'(Format, Unknown, String, Tree)
    ;   type_error(json_term, Term)
    ).

'$json_member_tree'(Format, Unknown, Member, member(Length, Literal, Tree)) :-
    must_be(nonvar, Member),
    ( ( Member = (Key = Value) ; Member = Key-Value ; compound(Member), Member =.. [Key, Value] ) -> true ; type_error(pair, Member) ),
    atom_string(Key, Name), '$json_literal'(Name, Literal), '$json_tree'(Format, Unknown, Value, Tree),
    string_length(Name, Count), arg(1, Tree, Inner), Length is Count + 4 + Inner.

'$json_group'(Open, Convert, Parts, group(Length, Open, Trees)) :-
    maplist(Convert, Parts, Trees), foldl('$json_add_length', Trees, 0, Sum), Length is max(Sum, 2).

'$json_add_length'(Tree, Sum0, Sum) :- arg(1, Tree, Length), Sum is Sum0 + Length + 2.

%! '$json_lay_out'/4, '$json_in_line'/3, '$json_in_lines'/3, '$json_new_line'/2  Writes a tree. The gap goes before a bracket.
'$json_lay_out'(text(_, Text), _, _, layout(Stream, _, _, _)) :- write(Stream, Text).
'$json_lay_out'(member(_, Key, Tree), _, Indent, Layout) :-
    arg(1, Layout, Stream), write(Stream, Key), write(Stream, :), '$json_lay_out'(Tree, ' ', Indent, Layout).
'$json_lay_out'(group(Length, Open, Trees), Gap, Indent, Layout) :-
    Layout = layout(Stream, Width, Step, _), write(Stream, Gap), write(Stream, Open),
    (   Trees == []
    ->  true
    ;   ( Width =:= 0 ; Indent + Length =< Width )
    ->  '$json_in_line'(Trees, Indent, Layout), ( Open == '[' -> write(Stream, ' ') ; true )
    ;   Inner is Indent + Step, '$json_in_lines'(Trees, Inner, Layout), '$json_new_line'(Indent, Layout)
    ),
    ( Open == '[' -> write(Stream, ']') ; write(Stream, '}') ).

'$json_in_line'([Tree|Trees], Indent, Layout) :-
    '$json_lay_out'(Tree, ' ', Indent, Layout),
    ( Trees == [] -> true ; arg(1, Layout, Stream), write(Stream, ', '), '$json_in_line'(Trees, Indent, Layout) ).

'$json_in_lines'([Tree|Trees], Indent, Layout) :-
    '$json_new_line'(Indent, Layout), '$json_lay_out'(Tree, '', Indent, Layout),
    ( Trees == [] -> true ; arg(1, Layout, Stream), write(Stream, ','), '$json_in_lines'(Trees, Indent, Layout) ).

'$json_new_line'(Indent, layout(Stream, _, _, Tab)) :-
    ( Tab > 1 -> Tabs is Indent // Tab, Spaces is Indent mod Tab ; Tabs = 0, Spaces = Indent ),
    format(Stream, "~n~*c~*c", [Tabs, 0'\t, Spaces, 0'\s]).

%! is_json_term/1, is_json_term/2  Whether a term is a classic JSON value.
is_json_term(Term) :- is_json_term(Term, []).
is_json_term(Term, Options) :-
    '$json_format'(classic, Options, Format, _), acyclic_term(Term), catch('$json_tree'(Format, false, Term, _), error(_, _), fail).
