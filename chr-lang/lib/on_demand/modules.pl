% The caller's module, what modules inherit, and declarations as goals.

%! context_module/1  The module in which the caller's meta-arguments are looked up.
:- meta_predicate context_module(:).
context_module(Qualified) :- strip_module(Qualified, Module, Module).

%! (@)/2  Calls a goal of one module, with its meta-arguments looked up in another.
:- meta_predicate @(0, +).
@(Qualified, Context) :-
    must_be(atom, Context), strip_module(Qualified, Module, Goal), must_be(callable, Goal),
    '$goals_in_context'(Module, Context, Goal, Body), call(Body).

%! '$goals_in_context'/4  A body with its control constructs kept, and each of its goals given a context.
'$goals_in_context'(Module, Context, Goal, Body) :-
    (   Goal == !
    ->  Body = !
    ;   compound(Goal), compound_name_arguments(Goal, Name, [Left, Right]), memberchk(Name, [',', ;, ->, *->])
    ->  maplist('$goals_in_context'(Module, Context), [Left, Right], Bodies), Body =.. [Name|Bodies]
    ;   Body = '$call_in_context'(Module:Goal, Context)
    ).

%! '$call_in_context'/2  Calls one goal with a context. The loader defines '$in_context'/3 for transparent predicates.
'$call_in_context'(Qualified, Context) :-
    strip_module(Qualified, Module, Goal),
    (   current_predicate(Module:'$in_context'/3), Module:'$in_context'(Goal, Context, Hidden)
    ->  call(Module:Hidden)
    ;   '$goal_arguments'(Module:Goal, Positions), '$qualify_arguments'(Positions, Context, Goal, Called),
        call(Module:Called)
    ).

%! '$qualify_arguments'/4, '$qualify_argument'/6  A goal with the arguments at some positions, from zero, in a module.
'$qualify_arguments'(Positions, Module, Goal, Qualified) :-
    (   Positions == []
    ->  Qualified = Goal
    ;   Goal =.. [Name|Given], foldl('$qualify_argument'(Positions, Module), Given, Arguments, 0, _),
        Qualified =.. [Name|Arguments]
    ).

'$qualify_argument'(Positions, Module, Given, Argument, Position, Next) :-
    Next is Position + 1,
    ( memberchk(Position, Positions), \+ subsumes_term(_:_, Given) -> Argument = Module:Given ; Argument = Given ).

%! import_module/2, default_module/2  The module that another inherits from, and all of those with itself.
import_module(Module, Parent) :-
    must_be(atom, Module), ( Module == user -> Parent = system ; Module \== system, Parent = user ).
default_module(Module, Default) :-
    ( Default = Module ; import_module(Module, Parent), default_module(Parent, Default) ).

%! module_property/2  The class(Class), file(File) and exports(Indicators) of a module.
module_property(Module, Property) :-
    (   nonvar(Property), \+ memberchk(Property, [class(_), file(_), exports(_)])
    ->  domain_error(module_property, Property)
    ;   '$modules'(Modules),
        findall(Module-Property,
                ( member(module(Module, File, Class, Exports), Modules),
                  member(Property, [class(Class), file(File), exports(Exports)])
                ; member(Module-Property, [user-class(user), user-exports([]), system-class(system)]) ),
                Found),
        member(Module-Property, Found)
    ).

%! '$declared_properties'/3  Adds to the properties of a predicate its file, and what directives say of it.
'$declared_properties'(Module:Head, Known, All) :-
    functor(Head, Name, Arity),
    '$declared'(Module, Name, Arity, Declared),
    memberchk(implementation_module(Home), Known),
    ( '$source_of'(Home, Name, Arity, File) -> Files = [file(File)] ; Files = [] ),
    append([Known, Declared, Files], All).

%! compile/1, autoload/1, autoload/2  Other names of consult/1 and use_module/1,2.
:- meta_predicate compile(:), autoload(:), autoload(:, +).
compile(Files) :- consult(Files).
autoload(Files) :- use_module(Files).
autoload(Files, Imports) :- use_module(Files, Imports).

%! (initialization)/1, (initialization)/2  As a goal, runs its goal at once.
:- meta_predicate initialization(0), initialization(0, +).
initialization(Goal) :- initialization(Goal, now).
initialization(Goal, When) :-
    must_be(oneof([now, after_load]), When),
    ( \+ \+ Goal -> true ; format(user_error, "warning: the initialization goal ~q failed~n", [Goal]) ).

%! require/1, license/1  Do nothing, as when they are directives.
require(_).
license(_).

%! det/1  As a goal, comes too late.
det(Indicators) :- throw(error(permission_error(declare, det, Indicators), context(_, 'write it as a directive'))).

%! dcg_translate_rule/4, expand_term/4, expand_goal/4  As with two arguments. Positions in the text are left unbound.
dcg_translate_rule(Rule, _, Clause, _) :- dcg_translate_rule(Rule, Clause).
expand_term(Term, _, Expanded, _) :- expand_term(Term, Expanded).
expand_goal(Goal, _, Expanded, _) :- expand_goal(Goal, Expanded).
