% The options of a script. A module that defines opt_type(Flag, Name, Type) gets them parsed by type, and any other gets
% its long options as they come.

%! argv_options/3, argv_options/4  The positional arguments and the options of a command line.
:- meta_predicate argv_options(:, -, -), argv_options(:, -, -, +).
argv_options(Qualified, Positional, Options) :- argv_options(Qualified, Positional, Options, []).
argv_options(Qualified, Positional, Options, How) :-
    strip_module(Qualified, Module, Arguments), must_be(list, Arguments),
    '$only_options'(How, [on_error(error), on_error(halt(_)), options_after_arguments(_)], argv_option),
    option(on_error(OnError), How, halt(1)), option(options_after_arguments(Mixed), How, true),
    (   '$script_fact'(Module, opt_type(_, _, _))
    ->  catch('$typed_options'(Arguments, Module, Mixed, Positional, Options), error(opt_error(Fault), _), '$option_fault'(OnError, Fault))
    ;   '$untyped_options'(Arguments, Positional, Options)
    ).

%! '$script_fact'/2, '$option_fault'/2, '$fault_text'/3  What a script declares, and the end of a bad command line.
'$script_fact'(Module, Fact) :- current_predicate(_, Module:Fact), Module:Fact.

'$option_fault'(error, Fault) :- throw(error(opt_error(Fault), _)).
'$option_fault'(halt(Status), Fault) :-
    '$fault_text'(Fault, Format, Values), format(user_error, "ERROR: ~@ (-h for help)~n", [format(Format, Values)]), halt(Status).

'$fault_text'(unknown_option(_:Flag), "Unknown option: ~w", [Flag]).
'$fault_text'(missing_value(Flag, Type), "Option ~w needs a value of type ~w", [Flag, Type]).
'$fault_text'(value_type(Flag, Type, Text), "Option ~w needs a value of type ~w, not ~w", [Flag, Type, Text]).

%! '$name_and_value'/3, '$option_name'/2  Splits a text at its first =, and writes the dashes of a name as underscores.
'$name_and_value'(Text, Name, Attached) :-
    (   sub_atom(Text, Before, _, After, =)
    ->  sub_atom(Text, 0, Before, _, Name), sub_atom(Text, _, After, 0, Value), Attached = [Value]
    ;   Name = Text, Attached = []
    ).
'$option_name'(Written, Name) :- atomic_list_concat(Parts, -, Written), atomic_list_concat(Parts, '_', Name).

%! '$untyped_options'/3  Takes --name=value, --name and --no-name, up to an argument --.
'$untyped_options'([], [], []).
'$untyped_options'([Argument|Arguments], Positional, Options) :-
    (   Argument == (--) -> Positional = Arguments, Options = []
    ;   atom_concat(--, Long, Argument)
    ->  '$name_and_value'(Long, Written, Attached), '$option_name'(Written, Flag),
        (   Attached = [Text] -> Name = Flag, ( atom_number(Text, Number) -> Value = Number ; Value = Text )
        ;   atom_concat(no_, Name, Flag) -> Value = false
        ;   Name = Flag, Value = true
        ),
        Option =.. [Name, Value], Options = [Option|Later], '$untyped_options'(Arguments, Positional, Later)
    ;   Positional = [Argument|Later], '$untyped_options'(Arguments, Later, Options)
    ).

%! '$typed_options'/5, '$long_option'/5, '$short_options'/6  Takes the options that opt_type/3 declares.
'$typed_options'([], _, _, [], []).
'$typed_options'([Argument|Arguments], Module, Mixed, Positional, Options) :-
    (   Argument == (--) -> Positional = Arguments, Options = []
    ;   memberchk(Argument-Flag, ['-h'-h, '-?'-(?), '--help'-help]), \+ Module:opt_type(Flag, _, _)
    ->  argv_usage(Module:debug), halt(0)
    ;   atom_concat(--, Long, Argument)
    ->  '$long_option'(Long, Module, Option, Arguments, Rest), Options = [Option|Later],
        '$typed_options'(Rest, Module, Mixed, Positional, Later)
    ;   atom_chars(Argument, [-, First|Letters])
    ->  '$short_options'([First|Letters], Module, Options, Later, Arguments, Rest), '$typed_options'(Rest, Module, Mixed, Positional, Later)
    ;   Mixed == false -> Positional = [Argument|Arguments], Options = []
    ;   Positional = [Argument|Later], '$typed_options'(Arguments, Module, Mixed, Later, Options)
    ).

