% Terms from text, and operators.

%! current_op/3  An operator with its priority and specifier.
current_op(Priority, Specifier, Qualified) :-
    (   nonvar(Qualified), Qualified = _:Name
    ->  true
    ;   Name = Qualified
    ),
    '$operators'(op(Priority, Specifier, Name), Operators),
    member(op(Priority, Specifier, Name), Operators).

%! read/1, read/2  Reads the next term from a stream, or end_of_file at its end.
read(Term) :- '$read_clause'(Term).
read(Stream, Term) :- '$read_clause'(Stream, Term).

%! read_term/2, read_term/3  Reads with options. After a syntax error, syntax_errors(dec10) reads the next term.
read_term(Term, Options) :- current_input(Stream), read_term(Stream, Term, Options).
read_term(Stream, Term, Options) :-
    Options == [],
    !,
    '$read_clause'(Stream, Term).
read_term(Stream, Term, Options) :-
    '$read_options'(Options, Checked),
    ( memberchk(term_position(Position), Checked) -> '$stream_properties'(Stream, Known), memberchk(position(Before), Known) ; true ),
    '$clause_text'(Stream, String),
    (   '$read_checked'(String, Read, Checked, Names, Singletons)
    ->  '$answer_read_options'(Checked, Read, Names, Singletons), Term = Read,
        ( var(Before) -> true ; arg(2, String, Text), '$position_after_layout'(Text, Before, Position) )
    ;   memberchk(syntax_errors(Action), Checked), Action == dec10, read_term(Stream, Term, Checked)
    ).

%! term_to_atom/2  An atom that reads as a term; writes the term if the atom is unbound.
term_to_atom(Term, Atom) :-
    (   var(Atom)
    ->  format(atom(Atom), '~W', [Term, [quoted(true)]])
    ;   read_term_from_atom(Atom, Term, [])
    ).

%! term_string/2, term_string/3  A string that reads as a term, with the options of read_term/2 or write_term/2.
term_string(Term, String) :- term_string(Term, String, []).
term_string(Term, String, Options) :-
    (   var(String)
    ->  format(string(String), '~W', [Term, [quoted(true)|Options]])
    ;   read_term_from_atom(String, Term, Options)
    ).

%! atom_to_term/3  Reads an atom as a term, and lists its variables as Name = Variable.
atom_to_term(Atom, Term, Bindings) :- read_term_from_atom(Atom, Term, [variable_names(Bindings)]).

%! read_term_from_atom/3  Reads text as a term, with the options of read_term/2.
read_term_from_atom(Text, Term, Options) :-
    (   number(Text)
    ->  number_string(Text, String)
    ;   text_to_string(Text, String)
    ),
    '$read_string'(String, Term, Options).

%! '$read_string'/3  Reads the first term of a string, and answers the options.
'$read_string'(String, Term, Options) :-
    Options == [],
    !,
    '$read_text'(String, Term).
'$read_string'(String, Term, Options) :-
    '$read_options'(Options, Checked),
    '$read_checked'(String, Read, Checked, Names, Singletons),
    '$answer_read_options'(Checked, Read, Names, Singletons), Term = Read,
    ( memberchk(term_position(Position), Checked) -> '$position_after_layout'(String, '$stream_position'(0, 1, 0, 0), Position) ; true ).

%! '$read_options'/2, '$read_option'/2, '$read_option_values'/2  The options as Name(Value). One that is not obeyed is an error.
'$read_options'(Options, Checked) :- must_be(list, Options), maplist('$read_option', Options, Checked).

% As in SWI-Prolog, an option of an unknown name is passed over.
'$read_option'(Given, Option) :-
    must_be(callable, Given),
    ( Given = (Name = Value) -> Option =.. [Name, Value] ; atom(Given) -> Option =.. [Given, true] ; Option = Given ),
    (   Option =.. [Known, Setting], '$read_option_values'(Known, Offered), \+ memberchk_eq(Setting, Offered)
    ->  throw(error(domain_error(read_option, Option), context(_, "this option is not offered")))
    ;   true
    ).

'$read_option_values'(back_quotes, [codes]).
'$read_option_values'(backquoted_string, [false]).
'$read_option_values'(character_escapes, [true]).
'$read_option_values'(comments, []).
'$read_option_values'(cycles, [false]).
'$read_option_values'(dotlists, [false]).
'$read_option_values'(double_quotes, [string, codes, chars, atom]).
'$read_option_values'(quasi_quotations, []).
'$read_option_values'(subterm_positions, []).
'$read_option_values'(syntax_errors, [error, fail, quiet, dec10]).
'$read_option_values'(var_prefix, [false]).

%! '$read_checked'/5  Reads a term. Fails on a syntax error that the options do not want raised.
'$read_checked'(String, Term, Options, Names, Singletons) :-
    ignore(memberchk(double_quotes(Quotes), Options)), option(module(Module), Options, user),
    (   memberchk(syntax_errors(Action), Options), Action \== error
    ->  Error = error(syntax_error(_), _),
        catch('$read_text'(String, Quotes, Term, Names, Singletons, Module), Error,
              ( Action \== quiet, print_message(error, Error), fail ))
    ;   '$read_text'(String, Quotes, Term, Names, Singletons, Module)
    ).

%! '$answer_read_options'/4  Binds the options that tell of a term's variables.
'$answer_read_options'(Options, Term, Names, Singletons) :-
    ( memberchk(variable_names(WantedNames), Options) -> WantedNames = Names ; true ),
    ( memberchk(variables(Variables), Options) -> term_variables(Term, Variables) ; true ),
    ( memberchk(singletons(Wanted), Options), Wanted \== warning -> Wanted = Singletons ; true ).
