% Regular expressions in the syntax of PCRE.

%! re_compile/3, re_flush/0  A checked pattern with its options. Patterns are compiled as they are used, and few are kept.
re_compile(Pattern, '$regex'(Text, Options), Given) :- '$regex'(Pattern, Given, Text, Options), '$regex_search'(Text, Options, [], "", _, _, _).
re_flush.

%! '$regex'/4, '$regex_flag'/2  The text and the options of Pattern, Pattern/Flags or a compiled pattern.
'$regex'(Regex, Given, Text, Options) :-
    must_be(nonvar, Regex),
    '$known_options'(Given, re_option,
                     [anchored, capture_type, caseless, case, dollar_endonly, dotall, extended, greedy, ungreedy, multiline, optimise, optimize, start, ucp, utf],
                     Own),
    (   Regex = '$regex'(Text, Compiled) -> append(Own, Compiled, Options)
    ;   Regex = Pattern/Flags
    ->  text_to_string(Pattern, Text), atom_chars(Flags, Letters), maplist('$regex_flag', Letters, Flagged), append(Flagged, Own, Options)
    ;   text_to_string(Regex, Text), Options = Own
    ).

'$regex_flag'(Letter, Option) :-
    (   memberchk(Letter-Found, [i-caseless(true), m-multiline(true), x-extended(true), s-dotall(true), a-capture_type(atom),
                                 r-capture_type(range), t-capture_type(term), g-all(true), n-capture_type(name)])
    ->  Option = Found
    ;   existence_error(re_flag, Letter)
    ).

%! '$regex_search'/7, '$regex_is_on'/2  The names of the groups, the matches as Skipped-Groups, and the text after them.
'$regex_search'(Text, Options, Always, Subject, Names, Matches, Rest) :-
    findall(Letter,
            (   member(Name-Letter, [caseless-i, multiline-m, dotall-s, extended-x, ungreedy-'U']), '$regex_is_on'(Options, Name)
            ;   member(Name-Letter, [case-i, greedy-'U']), '$typed_option'(Name, boolean, true, Options, false)
            ),
            Found),
    sort(Found, Letters), ( Letters == [] -> Pattern = Text ; format(string(Pattern), "(?~s)~w", [Letters, Text]) ),
    include('$regex_is_on'(Options), [anchored, ucp, dollar_endonly], Switches), append(Always, Switches, All),
    '$typed_option'(start, nonneg, 0, Options, Start),
    ( number(Subject) -> atom_string(Subject, String) ; text_to_string(Subject, String) ),
    '$regex_matches'(Pattern, All, String, Start, Names, Matches, Rest).

'$regex_is_on'(Options, Name) :- '$typed_option'(Name, boolean, false, Options, true).

%! re_match/2, re_match/3, re_matchsub/3, re_matchsub/4  Whether a text has a match, and a dict of the first one's groups.
re_match(Regex, Subject) :- re_match(Regex, Subject, []).
re_match(Regex, Subject, Given) :- '$regex'(Regex, Given, Text, Options), '$regex_search'(Text, Options, [], Subject, _, [_], _).
re_matchsub(Regex, Subject, Dict) :- re_matchsub(Regex, Subject, Dict, []).
re_matchsub(Regex, Subject, Dict, Given) :-
    '$regex'(Regex, Given, Text, Options), '$regex_search'(Text, Options, [], Subject, Names, [Match], _),
    '$regex_dict'(Names, Options, Match, Dict).

%! re_foldl/6  Calls a goal on the dict of each match.
:- meta_predicate re_foldl(3, +, +, ?, ?, +).
re_foldl(Goal, Regex, Subject, Start, End, Given) :-
    '$regex'(Regex, Given, Text, Options), '$regex_search'(Text, Options, [all], Subject, Names, Matches, _),
    maplist('$regex_dict'(Names, Options), Matches, Dicts), foldl(Goal, Dicts, Start, End).

%! '$regex_dict'/4, '$regex_pairs'/4, '$regex_key'/4, '$regex_capture'/3  The groups of a match. A name such as count_I gives its group a type.
'$regex_dict'(Names, Options, _-Groups, Dict) :-
    '$typed_option'(capture_type, oneof([string, atom, range, term, name]), string, Options, Type),
    '$regex_pairs'(Groups, Names, Type, Pairs), dict_pairs(Made, re_match, Pairs), Dict = Made.

