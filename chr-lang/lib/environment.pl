% Prolog flags, and what programs ask of a development environment that is not there.

%! current_prolog_flag/2  Each flag with its value.
current_prolog_flag(Flag, Value) :-
    '$flag_module'(Flag, Module, Name),
    ( var(Name) -> '$flag_names'(All), sort(All, Names), member(Name, Names) ; true ),
    '$flag_value'(Module, Name, Value).

%! set_prolog_flag/2  Sets a flag. A setting that would not be obeyed is an error.
set_prolog_flag(Flag, Value) :- '$flag_module'(Flag, Module, Name), '$set_flag'(Module, Name, Value).

%! '$flag_module'/3  The module whose flag `unknown` is meant: the one named, else the one being loaded, else `user`.
'$flag_module'(Flag, Module, Name) :-
    (   nonvar(Flag), Flag = _:_ -> strip_module(Flag, Module, Name)
    ;   Name = Flag, ( Flag == unknown, prolog_load_context(module, Loading) -> Module = Loading ; Module = user )
    ).

%! create_prolog_flag/3  Sets a flag, with the options keep(Bool), type(Type) and access(Access).
create_prolog_flag(Name, Value, Options) :-
    (   option(keep(true), Options), current_prolog_flag(Name, _)
    ->  true
    ;   ( option(type(Type), Options), Type \== term -> must_be(Type, Value) ; true ),
        set_prolog_flag(Name, Value),
        ( option(access(read_only), Options) -> '$protect_flag'(Name) ; true )
    ).

%! '$warn_of_unknown'/1  Runs in place of an undefined predicate while the flag `unknown` is `warning`.
'$warn_of_unknown'(Predicate) :- print_message(warning, error(existence_error(procedure, Predicate), _)), fail.

%! garbage_collect/0, garbage_collect_atoms/0, trim_stacks/0, set_prolog_stack/2  Do nothing, since garbage collection is automatic.
garbage_collect.
garbage_collect_atoms.
trim_stacks.
set_prolog_stack(_, _).

%! style_check/1, (discontiguous)/1  Do nothing, since they have no meaning once a program has loaded.
style_check(_).
discontiguous(_).

%! trace/0, notrace/0, debug/0, nodebug/0, leash/1, chr_leash/1  Do nothing, since there is no interactive debugger.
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
