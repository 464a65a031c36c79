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

%! blob/2  The kind of an atom.
blob(Term, Kind) :- ( Term == [] -> Kind = reserved_symbol ; atom(Term), Kind = text ).

%! semicolon_list/2, '$disjuncts'//1, '$disjunction'/3  The alternatives of a disjunction as a list, in either direction.
semicolon_list(Disjunction, Goals) :-
    (   var(Disjunction), is_list(Goals)
    ->  Goals = [First|Rest], '$disjunction'(Rest, First, Disjunction)
    ;   '$acyclic'(Disjunction), '$disjuncts'(Disjunction, Goals, [])
    ).

'$disjuncts'(Term) --> ( { nonvar(Term), Term = (A ; B) } -> '$disjuncts'(A), '$disjuncts'(B) ; [Term] ).
'$disjunction'([], Last, Last).
'$disjunction'([Next|Rest], First, (First ; Others)) :- '$disjunction'(Rest, Next, Others).

%! head_name_arity/3, is_control_goal/1, is_predicate_indicator/1  Take apart and classify goals.
head_name_arity(Head, Name, Arity) :- ( compound(Head) -> compound_name_arity(Head, Name, Arity) ; functor(Head, Name, Arity) ).
is_control_goal(Goal) :- nonvar(Goal), \+ \+ memberchk(Goal, [(_, _), (_ ; _), (_ -> _), '|'(_, _), (_ *-> _), (\+ _)]).
is_predicate_indicator(Term) :-
    strip_module(Term, _, Plain), nonvar(Plain), ( Plain = Name/Arity -> true ; Plain = Name//Arity ), atom(Name), integer(Arity), Arity >= 0.

%! predicate_label/2, predicate_sort_key/2  A predicate indicator as text, and its name.
predicate_label(Indicator, Label) :-
    strip_module(Indicator, Module, Plain),
    ( memberchk(Module, [user, system]) -> format(atom(Label), "~q", [Plain]) ; format(atom(Label), "~q", [Module:Plain]) ).
predicate_sort_key(Indicator, Name) :- strip_module(Indicator, _, Plain), arg(1, Plain, Name).

%! '$other_type'/2  The rest of is_of_type/2: rarer types, and those of the program's error:has_type/2.
'$other_type'(Type, Term) :-
    (   Type == symbol -> atom(Term)
    ;   Type == constant -> atomic(Term)
    ;   Type == stream -> is_stream(Term)
    ;   Type == encoding -> atom(Term), memberchk(Term, [octet, ascii, iso_latin_1, text, utf8, unicode_be, unicode_le, utf16be, utf16le, wchar_t])
    ;   Type == type -> nonvar(Term), catch(ignore(is_of_type(Term, [])), error(existence_error(type, _), _), fail)
    ;   current_predicate(error:has_type/2), \+ \+ clause(error:has_type(Type, _), _) -> once(error:has_type(Type, Term))
    ;   existence_error(type, Type)
    ).

%! body_term_calls/2, '$called_part'/4  A body, and each goal that it calls through control and meta-predicates.
:- meta_predicate body_term_calls(:, -).
body_term_calls(Qualified, Goal) :-
    strip_module(Qualified, Module, Body), callable(Body),
    (   Goal = Body
    ;   compound(Body), compound_name_arguments(Body, Name, Arguments), '$places_of'(Body, Name, Arguments, Places),
        '$called_part'(Places, Arguments, Place, Part), nonvar(Part),
        ( integer(Place) -> length(Extra, Place), extend_goal(Part, Extra, Inner) ; Inner = Part ),
        body_term_calls(Module:Inner, Goal)
    ).

'$called_part'(Places, Arguments, Place, Part) :-
    nth1(Position, Places, Place), ( integer(Place) -> true ; memberchk(Place, [^, alternative]) ), nth1(Position, Arguments, Part).

%! nb_link_dict/3  An alias of nb_set_dict/3, so it copies its term.
nb_link_dict(Key, Dict, Value) :- nb_set_dict(Key, Dict, Value).
