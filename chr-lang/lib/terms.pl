% Terms: their variables and their parts.

%! '$each_arg'/4  The rest of arg/3 for an unknown position.
'$each_arg'(Position, Arity, Term, Argument) :- between(1, Arity, Here), arg(Here, Term, Argument), Position = Here.

%! numbervars/1  Binds the variables of a term to '$VAR'(0), '$VAR'(1) and so on.
numbervars(Term) :- numbervars(Term, 0, _).

%! term_variables/3  The variables of a term, in front of a tail.
term_variables(Term, Variables, Tail) :- term_variables(Term, Found), append(Found, Tail, Variables).

%! nonground/2  The first variable of a term.
nonground(Term, Variable) :- term_variables(Term, [Variable|_]).

%! variant/2  The same as =@=.
variant(A, B) :- A =@= B.

%! subsumes_chk/2, subsumes/2  The second term is an instance of the first. subsumes/2 also unifies them.
subsumes_chk(General, Specific) :- subsumes_term(General, Specific).
subsumes(General, Specific) :- subsumes_term(General, Specific), General = Specific.

%! simple/1  A variable or an atomic term.
simple(Term) :- \+ compound(Term).

%! rational/1  An integer, the only kind of rational number here.
rational(Term) :- integer(Term).

%! sub_term/2, '$sub_term'/2  Each part of a term in turn, the whole first.
sub_term(Part, Term) :- '$acyclic'(Term), '$sub_term'(Part, Term).

'$sub_term'(Term, Term).
'$sub_term'(Part, Term) :- compound(Term), arg(_, Term, Argument), '$sub_term'(Part, Argument).

%! contains_term/2, free_of_term/2, occurrences_of_term/3  Look for parts that unify with a term.
contains_term(Part, Term) :- sub_term(Part, Term), !.
free_of_term(Part, Term) :- \+ sub_term(Part, Term).
occurrences_of_term(Part, Term, Count) :- aggregate_all(count, sub_term(Part, Term), Count).

%! sub_var/2, contains_var/2, free_of_var/2, occurrences_of_var/3  Look for parts identical to a term.
sub_var(Wanted, Term) :- sub_term(Part, Term), Part == Wanted, !.
contains_var(Wanted, Term) :- sub_var(Wanted, Term).
free_of_var(Wanted, Term) :- \+ sub_var(Wanted, Term).
occurrences_of_var(Wanted, Term, Count) :- aggregate_all(count, (sub_term(Part, Term), Part == Wanted), Count).

%! mapargs/3  The goal holds for the arguments at each position of two terms with one name.
:- meta_predicate mapargs(2, ?, ?).
mapargs(_, A, B) :- ( atomic(A) ; atomic(B) ), !, A = B.
mapargs(Goal, A, B) :-
    ( nonvar(A) -> compound_name_arity(A, Name, Arity) ; true ),
    compound_name_arity(B, Name, Arity), compound_name_arity(A, Name, Arity),
    compound_name_arguments(A, _, As), compound_name_arguments(B, _, Bs),
    maplist(Goal, As, Bs).

%! mapsubterms/3, '$map_parts'/3  Replaces each outermost part for which the goal succeeds.
:- meta_predicate mapsubterms(2, ?, ?).
mapsubterms(Goal, Term, Mapped) :- '$acyclic'(Term), '$map_parts'(Goal, Term, Mapped).

'$map_parts'(Goal, Term, Mapped) :-
    (   nonvar(Term), call(Goal, Term, Image)
    ->  Mapped = Image
    ;   compound(Term)
    ->  mapargs('$map_parts'(Goal), Term, Mapped)
    ;   Mapped = Term
    ).

%! same_functor/2  Two terms have the same name and arity.
same_functor(A, B) :-
    (   compound(A) -> compound_name_arity(A, Name, Arity), \+ atomic(B), compound_name_arity(B, Name, Arity)
    ;   compound(B) -> same_functor(B, A)
    ;   var(A), var(B) -> instantiation_error(A)
    ;   A = B
    ).

%! varnumbers/2, '$varnumbers'/3, '$unnumbered'/5, '$same_variable'/1  The term with a new variable for each '$VAR'(N).
varnumbers(Term, Copy) :- '$varnumbers'(Term, 0, Copy).

% Numbers below the start stay as they are.
'$varnumbers'(Term, Start, Copy) :-
    '$acyclic'(Term), First is Start,
    '$unnumbered'(First, Term, Fresh, Numbered, []),
    keysort(Numbered, Sorted), group_pairs_by_key(Sorted, Groups), maplist('$same_variable', Groups),
    Copy = Fresh.

'$unnumbered'(First, Term, Copy, Numbered, Rest) :-
    (   \+ compound(Term)
    ->  Copy = Term, Numbered = Rest
    ;   Term = '$VAR'(Number), integer(Number), Number >= First
    ->  Numbered = [Number-Copy|Rest]
    ;   compound_name_arguments(Term, Name, Arguments),
        foldl('$unnumbered'(First), Arguments, Copies, Numbered, Rest),
        compound_name_arguments(Copy, Name, Copies)
    ).

'$same_variable'(_-Variables) :- maplist(=(_), Variables).

%! comma_list/2  The goals of a conjunction as a list, in either direction.
comma_list(Conjunction, Goals) :-
    (   var(Conjunction), is_list(Goals)
    ->  Goals = [First|Rest], '$conjunction'(Rest, First, Conjunction)
    ;   '$acyclic'(Conjunction), '$conjuncts'(Conjunction, Goals, [])
    ).

%! '$conjuncts'/3  The goals of a conjunction, in front of a tail.
'$conjuncts'(Term, Goals, Tail) :-
    (   nonvar(Term), Term = (A, B)
    ->  '$conjuncts'(A, Goals, Middle), '$conjuncts'(B, Middle, Tail)
    ;   Goals = [Term|Tail]
    ).
