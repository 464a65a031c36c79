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

%! '$expand'/3, '$expand_again'/2  The terms that one term expands to, and a rerun of that expansion for its side effects.
'$expand'(Module, Term, Terms) :-
    '$hooks'(Module, term_expansion, TermHooks),
    foldl('$expand_terms', TermHooks, [Term], Expanded),
    '$hooks'(Module, goal_expansion, Hooks),
    ( Hooks == [] -> Terms = Expanded ; maplist('$expand_bodies'(Hooks), Expanded, Terms) ).
'$expand_again'(Module, Term) :- ignore(catch('$expand'(Module, Term, _), _, true)).

%! '$expand_changed'/3  Expands a term, and fails if it stays as it is.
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
    ;   Term =.. [Neck, Goal], memberchk(Neck, [(:-), (?-)])
    ->  '$expand_goal'(Hooks, [], Goal, Expanded), New =.. [Neck, Expanded]
    ;   Term = (Left => Body), nonvar(Left), Left = (Head, Guard)
    ->  New = (Head, NewGuard => Expanded),
        '$expand_goal'(Hooks, [], Guard, NewGuard), '$expand_goal'(Hooks, [], Body, Expanded)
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
    ;   compound(Goal), compound_name_arguments(Goal, Name, Arguments), '$places_of'(Goal, Name, Arguments, Places)
    ->  maplist('$expand_argument'(Hooks, Above), Places, Arguments, Expanded), New =.. [Name|Expanded]
    ;   New = Goal
    ).

'$expand_argument'(Hooks, Above, Place, Old, New) :-
    (   ( Place == 0 ; Place == (^) )
    ->  '$expand_goal'(Hooks, Above, Old, New)
    ;   Place == alternative
    ->  '$expand_goal'(Hooks, Above, Old, Expanded),
        % A bare if-then would take the other alternative for its else branch.
        ( '$is_if_then'(Expanded), \+ '$is_if_then'(Old) -> New = (Expanded, true) ; New = Expanded )
    ;   New = Old
    ).

%! '$is_if_then'/1  Whether a goal is a condition with its then branch.
'$is_if_then'(Goal) :- nonvar(Goal), strip_module(Goal, _, Plain), nonvar(Plain), ( Plain = (_ -> _) ; Plain = (_ *-> _) ), !.

%! '$places_of'/4  What each argument of a goal is, in the notation of meta_predicate/1.
'$places_of'(_, Name, Arguments, Places) :- '$goal_places'(Name, Places), same_length(Arguments, Places), !.
'$places_of'(Goal, Name, _, Places) :-
    ( prolog_load_context(module, Module) -> true ; Module = user ),
    functor(Goal, Name, Arity), '$meta_predicate'(Module, Name, Arity, Places).

%! '$goal_places'/2  The meta_predicate specifiers of the control predicates and the commonest built-ins that call a goal.
'$goal_places'(Name, [0]) :- memberchk(Name, [(\+), not, call, once, ignore, time, (initialization), distinct]).
'$goal_places'(Name, [alternative, 0]) :- memberchk(Name, [(;), '|']).
'$goal_places'(Name, [0, 0]) :- memberchk(Name, [',', (->), (*->), forall, foreach, call_cleanup]).
'$goal_places'(Name, [?, 0]) :-
    memberchk(Name, [(^), (:), (>>), freeze, when, limit, offset, distinct, order_by, with_output_to, call_with_time_limit]).
'$goal_places'(Name, [0, ?]) :- memberchk(Name, [(initialization), call_nth, call_residue_vars]).
'$goal_places'(Name, [?, 0, ?]) :- memberchk(Name, [findall, bagof, setof, aggregate, aggregate_all]).
'$goal_places'(Name, [?, ?, 0, ?]) :- memberchk(Name, [findnsols, aggregate, aggregate_all]).
'$goal_places'(findall, [?, 0, ?, ?]).
'$goal_places'(Name, [0, ?, 0]) :- memberchk(Name, [catch, catch_with_backtrace]).
'$goal_places'(setup_call_cleanup, [0, 0, 0]).
