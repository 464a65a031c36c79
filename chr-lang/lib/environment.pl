% Prolog flags, and what programs ask of a development environment that is not there.

%! current_prolog_flag/2  Each flag with its value.
current_prolog_flag(Name, Value) :-
    (   var(Name)
    ->  '$flag_names'(Set), findall(Known, '$default_flag'(Known, _), All, Set), sort(All, Names),
        member(Name, Names)
    ;   true
    ),
    ( '$flag_value'(Name, Found) -> Value = Found ; '$default_flag'(Name, Value) ).

%! '$default_flag'/2  The version is that of the SWI-Prolog whose behaviour is followed.
'$default_flag'(argv, [chr]).
'$default_flag'(bounded, false).
'$default_flag'(chr_golden_library_events, false).
'$default_flag'(chr_toplevel_show_store, true).
'$default_flag'(debug, false).
'$default_flag'(dialect, swi).
'$default_flag'(double_quotes, string).
'$default_flag'(generate_debug_info, true).
'$default_flag'(integer_rounding_function, toward_zero).
'$default_flag'(iso, false).
'$default_flag'(max_integer, 9223372036854775807).
'$default_flag'(max_tagged_integer, 1152921504606846975).
'$default_flag'(min_integer, -9223372036854775808).
'$default_flag'(min_tagged_integer, -1152921504606846976).
'$default_flag'(occurs_check, false).
'$default_flag'(optimise, false).
'$default_flag'(prefer_rationals, false).
'$default_flag'(unknown, error).
'$default_flag'(version, 90004).
'$default_flag'(version_data, swi(9, 0, 4, [])).

%! create_prolog_flag/3  Sets a flag, unless it has a value and the options say keep(true).
create_prolog_flag(Name, Value, Options) :-
    ( memberchk(keep(true), Options), current_prolog_flag(Name, _) -> true ; set_prolog_flag(Name, Value) ).

%! garbage_collect/0, garbage_collect_atoms/0, trim_stacks/0, set_prolog_stack/2  Memory looks after itself.
garbage_collect.
garbage_collect_atoms.
trim_stacks.
set_prolog_stack(_, _).

%! style_check/1, (discontiguous)/1  Mean nothing once a program has loaded.
style_check(_).
discontiguous(_).

%! trace/0, notrace/0, debug/0, nodebug/0, leash/1, chr_leash/1  There is no interactive debugger to switch.
trace.
notrace.
debug.
nodebug.
leash(_).
chr_leash(_).

%! debug/1, nodebug/1, debugging/1  Switch a topic of debug/3 on and off, and ask whether it is on.
debug(Topic) :- nodebug(Topic), assertz(system:'$debugged'(Topic)).
nodebug(Topic) :- retractall(system:'$debugged'(Topic)).
debugging(Topic) :- clause(system:'$debugged'(Topic), true).

%! debug/3  Formats a line to standard error if its topic is on.
debug(Topic, Format, Arguments) :-
    (   \+ debugging(Topic)
    ->  true
    ;   format(user_error, "% ", []), format(user_error, Format, Arguments), nl(user_error)
    ).