'$long_option'(Long, Module, Option, Arguments, Rest) :-
    '$name_and_value'(Long, Written, Attached), '$option_name'(Written, Flag),
    (   Module:opt_type(Flag, Name, Type)
    ->  '$option_value'(Type, Long, Attached, Value, Arguments, Rest)
    ;   Attached == [], ( atom_concat(no_, Negated, Flag) ; atom_concat(no, Negated, Flag) ),
        Module:opt_type(Negated, Name, Type), '$switch_type'(Type, On)
    ->  ( On == true -> Value = false ; Value = true ), Rest = Arguments
    ;   '$option_fault'(error, unknown_option(Module:Flag))
    ),
    Option =.. [Name, Value].

'$short_options'([], _, Options, Options, Arguments, Arguments).
'$short_options'([Flag|Letters], Module, [Option|Options], Later, Arguments, Rest) :-
    ( Module:opt_type(Flag, Name, Type) -> true ; '$option_fault'(error, unknown_option(Module:Flag)) ),
    Option =.. [Name, Value],
    (   '$switch_type'(Type, Value)
    ->  '$short_options'(Letters, Module, Options, Later, Arguments, Rest)
    ;   ( Letters == [] -> Attached = [] ; atom_chars(Text, Letters), Attached = [Text] ),
        '$option_value'(Type, Flag, Attached, Value, Arguments, Rest), Options = Later
    ).

%! '$switch_type'/2, '$option_value'/6, '$typed_text'/3  The value of an option, from its own argument or the next.
'$switch_type'(boolean, true).
'$switch_type'(boolean(On), On).

'$option_value'(Type, Flag, Attached, Value, Arguments, Rest) :-
    (   Attached == [], '$switch_type'(Type, On) -> Value = On, Rest = Arguments
    ;   append(Attached, Arguments, [Text|Rest])
    ->  ( '$typed_text'(Type, Text, Found) -> Value = Found ; '$option_fault'(error, value_type(Flag, Type, Text)) )
    ;   '$option_fault'(error, missing_value(Flag, Type))
    ).

'$typed_text'(Type, Text, Value) :-
    (   Type = '|'(A, B) -> ( '$typed_text'(A, Text, Value) -> true ; '$typed_text'(B, Text, Value) )
    ;   '$switch_type'(Type, _) -> downcase_atom(Text, Lower), '$truth_word'(Lower, Value)
    ;   memberchk(Type, [atom, file]) -> Value = Text
    ;   Type = file(Access) -> ( Text == (-) -> true ; access_file(Text, Access) ), Value = Text
    ;   Type = oneof(Atoms) -> memberchk(Text, Atoms), Value = Text
    ;   Type == string -> atom_string(Text, Value)
    ;   Type == term -> term_to_atom(Value, Text)
    ;   Type = term(Options) -> term_string(Term, Text, Options), ( option(variable_names(Names), Options) -> Value = Term-Names ; Value = Term )
    ;   Type == float -> atom_number(Text, Number), Value is float(Number)
    ;   Type == natural -> '$typed_text'(positive_integer, Text, Value)
    ;   '$is_numeric_type'(Type) -> atom_number(Text, Value), is_of_type(Type, Value)
    ;   domain_error(opt_type, Type)
    ).

%! argv_usage/1, '$usage_flag'/5  Prints the options, with the texts of opt_help/2 and opt_meta/2, on standard error.
:- meta_predicate argv_usage(:).
argv_usage(Qualified) :-
    strip_module(Qualified, Module, _),
    forall('$script_fact'(Module, opt_help(help(header), Header)), format(user_error, "~w~n", [Header])),
    ( '$script_fact'(Module, opt_help(help(usage), Usage)) -> true ; Usage = " [options]" ),
    format(user_error, "Usage: chr run FILE --~w~n~nOptions:~n-h, -?, --help~t~26|Show this help message and exit~n", [Usage]),
    findall(Name, '$script_fact'(Module, opt_type(_, Name, _)), All), list_to_set(All, Names),
    forall(member(Name, Names),
           ( findall(Text, ( Module:opt_type(Flag, Name, Type), '$usage_flag'(Module, Flag, Name, Type, Text) ), Texts),
             atomic_list_concat(Texts, ', ', Flags), ( '$script_fact'(Module, opt_help(Name, Help)) -> true ; Help = '' ),
             format(user_error, "~w ~t~26|~w~n", [Flags, Help]) )),
    forall('$script_fact'(Module, opt_help(help(footer), Footer)), format(user_error, "~n~w~n", [Footer])).

'$usage_flag'(Module, Flag, Name, Type, Text) :-
    ( atom_length(Flag, 1) -> Dashes = (-), Between = ' ' ; Dashes = (--), Between = (=) ),
    (   '$switch_type'(Type, _) -> atom_concat(Dashes, Flag, Text)
    ;   ( '$script_fact'(Module, opt_meta(Name, Meta)) -> true ; functor(Type, Kind, _), upcase_atom(Kind, Meta) ),
        atomic_list_concat([Dashes, Flag, Between, Meta], Text)
    ).
