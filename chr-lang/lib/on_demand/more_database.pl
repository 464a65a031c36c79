% Listing, copying and undoing what is in the database.

%! listing/0  Prints the predicates of `user`, without its constraints.
listing :-
    forall(( current_predicate(user:Name/Arity), \+ sub_atom(Name, 0, _, _, $), functor(Head, Name, Arity),
             catch(( clause(user:Head, _) -> true ; predicate_property(user:Head, dynamic) ), error(_, _), fail) ),
           ( nl, listing(user:Name/Arity) )).

%! listing/2, (dynamic)/2  As with one argument. No option is offered.
:- meta_predicate listing(:, +), dynamic(:, +).
listing(Predicates, Options) :- '$no_options'(listing_option, Options), listing(Predicates).
dynamic(Indicators, Options) :- '$no_options'(dynamic_option, Options), dynamic(Indicators).

%! '$no_options'/2  Refuses any but the empty list.
'$no_options'(Domain, Options) :- must_be(list, Options), ( Options = [Option|_] -> domain_error(Domain, Option) ; true ).

%! (thread_local)/1  The same as dynamic/1, since there is one thread.
:- meta_predicate thread_local(:).
thread_local(Indicators) :- dynamic(Indicators).

%! (multifile)/1  As a goal, defines the predicates that do not exist.
:- meta_predicate multifile(:).
multifile(Qualified) :-
    strip_module(Qualified, Module, Indicators),
    ( is_list(Indicators) -> List = Indicators ; comma_list(Indicators, List) ),
    forall(( member(Indicator, List), '$indicated_head'(Module:Indicator, Head), \+ predicate_property(Head, defined) ),
           '$make_dynamic'(Head)).

%! compile_predicates/1  Checks that the predicates exist. They stay dynamic.
:- meta_predicate compile_predicates(:).
compile_predicates(Qualified) :-
    strip_module(Qualified, Module, Indicators), must_be(list, Indicators),
    forall(( member(Indicator, Indicators), '$indicated_head'(Module:Indicator, Head) ),
           ( predicate_property(Head, defined) -> true ; existence_error(procedure, Indicator) )).

%! copy_predicate_clauses/2  Adds the clauses of one predicate to another of its arity, which becomes dynamic.
:- meta_predicate copy_predicate_clauses(:, :).
copy_predicate_clauses(Source, Target) :-
    '$indicated_head'(Source, From:Head), '$indicated_head'(Target, To:Copy),
    ( Head =.. [_|Arguments], Copy =.. [_|Arguments] -> true ; domain_error(compatible_predicate, Target) ),
    '$make_dynamic'(To:Copy),
    forall(clause(From:Head, Body),
           ( ( From == To ; Body == true ) -> assertz(To:(Copy :- Body)) ; assertz(To:(Copy :- From:Body)) )).

%! clause_property/2  Of a clause reference: predicate(Indicator), module(Module), fact or erased.
clause_property(Reference, Property) :-
    (   nonvar(Property), \+ memberchk(Property, [predicate(_), module(_), fact, erased])
    ->  domain_error(clause_property, Property)
    ;   '$reference'(clause, Reference, Module:(Head :- Body))
    ->  functor(Head, Name, Arity),
        ( Property = module(Module) ; Body == true, Property = fact ; Property = predicate(Module:Name/Arity) )
    ;   Property = erased
    ).

%! rule/2  Each clause of a predicate, as it would be written.
:- meta_predicate rule(:, -).
rule(Qualified, Rule) :-
    strip_module(Qualified, Module, Goal), most_general_goal(Goal, Head), clause(Module:Head, Body),
    ( Body == true -> Rule = Head ; Rule = (Head :- Body) ).

%! current_key/1, current_flag/1  The keys of recorded terms, and of flag/3.
current_key(Key) :- distinct(Key, recorded(Key, _)).
current_flag(Key) :- clause(system:'$counter'(Key, _), true).

%! transaction/1, snapshot/1  Like once/1. Changes to dynamic predicates are undone unless it succeeds, or always.
:- meta_predicate transaction(0), snapshot(0).
transaction(Goal) :-
    '$dynamic_clauses'(Saved),
    ( catch(Goal, Ball, ( '$restore_clauses'(Saved), throw(Ball) )) -> true ; '$restore_clauses'(Saved), fail ).
snapshot(Goal) :- '$dynamic_clauses'(Saved), call_cleanup(once(Goal), '$restore_clauses'(Saved)).

%! '$dynamic_head'/1, '$dynamic_clauses'/1  Each dynamic predicate, and a map from each to its clauses by reference.
'$dynamic_head'(Module:Head) :- current_predicate(_, Module:Head), Module \== '$library', predicate_property(Module:Head, dynamic).
'$dynamic_clauses'(Saved) :-
    findall((Module:Name/Arity)-Clauses,
            ( '$dynamic_head'(Module:Head), functor(Head, Name, Arity),
              findall(Reference-(Head :- Body), clause(Module:Head, Body, Reference), Clauses) ),
            Pairs),
    list_to_assoc(Pairs, Saved).

%! '$restore_clauses'/1, '$restore_clauses'/3  Keep the clauses that are still in their places, and add the others again.
'$restore_clauses'(Saved) :-
    forall('$dynamic_head'(Module:Head),
           ( functor(Head, Name, Arity), ( get_assoc(Module:Name/Arity, Saved, Old) -> true ; Old = [] ),
             '$reference'(candidates, Module:Head, Present), '$restore_clauses'(Present, Old, Module) )).

'$restore_clauses'([], Old, Module) :- forall(member(_-Clause, Old), assertz(Module:Clause)).
'$restore_clauses'([Reference|Present], Old, Module) :-
    ( Old = [Reference-_|Rest] -> true ; erase(Reference), Rest = Old ), '$restore_clauses'(Present, Rest, Module).
