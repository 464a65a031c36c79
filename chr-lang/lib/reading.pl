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

%! read_term/2, read_term/3  Reads with the options variable_names, variables, singletons, double_quotes, syntax_errors.
read_term(Term, Options) :- current_input(Stream), read_term(Stream, Term, Options).
read_term(Stream, Term, Options) :-
    Options == [],
    !,
    '$read_clause'(Stream, Term).
read_term(Stream, Term, Options) :-
    '$clause_text'(Stream, String),
    '$read_string'(String, Term, Options).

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
    must_be(list, Options),
    ignore(memberchk(double_quotes(Quotes), Options)),
    (   memberchk(syntax_errors(Action), Options), Action \== error
    ->  catch('$read_text'(String, Quotes, Read, Names, Singletons), error(syntax_error(_), _), fail)
    ;   '$read_text'(String, Quotes, Read, Names, Singletons)
    ),
    ignore(memberchk(variable_names(WantedNames), Options)),
    ignore(memberchk(singletons(WantedSingletons), Options)),
    (   memberchk(variables(Variables), Options)
    ->  term_variables(Read, Variables)
    ;   true
    ),
    WantedNames = Names,
    (   WantedSingletons == warning
    ->  true
    ;   WantedSingletons = Singletons
    ),
    Term = Read.
