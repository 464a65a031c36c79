% Terms and goals as data.

%! most_general_goal/2  A goal of the same predicate, with new variables as arguments.
most_general_goal(Goal, General) :-
    (   Goal = Module:Plain
    ->  General = Module:Inner, most_general_goal(Plain, Inner)
    ;   functor(Goal, Name, Arity), functor(General, Name, Arity)
    ).

%! pi_head/2  A predicate indicator and its most general head.
pi_head(Indicator, Head) :-
    (   ( subsumes_term(_:_, Indicator) ; subsumes_term(_:_, Head) )
    ->  Indicator = Module:Plain, Head = Module:Inner, pi_head(Plain, Inner)
    ;   subsumes_term(_//_, Indicator)
    ->  Indicator = Name//Written, Arity is Written + 2, functor(Head, Name, Arity)
    ;   Indicator = Name/Arity, functor(Head, Name, Arity)
    ).

%! extend_goal/3  A goal with more arguments.
extend_goal(Goal, Extra, Extended) :-
    (   var(Goal) -> Extended =.. [call, Goal|Extra]
    ;   Goal = Module:Plain -> Extended = Module:Inner, extend_goal(Plain, Extra, Inner)
    ;   Goal =.. Parts, append(Parts, Extra, All), Extended =.. All
    ).

%! mkconj/3, mkdisj/3  Joins two goals, leaving out one that changes nothing.
mkconj(A, B, Both) :- ( A == true -> Both = B ; B == true -> Both = A ; Both = (A, B) ).
mkdisj(A, B, Either) :-
    ( ( A == false ; A == fail ) -> Either = B ; ( B == false ; B == fail ) -> Either = A ; Either = (A ; B) ).

%! same_functor/3, same_functor/4  Two terms have the same name and arity.
same_functor(A, B, Arity) :- same_functor(A, B, _, Arity).
same_functor(A, B, Name, Arity) :-
    ( nonvar(B) -> functor(B, Name, Arity), functor(A, Name, Arity) ; functor(A, Name, Arity), functor(B, Name, Arity) ).

%! foldsubterms/4  Passes a value through the goal for each outermost part for which it succeeds.
:- meta_predicate foldsubterms(3, +, +, -).
foldsubterms(Goal, Term, Start, End) :-
    (   var(Term) -> End = Start
    ;   call(Goal, Term, Start, Next) -> End = Next
    ;   compound(Term) -> compound_name_arguments(Term, _, Parts), foldl(foldsubterms(Goal), Parts, Start, End)
    ;   End = Start
    ).

%! term_subsumer/3, '$subsumer'/5  The most specific term of which two are instances.
term_subsumer(A, B, General) :- '$subsumer'(A, B, Found, [], _), General = Found.

'$subsumer'(A, B, General, Seen, Later) :-
    (   A == B
    ->  General = A, Later = Seen
    ;   compound(A), compound(B), same_functor(A, B)
    ->  A =.. [Name|As], B =.. [Name|Bs], foldl('$subsumer', As, Bs, Parts, Seen, Later), General =.. [Name|Parts]
    ;   member(Pair-Known, Seen), Pair == A-B
    ->  General = Known, Later = Seen
    ;   Later = [(A-B)-General|Seen]
    ).

%! term_singletons/2, '$occurs_once'/2  The variables that occur once.
term_singletons(Term, Singletons) :- term_variables(Term, All), include('$occurs_once'(Term), All, Singletons).

'$occurs_once'(Term, Variable) :- occurrences_of_var(Variable, Term, 1).

%! numbervars/4, '$number_variable'/4  Like numbervars/3, with the options singletons(Bool), functor_name(Name) and attvar(Action).
numbervars(Term, Start, End, Options) :-
    option(functor_name(Name), Options, '$VAR'), option(attvar(Action), Options, bind),
    must_be(oneof([bind, skip, error]), Action),
    term_variables(Term, All), partition(attvar, All, Attributed, Plain),
    (   Action == skip -> Chosen = Plain
    ;   Action == error, Attributed \== [] -> type_error(free_of_attvar, Term)
    ;   Chosen = All
    ),
    (   option(singletons(true), Options)
    ->  include('$occurs_once'(Term), Chosen, Singletons), Blank =.. [Name, '_'], maplist(=(Blank), Singletons)
    ;   true
    ),
    term_variables(Chosen, Variables), foldl('$number_variable'(Name), Variables, Start, End).

'$number_variable'(Name, Variable, Number, Next) :- Variable =.. [Name, Number], Next is Number + 1.

%! max_var_number/3  The greatest N of a '$VAR'(N), and at least a start.
max_var_number(Term, Start, Max) :-
    findall(N, ( sub_term(Part, Term), compound(Part), Part = '$VAR'(N), integer(N) ), Numbers),
    max_list([Start|Numbers], Max).

%! nb_linkval/2, nb_linkarg/3  Aliases of nb_setval/2 and nb_setarg/3, so they copy their term.
nb_linkval(Name, Value) :- nb_setval(Name, Value).
nb_linkarg(Position, Term, Value) :- nb_setarg(Position, Term, Value).

%! with_mutex/2, notrace/1  Behave as once/1, since there is one thread and no debugger.
:- meta_predicate with_mutex(+, 0), notrace(0).
with_mutex(_, Goal) :- once(Goal).
notrace(Goal) :- once(Goal).

%! debugging/2  Each topic of debug/3 that is on.
debugging(Topic, true) :- debugging(Topic).

%! functor/4  Like functor/3, and also tells an atom from a compound with no arguments.
functor(Term, Name, Arity, Type) :-
    (   ( compound(Term) ; var(Term), Type == compound )
    ->  compound_name_arity(Term, Name, Arity), ( var(Type) -> Type = compound ; memberchk(Type, [compound, callable]) )
    ;   functor(Term, Name, Arity),
        ( nonvar(Type) -> call(Type, Term) ; compound(Term) -> Type = compound ; atom(Term) -> Type = atom ; Type = atomic )
    ).

%! var_number/2, varnumbers/3  The number of a numbered variable, and varnumbers/2 from a number on.
var_number(Term, Number) :- nonvar(Term), Term = '$VAR'(Number).
varnumbers(Term, Start, Copy) :- '$varnumbers'(Term, Start, Copy).
