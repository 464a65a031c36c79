% Lists of options, each written Name(Value) or Name = Value.

%! option/2, option/3  The first option with a name, or else a default value.
option(Option, Options) :- '$select_option'(Option, Options, Found, _), Option = Found.
option(Option, Options, Default) :- select_option(Option, Options, _, Default).

%! select_option/3, select_option/4  Like option/2 and option/3, and also yields the other options.
select_option(Option, Options, Others) :- '$select_option'(Option, Options, Found, Others), Option = Found.
select_option(Option, Options, Others, Default) :-
    (   '$select_option'(Option, Options, Found, Rest)
    ->  Option = Found, Others = Rest
    ;   arg(1, Option, Default), Others = Options
    ).

%! '$select_option'/4  Finds an option by its name alone.
'$select_option'(Option, Options, Found, Others) :-
    is_dict(Options), !,
    functor(Option, Name, 1), Found =.. [Name, Value],
    del_dict(Name, Options, Value, Others).
'$select_option'(Option, Options, Found, Others) :-
    must_be(list, Options),
    functor(Option, Name, Arity), functor(Found, Name, Arity),
    ( selectchk(Found, Options, Rest) -> true ; Found =.. [_, Value], selectchk(Name = Value, Options, Rest) ),
    Others = Rest.