'$regex_pairs'([], _, _, []).
'$regex_pairs'([Group|Groups], [Name|Names], Usual, [Key-Value|Pairs]) :-
    '$regex_key'(Name, Usual, Key, Type), '$regex_capture'(Type, Group, Value), '$regex_pairs'(Groups, Names, Usual, Pairs).

'$regex_key'(Name, Usual, Key, Type) :-
    (   atom(Name), sub_atom(Name, Before, 2, 0, Suffix), atom_chars(Suffix, ['_', Letter]), char_type(Letter, upper)
    ->  sub_atom(Name, 0, Before, _, Key),
        (   memberchk(Letter-Type, ['S'-string, 'A'-atom, 'R'-range, 'I'-term, 'F'-term, 'N'-term, 'T'-term])
        ->  true
        ;   existence_error(re_type_flag, Letter)
        )
    ;   Key = Name, Type = Usual
    ).

'$regex_capture'(string, group(_, _, String), String).
'$regex_capture'(atom, group(_, _, String), Atom) :- atom_string(Atom, String).
'$regex_capture'(range, group(Start, Length, _), Start-Length).
'$regex_capture'(term, group(_, _, String), Term) :- term_string(Term, String).
'$regex_capture'(name, group(_, _, String), Atomic) :- string_codes(String, Codes), name(Atomic, Codes).

%! re_split/3, re_split/4, '$regex_split'/4  The texts between the matches and the matches, in turn.
re_split(Regex, Subject, Parts) :- re_split(Regex, Subject, Parts, []).
re_split(Regex, Subject, Parts, Given) :-
    '$regex'(Regex, Given, Text, Options), '$regex_search'(Text, Options, [all], Subject, _, Matches, Rest),
    '$typed_option'(capture_type, oneof([string, atom, name]), string, Options, Type), '$regex_split'(Matches, Type, Rest, Parts).

'$regex_split'([], Type, Rest, [Last]) :- '$regex_capture'(Type, group(_, _, Rest), Made), Last = Made.
'$regex_split'([Skipped-[Whole|_]|Matches], Type, Rest, Parts) :-
    '$regex_capture'(Type, group(_, _, Skipped), Before), '$regex_capture'(Type, Whole, Match),
    Parts = [Before, Match|Later], '$regex_split'(Matches, Type, Rest, Later).

%! re_replace/4, re_replace/5, '$regex_replaced'/5, '$regex_filled'/4, '$regex_template'//1, '$regex_reference'//1  Replaces the first match, or with the flag g each.
re_replace(Regex, With, Subject, Result) :- re_replace(Regex, With, Subject, Result, []).
re_replace(Regex, With, Subject, Result, Given) :-
    '$regex'(Regex, Given, Text, Options), include('$regex_is_on'(Options), [all], Always),
    '$regex_search'(Text, Options, Always, Subject, Names, Matches, Rest),
    string_codes(With, Codes), '$regex_template'(Template, Codes, []),
    foldl('$regex_replaced'(Names, Template), Matches, Parts, [Rest]), atomics_to_string(Parts, String),
    ( memberchk(capture_type(atom), Options) -> '$text_as'(atom, String, Result) ; Result = String ).

'$regex_replaced'(Names, Template, Skipped-Groups, [Skipped, Filled|Later], Later) :-
    maplist('$regex_filled'(Names, Groups), Template, Pieces), atomics_to_string(Pieces, Filled).

'$regex_filled'(Names, Groups, Piece, Text) :-
    (   Piece = group(Key)
    ->  (   nth0(Number, Names, Name), ( Key == Number ; '$regex_key'(Name, string, Key, _) )
        ->  ( nth0(Number, Groups, group(_, _, Text)) -> true ; Text = "" )
        ;   '$regex_pairs'(Groups, Names, range, Pairs), dict_pairs(Dict, re_match, Pairs), existence_error(key, Key, Dict)
        )
    ;   char_code(Text, Piece)
    ).

'$regex_template'([Piece|Pieces]) -->
    [Code], !,
    (   { Code == 0'$ ; Code == 0'\\ }, ( [Code] -> { Piece = Code } ; '$regex_reference'(Key), { Piece = group(Key) } )
    ->  []
    ;   { Piece = Code }
    ),
    '$regex_template'(Pieces).
'$regex_template'([]) --> [].

'$regex_reference'(Key) -->
    (   "{" -> string_without("}", Codes), "}"
    ;   digit(First) -> digits(Rest), { Codes = [First|Rest] }
    ;   '$longest'('$is_code_of'(csym), Codes)
    ),
    { Codes \== [], name(Key, Codes) }.
