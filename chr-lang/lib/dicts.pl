% Dicts. Searching and building them is native, in chr-core's prolog/dicts.rs.

%! is_dict/2  The term is a dict with this tag.
is_dict(Dict, Tag) :- is_dict(Dict), arg(1, Dict, Tag).

%! '$dict_member'/3  The solutions of get_dict/3 for an unbound key.
'$dict_member'(Key, Dict, Value) :- dict_pairs(Dict, _, Pairs), member(Key-Value, Pairs).

%! get_dict/5  Gives the value under a key, and a dict with another value there.
get_dict(Key, Dict, Value, NewDict, NewValue) :- get_dict(Key, Dict, Value), put_dict(Key, Dict, NewValue, NewDict).

%! dict_keys/2, dict_size/2  The keys in order, and their number.
dict_keys(Dict, Keys) :- dict_pairs(Dict, _, Pairs), pairs_keys(Pairs, Keys).
dict_size(Dict, Size) :- dict_pairs(Dict, _, Pairs), length(Pairs, Size).

%! b_set_dict/3, nb_set_dict/3  Change the value under a key in place.
b_set_dict(Key, Dict, Value) :- '$dict_argument'(Key, Dict, Position), setarg(Position, Dict, Value).
nb_set_dict(Key, Dict, Value) :- '$dict_argument'(Key, Dict, Position), nb_setarg(Position, Dict, Value).

%! (:<)/2, (>:<)/2, select_dict/3, '$dict_sides'/4, '$dict_select'/2, '$dict_overlap'/2, '$dict_without'/3  Unify the tags and some fields.
Part :< Whole :- '$dict_sides'(Part, Whole, Pairs, Dict), '$dict_select'(Pairs, Dict).

One >:< Other :- '$dict_sides'(One, Other, Pairs, Dict), '$dict_overlap'(Pairs, Dict).

select_dict(Part, Whole, Rest) :-
    Part :< Whole,
    dict_create(Left, _, Part),
    dict_pairs(Whole, _, Pairs),
    '$dict_without'(Pairs, Left, Others),
    dict_create(Rest, _, Others).

'$dict_sides'(Left, Right, Pairs, Dict) :-
    dict_create(LeftDict, _, Left),
    dict_create(Dict, _, Right),
    dict_pairs(LeftDict, Tag, Pairs),
    is_dict(Dict, Tag).

'$dict_select'([], _).
'$dict_select'([Key-Value|Pairs], Dict) :- get_dict(Key, Dict, Value), '$dict_select'(Pairs, Dict).

'$dict_overlap'([], _).
'$dict_overlap'([Key-Value|Pairs], Dict) :-
    ( get_dict(Key, Dict, Found) -> Value = Found ; true ),
    '$dict_overlap'(Pairs, Dict).

'$dict_without'([], _, []).
'$dict_without'([Key-Value|Pairs], Dict, Others) :-
    ( get_dict(Key, Dict, _) -> Others = Later ; Others = [Key-Value|Later] ),
    '$dict_without'(Pairs, Dict, Later).

%! '$dict_evaluate'/3, '$dict_function'/3, '$dict_get'/3, '$dict_put'/4  Evaluates Dict.Function, for any function but a plain key.
'$dict_evaluate'(Source, Function, Value) :-
    (   is_dict(Source) -> ( var(Function) -> get_dict(Function, Source, Value) ; '$dict_function'(Function, Source, Value) )
    ;   is_list(Source) -> dict_create(Dict, _, Source), '.'(Dict, Function, Value)
    ;   var(Source) -> instantiation_error(Source)
    ;   type_error(dict, Source)
    ).

'$dict_function'(get(Path), Dict, Value) :- !, '$dict_get'(Path, Dict, Value).
'$dict_function'(get(Path, Default), Dict, Value) :- !,
    ( '$dict_get'(Path, Dict, Found) *-> Value = Found ; Value = Default ).
'$dict_function'(put(New), Dict, Value) :- !, put_dict(New, Dict, Value).
'$dict_function'(put(Path, New), Dict, Value) :- !, '$dict_put'(Path, Dict, New, Value).
'$dict_function'(Function, Dict, Value) :-
    must_be(callable, Function),
    is_dict(Dict, Module),
    ( atom(Module) -> true ; existence_error(dict_function, Function) ),
    compound_name_arguments(Function, Name, Arguments),
    append(Arguments, [Dict, Value], All),
    Goal =.. [Name|All],
    call(Module:Goal).

'$dict_get'(Path, Dict, Value) :-
    (   nonvar(Path), Path = Outer/Key
    ->  '$dict_get'(Outer, Dict, Inner), get_dict(Key, Inner, Value)
    ;   get_dict(Path, Dict, Value)
    ).

% A step of the path that leads to no dict gets a new one.
'$dict_put'(Path, Dict, Value, NewDict) :-
    (   nonvar(Path), Path = Outer/Key
    ->  ( '$dict_inner'(Outer, Dict, Inner) -> true ; Inner = _{} ),
        put_dict(Key, Inner, Value, NewInner),
        '$dict_put'(Outer, Dict, NewInner, NewDict)
    ;   put_dict(Path, Dict, Value, NewDict)
    ).

%! '$dict_inner'/3  The dict at the end of a path, if there is one.
'$dict_inner'(Path, Dict, Inner) :-
    (   nonvar(Path), Path = Outer/Key
    ->  '$dict_inner'(Outer, Dict, Middle), get_dict(Key, Middle, Inner)
    ;   get_dict(Path, Dict, Inner)
    ),
    is_dict(Inner).
