% Writing with the program's portray/1.

%! '$print'/2, '$print'/3  print/2, and write_term/3 with portray(true).
'$print'(Stream, Term) :-
    ( current_prolog_flag(chr_print_quoted, Quoted) -> true ; Quoted = true ), '$print'(Stream, Term, [quoted(Quoted)]).
'$print'(Stream, Term, Options) :-
    select_option(variable_names(Given), Options, Others, []),
    exclude('$is_portray_option', Others, Plain),
    ( acyclic_term(Term) -> '$portrayed'(Term, Copy, Names, Given) ; Copy = Term, Names = Given ),
    write_term(Stream, Copy, [variable_names(Names), numbervars(true)|Plain]).

%! '$is_portray_option'/1  The option is portray(true), in either spelling.
'$is_portray_option'(Option) :- ( Option = (Name = _) -> true ; functor(Option, Name, 1) ), memberchk(Name, [portray, portrayed]).

%! '$printed'/2  What ~p puts in the place of a term.
'$printed'(Term, '$printed'(Text)) :- with_output_to(string(Text), print(Term)).

%! '$portrayed'/4, '$portrayed_tail'/4  Replaces each part that portray/1 prints by a variable, named by that text.
'$portrayed'(Term, Copy, Names, Rest) :-
    (   var(Term)
    ->  Copy = Term, Names = Rest
    ;   findall(Text, with_output_to(atom(Text), user:portray(Term)), [Name])
    ->  Names = [Name = Copy|Rest]
    ;   '$portrayed_parts'(Term, Copy, Names, Rest)
    ).

'$portrayed_tail'(Term, Copy, Names, Rest) :-
    (   nonvar(Term), ( Term == [] ; Term = [_|_] )
    ->  '$portrayed_parts'(Term, Copy, Names, Rest)
    ;   '$portrayed'(Term, Copy, Names, Rest)
    ).

%! '$portrayed_parts'/4  Applies '$portrayed'/4 to the arguments of a term. The tail of a list does not count as a subterm.
'$portrayed_parts'(Term, Copy, Names, Rest) :-
    (   Term = [Head|Tail]
    ->  Copy = [First|Others], '$portrayed'(Head, First, Names, Later), '$portrayed_tail'(Tail, Others, Later, Rest)
    ;   compound(Term)
    ->  compound_name_arguments(Term, Name, Arguments),
        foldl('$portrayed', Arguments, Copies, Names, Rest),
        compound_name_arguments(Copy, Name, Copies)
    ;   Copy = Term, Names = Rest
    ).
