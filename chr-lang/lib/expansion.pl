% The program's own term_expansion/2 and goal_expansion/2.

%! expand_term/2  Applies term_expansion/2, translates grammar rules, and expands the goals.
expand_term(Term, Expanded) :-
    ( prolog_load_context(module, Module) -> true ; Module = user ),
    '$expand'(Module, Term, Terms),
    maplist('$as_clause', Terms, Clauses),
    ( Clauses = [Only] -> Expanded = Only ; Expanded = Clauses ).

%! expand_goal/2  Applies goal_expansion/2 to a goal and to those inside it.
expand_goal(Goal, Expanded) :-
    ( prolog_load_context(module, Module) -> true ; Module = user ),
    '$hooks'(Module, goal_expansion, Hooks),
    '$expand_goal'(Hooks, [], Goal, Expanded).

%! '$as_clause'/2  Translates a grammar rule, and leaves any other term.
'$as_clause'(Term, Clause) :- ( dcg_translate_rule(Term, Found) -> Clause = Found ; Clause = Term ).

%! '$expand'/3, '$expand_again'/2  The terms that take the place of one; the same for its effects alone.
'$expand'(Module, Term, Terms) :-
    '$hooks'(Module, term_expansion, TermHooks),
    foldl('$expand_terms', TermHooks, [Term], Expanded),
    '$hooks'(Module, goal_expansion, Hooks),
    ( Hooks == [] -> Terms = Expanded ; maplist('$expand_bodies'(Hooks), Expanded, Terms) ).
'$expand_again'(Module, Term) :- ignore(catch('$expand'(Module, Term, _), _, true)).

%! '$expand_changed'/3  Fails if the term stays as it is.
'$expand_changed'(Module, Term, Terms) :- copy_term(Term, Before), '$expand'(Module, Term, Terms), Terms \=@= [Before].

%! '$hooks'/3, '$apply_hook'/3  The hooks that a module sees, nearest first, and calling one.
'$hooks'(Module, Name, Hooks) :-
    findall(hook(Home, Name, Arity),
            ( member(Seen, [Module, user, system]), member(Arity, [4, 2]), functor(Head, Name, Arity),
              '$properties'(Seen:Head, Properties), memberchk(implementation_module(Home), Properties) ),
            Found),
    list_to_set(Found, Hooks).

'$apply_hook'(hook(Module, Name, Arity), Old, New) :-
    nonvar(Old),
    ( Arity == 2 -> call(Module:Name, Old, New) ; call(Module:Name, Old, _, New, _) ).

%! '$expand_terms'/3, '$expand_term'/3  One hook on each term of a list.
'$expand_terms'(Hook, Terms, Expanded) :- maplist('$expand_term'(Hook), Terms, Lists), append(Lists, Expanded).
'$expand_term'(Hook, Term, Terms) :-
    (   '$apply_hook'(Hook, Term, New)
    ->  ( is_list(New) -> Terms = New ; Terms = [New] )
    ;   Terms = [Term]
    ).

%! '$expand_bodies'/3  Expands the goals of a clause, a directive or a rule.
'$expand_bodies'(Hooks, Term, New) :-
    (   \+ compound(Term)
    ->  New = Term
    ;   dcg_translate_rule(Term, Clause)
    ->  '$expand_bodies'(Hooks, Clause, New)
    ;   Term = (:- Goal)
    ->  New = (:- Expanded), '$expand_goal'(Hooks, [], Goal, Expanded)
    ;   Term =.. [Neck, Head, Body], memberchk(Neck, [(:-), (=>), (<=>), (==>)])
    ->  '$expand_goal'(Hooks, [], Body, Expanded), New =.. [Neck, Head, Expanded]
    ;   Term =.. [Wrapper, Name, Inner], memberchk(Wrapper, [(@), (:)])
    ->  '$expand_bodies'(Hooks, Inner, Expanded), New =.. [Wrapper, Name, Expanded]
    ;   Term = pragma(Rule, Pragmas)
    ->  New = pragma(Expanded, Pragmas), '$expand_bodies'(Hooks, Rule, Expanded)
    ;   New = Term
    ).

%! '$expand_goal'/4, '$expand_argument'/5  Expands until nothing applies, but no goal inside its own expansion.
'$expand_goal'(Hooks, Above, Goal, New) :-
    (   \+ callable(Goal)
    ->  New = Goal
    ;   \+ ( member(Earlier, Above), Earlier == Goal ),
        member(Hook, Hooks), '$apply_hook'(Hook, Goal, Next), Next \== Goal
    ->  '$expand_goal'(Hooks, [Goal|Above], Next, New)
    ;   compound(Goal), compound_name_arguments(Goal, Name, Arguments), '$goal_places'(Name, Places),
        same_length(Arguments, Places)
    ->  maplist('$expand_argument'(Hooks, Above), Places, Arguments, Expanded), New =.. [Name|Expanded]
    ;   New = Goal
    ).

'$expand_argument'(Hooks, Above, Place, Old, New) :-
    ( Place == goal -> '$expand_goal'(Hooks, Above, Old, New) ; New = Old ).

%! '$goal_places'/2  Which arguments of a control predicate are goals.
'$goal_places'(Name, [goal]) :- memberchk(Name, [(\+), not, call, once, ignore, time, (initialization)]).
'$goal_places'(Name, [goal, goal]) :- memberchk(Name, [',', (;), '|', (->), (*->), forall, call_cleanup]).
'$goal_places'(Name, [term, goal]) :- memberchk(Name, [(^), (:), freeze, when]).
'$goal_places'(Name, [term, goal, term]) :- memberchk(Name, [findall, bagof, setof, aggregate_all]).
'$goal_places'(findall, [term, goal, term, term]).
'$goal_places'(catch, [goal, term, goal]).
'$goal_places'(setup_call_cleanup, [goal, goal, goal]).
