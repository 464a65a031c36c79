% Named, typed settings of a module. The facts '$setting'(Name, Module, Type, Default, Comment) declare them, and
% '$setting_state'(Name, Module, Kind, Term) hold a `value` or a `default` that has been set since.

%! setting/4  Declares a setting with its type, default and comment.
:- meta_predicate setting(:, +, +, +).
setting(Qualified, Type, Default, Comment) :-
    strip_module(Qualified, Module, Name), must_be(atom, Name), atom_string(Text, Comment),
    ( ground(Default), \+ sub_term(env(_), Default) -> '$setting_value'(Module, Type, Default, _) ; true ),
    retractall(system:'$setting'(Name, Module, _, _, _)), assertz(system:'$setting'(Name, Module, Type, Default, Text)).

%! setting/2, current_setting/1, '$setting_term'/3  The value of a setting, and each setting of a module.
:- meta_predicate setting(:, ?), current_setting(:).
setting(Qualified, Value) :-
    '$with_module'(Qualified, Module:Name),
    ( ground(Module:Name) -> '$known_setting'(Module, Name, Module:Name, Type) ; clause(system:'$setting'(Name, Module, Type, _, _), true) ),
    '$setting_term'(Module, Name, Term), '$setting_value'(Module, Type, Term, Found), Value = Found.
current_setting(Qualified) :- '$with_module'(Qualified, Module:Name), clause(system:'$setting'(Name, Module, _, _, _), true).

'$setting_term'(Module, Name, Term) :-
    ( clause(system:'$setting_state'(Name, Module, value, Set), true) -> Term = Set ; '$setting_default'(Module, Name, Term) ).

%! '$known_setting'/4, '$setting_default'/3, '$store_setting'/4  The type of a setting that must exist, its default, and setting its state.
'$known_setting'(Module, Name, Culprit, Type) :-
    must_be(atom, Name),
    ( clause(system:'$setting'(Name, Module, Found, _, _), true) -> Type = Found ; existence_error(setting, Culprit) ).
'$setting_default'(Module, Name, Default) :-
    once(( clause(system:'$setting_state'(Name, Module, default, Found), true) ; clause(system:'$setting'(Name, Module, _, Found, _), true) )),
    Default = Found.
'$store_setting'(Module, Name, Kind, Term) :-
    retractall(system:'$setting_state'(Name, Module, Kind, _)), assertz(system:'$setting_state'(Name, Module, Kind, Term)).

%! '$setting_value'/4, '$setting_reference'/4, '$is_numeric_type'/1, '$joined_atom'/2  Evaluates a default, and checks its type.
'$setting_value'(Module, Type, Term, Value) :-
    (   '$setting_reference'(Module, Type, Term, Found) -> Value = Found
    ;   '$is_numeric_type'(Type), ground(Term)
    ->  mapsubterms('$setting_reference'(Module, number), Term, Expression),
        ( callable(Expression), current_arithmetic_function(Expression) -> Value is Expression ; Value = Expression )
    ;   Type == atom, subsumes_term(_+_, Term)
    ->  mapsubterms('$setting_reference'(Module, atom), Term, Parts), '$joined_atom'(Parts, Value)
    ;   Value = Term
    ),
    must_be(Type, Value).

'$setting_reference'(Module, Type, Term, Value) :-
    nonvar(Term),
    (   Term = setting(Other) -> ( Other = _:_ -> setting(Other, Value) ; setting(Module:Other, Value) )
    ;   ( Term = env(Name) ; Term = env(Name, _) )
    ->  (   getenv(Name, Text) -> convert_setting_text(Type, Text, Value)
        ;   Term = env(_, Value) -> true
        ;   existence_error(environment_variable, Name)
        )
    ).

'$is_numeric_type'(Type) :- memberchk(Type, [integer, nonneg, positive_integer, negative_integer, float, number, between(_, _)]).

'$joined_atom'(Parts, Atom) :-
    ( subsumes_term(_+_, Parts) -> Parts = A+B, '$joined_atom'(A, Left), '$joined_atom'(B, Right), atom_concat(Left, Right, Atom) ; Atom = Parts ).

