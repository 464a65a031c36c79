% Texts of several lines, and templates.

%! get_string_code/3  The code at a position that must be in the string.
get_string_code(Index, String, Code) :-
    string_length(String, Length), must_be(integer, Index),
    ( between(1, Length, Index) -> string_code(Index, String, Code) ; domain_error(range(1, Length), Index) ).

%! dedent_lines/3, '$indentation'/5, '$dedented'/4  Takes off the indentation that all lines with text have.
dedent_lines(In, Out, Given) :-
    '$known_options'(Given, dedent_option, [tab, chars], Options),
    '$typed_option'(tab, nonneg, 0, Options, Tab), '$typed_option'(chars, text, " \t", Options, Set), string_codes(Set, Blanks),
    split_string(In, "\n", "", Lines), maplist('$indentation'(Blanks, Tab), Lines, Widths, Texts),
    ( aggregate_all(min(Width), ( pairs_keys_values(Pairs, Widths, Texts), member(Width-Text, Pairs), Text \== "" ), Least) -> true ; Least = 0 ),
    maplist('$dedented'(Least-Tab), Lines, Texts, Shorter), atomics_to_string(Shorter, "\n", Out).

'$indentation'(Blanks, Tab, Line, Width, Text) :-
    string_codes(Line, Codes), '$longest'({Blanks}/[Code]>>memberchk(Code, Blanks), Lead, Codes, Rest), string_codes(Text, Rest),
    foldl({Tab}/[Blank, Before, After]>>( Blank == 0'\t, Tab > 0 -> After is (Before // Tab + 1) * Tab ; After is Before + 1 ), Lead, 0, Width).

'$dedented'(Least-Tab, Line, Text, Shorter) :-
    (   Text == "" -> Shorter = ""
    ;   Tab =:= 0 -> sub_string(Line, Least, _, 0, Shorter)
    ;   string_concat(Lead, Text, Line), string_codes(Lead, Blanks), '$indentation'(Blanks, Tab, Lead, Width, _),
        Left is Width - Least, format(string(Shorter), "~*c~w", [Left, 0'\s, Text])
    ).

%! indent_lines/3, indent_lines/4, '$has_text'/1, '$indented'/4  Puts a prefix before each line that is not blank, or that passes a test.
:- meta_predicate indent_lines(1, +, +, -), '$indented'(1, +, +, -).
indent_lines(Prefix, In, Out) :- indent_lines('$has_text', Prefix, In, Out).
indent_lines(Test, Prefix, In, Out) :-
    split_string(In, "\n", "", Lines), maplist('$indented'(Test, Prefix), Lines, Longer), atomics_to_string(Longer, "\n", Out).

'$has_text'(Line) :- \+ split_string(Line, "", " \t", [""]).

'$indented'(Test, Prefix, Line, Longer) :- ( call(Test, Line) -> string_concat(Prefix, Line, Longer) ; Longer = Line ).

%! interpolate_string/4, '$interpolated'//4  Replaces each {Name} or {Name,Default} in a text by its value in a list of Name = Value.
interpolate_string(In, Out, Map, Given) :-
    '$known_options'(Given, interpolate_option, [start, end], Options),
    option(start(Start), Options, "{"), option(end(End), Options, "}"), maplist(string_codes, [In, Start, End], [Codes, Open, Close]),
    '$interpolated'(Open, Close, Map, Pieces, Codes, []), atomics_to_string(Pieces, Out).

'$interpolated'(_, _, _, [], [], []) :- !.
'$interpolated'(Open, Close, Map, [Piece|Pieces], Codes, Rest) :-
    (   append(Open, Inside, Codes), '$longest'('$is_code_of'(csym), Letters, Inside, After), Letters \== [],
        ( After = [0',|More] -> append(Default, Ending, More) ; Ending = After ), append(Close, Later, Ending)
    ->  atom_codes(Name, Letters),
        (   memberchk(Name = Value, Map) -> format(string(Piece), "~w", [Value])
        ;   nonvar(Default) -> string_codes(Piece, Default)
        ;   existence_error(template_var, Name)
        )
    ;   Codes = [Code|Later], char_code(Piece, Code)
    ),
    '$interpolated'(Open, Close, Map, Pieces, Later, Rest).
