% Parses a command line by a list of specifications, each a list such as [opt(size), type(integer), shortflags([s])].

%! opt_arguments/3, opt_parse/4, opt_parse/5  The options and the other arguments. Defaults come first.
opt_arguments(Specs, Options, Positional) :- current_prolog_flag(argv, Arguments), opt_parse(Specs, Arguments, Options, Positional).
opt_parse(Specs, Arguments, Options, Positional) :- opt_parse(Specs, Arguments, Options, Positional, []).
opt_parse(Specs, Arguments, Options, Positional, How) :-
    '$only_options'(How, [output_functor(_), duplicated_flags(_), allow_empty_flag_spec(_), suppress_empty_meta(_)], opt_parse_option),
    option(duplicated_flags(Keep), How, keeplast), must_be(oneof([keepfirst, keeplast, keepall]), Keep),
    option(allow_empty_flag_spec(MayLackFlags), How, true), '$check_specs'(Specs, MayLackFlags),
    must_be(list(atom), Arguments), '$parse_flags'(Arguments, Specs, All, Others), '$kept_flags'(Keep, All, Given),
    convlist('$unset_default'(Given), Specs, Defaults), append(Defaults, Given, Pairs),
    ( option(output_functor(Name), How) -> maplist('$wrapped_pair'(Name), Pairs, Found) ; maplist('$pair_option', Pairs, Found) ),
    Options = Found, Positional = Others.

%! '$kept_flags'/3, '$first_flags'/2, '$unset_default'/3, '$wrapped_pair'/3, '$has_key'/2  Turn the pairs that were given into the result.
'$kept_flags'(keepall, Pairs, Pairs).
'$kept_flags'(keepfirst, Pairs, Kept) :- '$first_flags'(Pairs, Kept).
'$kept_flags'(keeplast, Pairs, Kept) :- reverse(Pairs, Latest), '$first_flags'(Latest, Last), reverse(Last, Kept).

'$first_flags'([], []).
'$first_flags'([Key-Value|Pairs], [Key-Value|Kept]) :- exclude('$has_key'(Key), Pairs, Others), '$first_flags'(Others, Kept).
'$has_key'(Key, Key-_).
'$unset_default'(Given, Spec, Key-Default) :- option(opt(Key), Spec), \+ memberchk(Key-_, Given), option(default(Default), Spec, _).
'$wrapped_pair'(Name, Key-Value, Option) :- Option =.. [Name, Key, Value].

%! '$check_specs'/2, '$spec_flag'/3  Throws unless each option has a name, a known type, a default of it, and flags of its own.
'$check_specs'(Specs, MayLackFlags) :-
    must_be(list(list), Specs),
    forall(member(Spec, Specs),
           (   '$only_options'(Spec, [opt(_), type(_), default(_), shortflags(_), longflags(_), meta(_), help(_)], opt_spec),
               ( option(opt(Key), Spec) -> must_be(atom, Key) ; domain_error(opt_spec, Spec) ),
               option(type(Type), Spec, term),
               ( '$parses_own_types' -> true ; must_be(oneof([boolean, atom, integer, float, term]), Type) ),
               (   option(default(Default), Spec), nonvar(Default), memberchk(Type, [boolean, atom, integer, float])
               ->  must_be(Type, Default)
               ;   true
               ),
               ( ( MayLackFlags == true ; '$spec_flag'(Spec, _, _) ) -> true ; domain_error(unique_atom, _) )
           )),
    findall(Name, ( member(Spec, Specs), ( option(opt(Key), Spec), Name = opt(Key) ; '$spec_flag'(Spec, Kind, Flag), Name =.. [Kind, Flag] ) ), Names),
    msort(Names, Sorted), ( nextto(Twice, Twice, Sorted) -> arg(1, Twice, Culprit), domain_error(unique_atom, Culprit) ; true ).

'$spec_flag'(Spec, Kind, Flag) :- member(Kind, [shortflags, longflags]), Option =.. [Kind, Flags], option(Option, Spec), member(Flag, Flags).

