% More on lists of options.

%! merge_options/3  The new options and the old ones of other names, sorted.
merge_options(New, Old, Merged) :-
    '$plain_options'(New, First), '$plain_options'(Old, Second),
    (   First == [] -> Merged = Second
    ;   Second == [] -> Merged = First
    ;   exclude('$has_option_like'(First), Second, Kept), append(First, Kept, All), sort(All, Merged)
    ).

%! '$plain_options'/2  A list or a dict of options, as a list of Name(Value).
'$plain_options'(Options, Plain) :-
    ( is_dict(Options) -> dict_options(Options, Plain) ; maplist('$plain_option', Options, Plain) ).

%! '$plain_option'/2, '$has_option_like'/2  An option as Name(Value), and whether a list has one of its name.
'$plain_option'(Option, Plain) :- ( Option = (Name = Value) -> Plain =.. [Name, Value] ; Plain = Option ).
'$has_option_like'(Options, Option) :- most_general_goal(Option, General), memberchk(General, Options).

%! meta_options/3, '$meta_option'/4  Adds the module to the value of each option whose name passes a test.
:- meta_predicate meta_options(1, :, -).
meta_options(IsMeta, Qualified, Options) :-
    strip_module(Qualified, Module, Given), maplist('$meta_option'(IsMeta, Module), Given, Options).

'$meta_option'(IsMeta, Module, Given, Option) :-
    (   ( Given = (Name = Value) ; Given =.. [Name, Value] ), call(IsMeta, Name)
    ->  strip_module(Module:Value, Home, Plain),
        ( Given = (_ = _) -> Option = (Name = Home:Plain) ; Option =.. [Name, Home:Plain] )
    ;   Option = Given
    ).

%! dict_options/2  Converts between a dict and a list of options.
dict_options(Dict, Options) :-
    (   nonvar(Dict)
    ->  dict_pairs(Dict, _, Pairs), maplist('$pair_option', Pairs, Options)
    ;   dict_create(Dict, _, Options)
    ).

%! '$pair_option'/2  Name-Value as Name(Value).
'$pair_option'(Name-Value, Option) :- Option =.. [Name, Value].

%! '$only_options'/3  Throws a domain error for an option that is like none of those known.
'$only_options'(Options, Known, Domain) :-
    must_be(list, Options),
    forall(member(Option, Options),
           ( must_be(nonvar, Option), '$plain_option'(Option, Plain), memberchk(Plain, Known) -> true ; domain_error(Domain, Option) )).

%! '$truth_word'/2  The boolean that a word stands for in a setting or on a command line.
'$truth_word'(Word, Truth) :-
    ( memberchk(Word, [true, on, yes, '1']) -> Truth = true ; memberchk(Word, [false, off, no, '0']) -> Truth = false ).