%! convert_setting_text/3  The value that a text stands for in a setting of a type.
convert_setting_text(Type, Text, Value) :-
    (   Type == atom -> Found = Text
    ;   Type == string -> atom_string(Text, Found)
    ;   Type == boolean -> downcase_atom(Text, Lower), ( '$truth_word'(Lower, Truth) -> Found = Truth ; Found = Text )
    ;   term_to_atom(Term, Text), ( '$is_numeric_type'(Type) -> Found is Term ; Found = Term )
    ),
    must_be(Type, Found), Value = Found.

%! set_setting/2, set_setting_default/2, restore_setting/1  Change a value or a default, and go back to the default.
:- meta_predicate set_setting(:, +), set_setting_default(:, +), restore_setting(:).
set_setting(Qualified, Value) :-
    strip_module(Qualified, Module, Name), '$known_setting'(Module, Name, Name, Type),
    setting(Module:Name, Old), '$setting_value'(Module, Type, Value, New),
    (   Old == New
    ->  true
    ;   '$store_setting'(Module, Name, value, Value), broadcast(settings(changed(Module:Name, Old, Value)))
    ).
set_setting_default(Qualified, Default) :-
    strip_module(Qualified, Module, Name), must_be(atom, Name), '$store_setting'(Module, Name, default, Default).
restore_setting(Qualified) :-
    strip_module(Qualified, Module, Name), must_be(atom, Name),
    (   retract(system:'$setting_state'(Name, Module, value, Old))
    ->  setting(Module:Name, New), ( Old == New -> true ; broadcast(settings(changed(Module:Name, Old, New))) )
    ;   true
    ).

%! setting_property/2  The comment, the type and the default of a setting.
:- meta_predicate setting_property(:, ?).
setting_property(Qualified, Property) :-
    '$with_module'(Qualified, Module:Name), clause(system:'$setting'(Name, Module, Type, _, Comment), true),
    '$setting_default'(Module, Name, Default), member(Property, [comment(Comment), type(Type), default(Default)]).

%! load_settings/1, load_settings/2, '$load_setting'/2  Reads values from a file, if it exists.
load_settings(File) :- load_settings(File, []).
load_settings(File, Options) :-
    '$only_options'(Options, [undefined(_)], load_settings_option),
    option(undefined(Undefined), Options, error), must_be(oneof([error, load]), Undefined),
    absolute_file_name(File, Path), '$store_setting'(system, '$file', value, Path),
    ( exists_file(Path) -> read_file_to_terms(Path, Terms, []), maplist('$load_setting'(Undefined), Terms) ; true ).

'$load_setting'(Undefined, Term) :-
    ( Term = setting(Module:Name, Value), atom(Module), atom(Name) -> true ; type_error(setting, Term) ),
    (   current_setting(Module:Name) -> set_setting(Module:Name, Value)
    ;   Undefined == load -> '$store_setting'(Module, Name, value, Value)
    ;   print_message(warning, error(existence_error(setting, Module:Name), _))
    ).

%! save_settings/0, save_settings/1, '$changed_setting'/3  Writes the values that differ from their defaults.
save_settings :-
    ( clause(system:'$setting_state'('$file', system, value, File), true) -> true ; existence_error(file, settings) ),
    save_settings(File).
save_settings(File) :-
    setup_call_cleanup(open(File, write, Out),
                       forall(( current_setting(Module:Name), '$changed_setting'(Module, Name, Value) ),
                              ( setting_property(Module:Name, comment(Comment)), normalize_space(atom(Line), Comment),
                                format(Out, "%\t~w~n~q.~n", [Line, setting(Module:Name, Value)]) )),
                       close(Out)).

'$changed_setting'(Module, Name, Value) :-
    clause(system:'$setting_state'(Name, Module, value, Value), true), '$setting_default'(Module, Name, Default), Value \=@= Default.

%! list_settings/0, list_settings/1  Prints the settings of all modules, or of one.
list_settings :- list_settings(_).
list_settings(Module) :-
    format("~`=t~72|~nName~t~26|Value (*=modified) Comment~n~`=t~72|~n"),
    forall(( setting(Module:Name, Value), setting_property(Module:Name, comment(Comment)) ),
           ( ( '$changed_setting'(Module, Name, _) -> Mark = (*) ; Mark = '' ),
             format("~w:~w ~t~26|~q~w ~t~41|~w~n", [Module, Name, Value, Mark, Comment]) )).