%! '$parse_flags'/4, '$split_flag'/4, '$flag_spec'/4  Reads the arguments into pairs of Key-Value, and the others.
'$parse_flags'([], _, [], []).
'$parse_flags'([Argument|Arguments], Specs, Pairs, Others) :-
    (   '$split_flag'(Argument, Kind, Flag, Attached)
    ->  (   Attached == [], atom_concat('no-', Negated, Flag), '$flag_spec'(Specs, Kind, Negated, Spec), option(type(boolean), Spec)
        ->  Value = false, Rest = Arguments
        ;   ( '$flag_spec'(Specs, Kind, Flag, Spec) -> true ; existence_error(commandline_option, Flag) ),
            option(type(Type), Spec, term),
            (   Attached = [Text] -> Rest = Arguments
            ;   Arguments = [Text|Rest], ( Type == boolean -> memberchk(Text, [true, false]) ; \+ '$split_flag'(Text, _, _, _) ) -> true
            ;   Rest = Arguments, ( Type == boolean -> Text = true ; Text = '' )
            ),
            '$flag_text_value'(Type, Text, Value)
        ),
        option(opt(Key), Spec), Pairs = [Key-Value|Later], '$parse_flags'(Rest, Specs, Later, Others)
    ;   Others = [Argument|Later], '$parse_flags'(Arguments, Specs, Pairs, Later)
    ).

% Attached is the list of the value, if the same argument has one.
'$split_flag'(Argument, Kind, Flag, Attached) :-
    (   atom_concat(--, Long, Argument)
    ->  Long \== '', Kind = longflags, '$name_and_value'(Long, Flag, Attached)
    ;   atom_chars(Argument, [-, Flag|Chars]), char_type(Flag, csymf), Kind = shortflags,
        (   Chars == [] -> Attached = []
        ;   Chars = [=|_] -> syntax_error('disallowed: <shortflag>=<value>')
        ;   atom_chars(Text, Chars), Attached = [Text]
        )
    ).

'$flag_spec'(Specs, Kind, Flag, Spec) :- member(Spec, Specs), '$spec_flag'(Spec, Kind, Flag), !.

%! '$flag_text_value'/3, '$parses_own_types'/0  The value of a flag's text. The program's optparse:parse_type/3 comes first.
'$flag_text_value'(Type, Text, Value) :-
    atom_codes(Text, Codes),
    (   '$parses_own_types', optparse:parse_type(Type, Codes, Found) -> Value = Found
    ;   Type == atom -> Value = Text
    ;   Type == term -> term_to_atom(Value, Text)
    ;   Type == boolean, memberchk(Text, [true, false]) -> Value = Text
    ;   memberchk(Type, [integer, float]), number_codes(Number, Codes), is_of_type(Type, Number) -> Value = Number
    ;   type_error(flag_value, Type)
    ).

'$parses_own_types' :- current_predicate(optparse:parse_type/3).

%! opt_help/2, '$help_row'/2, '$dashed'/4, '$column_after'/5  A table of the options that have flags.
opt_help(Specs, Help) :-
    '$check_specs'(Specs, true), convlist('$help_row', Specs, Rows),
    foldl('$column_after'(Rows), [1, 2, 3], [Second, Third, Fourth], 0, _),
    with_output_to(atom(Help),
                   forall(member(row(Long, Short, Value, [First|Lines]), Rows),
                          ( format("~w~t~*|~w~t~*|~w~t~*|~w~n", [Long, Second, Short, Third, Value, Fourth, First]),
                            forall(member(Line, Lines), format("~t~*|  ~w~n", [Fourth, Line])) ))).

'$help_row'(Spec, row(Long, Short, Value, Lines)) :-
    once('$spec_flag'(Spec, _, _)), '$dashed'(Spec, longflags, --, Long), '$dashed'(Spec, shortflags, -, Short),
    option(type(Type), Spec, term), ( option(default(Default), Spec), nonvar(Default) -> true ; Default = '_' ),
    (   option(meta(Meta), Spec), Meta \== ''
    ->  format(atom(Value), "~w:~w=~w", [Meta, Type, Default])
    ;   format(atom(Value), "~w=~w", [Type, Default])
    ),
    option(help(Help), Spec, ''), ( Help = [_|_] -> Lines = Help ; Help == [] -> Lines = [''] ; Lines = [Help] ).

'$dashed'(Spec, Kind, Dashes, Text) :-
    findall(Dashed, ( '$spec_flag'(Spec, Kind, Flag), atom_concat(Dashes, Flag, Dashed) ), All), atomic_list_concat(All, ',', Text).
'$column_after'(Rows, Position, Column, Start, Column) :-
    findall(Width, ( member(Row, Rows), arg(Position, Row, Cell), atom_length(Cell, Width) ), Widths),
    max_list([0|Widths], Widest), Column is Start + Widest + 2.
