% The predicates of library(thread), which run their goals in turn.

%! '$apart'/1  Like once/1, but as a thread would run it: on a copy, with an empty store and no global variables.
:- meta_predicate '$apart'(0).
'$apart'(Goal) :-
    term_variables(Goal, Variables),
    setup_call_cleanup(engine_create(Variables, Goal, Engine), engine_next(Engine, Values), engine_destroy(Engine)),
    Variables = Values.

%! concurrent/3  Runs each goal of a list once.
:- meta_predicate concurrent(+, :, +).
concurrent(Workers, Qualified, Options) :-
    must_be(positive_integer, Workers), must_be(list, Options),
    strip_module(Qualified, Module, Goals), must_be(list, Goals),
    ( Workers =:= 1 -> maplist('$once_in'(Module), Goals) ; maplist('$apart_in'(Module), Goals) ).

%! '$once_in'/2, '$apart_in'/2  Run a goal of a module.
'$once_in'(Module, Goal) :- once(Module:Goal).
'$apart_in'(Module, Goal) :- '$apart'(Module:Goal).

%! concurrent_maplist/2, concurrent_maplist/3, concurrent_maplist/4  Like maplist, with the first solution of each call.
:- meta_predicate concurrent_maplist(1, +), concurrent_maplist(2, ?, ?), concurrent_maplist(3, ?, ?, ?).
concurrent_maplist(Goal, As) :- maplist('$first'(Goal), As).
concurrent_maplist(Goal, As, Bs) :- same_length(As, Bs), maplist('$first'(Goal), As, Bs).
concurrent_maplist(Goal, As, Bs, Cs) :- same_length(As, Bs), same_length(As, Cs), maplist('$first'(Goal), As, Bs, Cs).

%! '$first'/2, '$first'/3, '$first'/4  The first solution of a closure.
'$first'(Goal, A) :- call(Goal, A), !.
'$first'(Goal, A, B) :- call(Goal, A, B), !.
'$first'(Goal, A, B, C) :- call(Goal, A, B, C), !.

%! concurrent_forall/2, concurrent_forall/3  Like forall/2.
:- meta_predicate concurrent_forall(0, 0), concurrent_forall(0, 0, +).
concurrent_forall(Condition, Action) :- forall(Condition, Action).
concurrent_forall(Condition, Action, Options) :- '$thread_count'(Options), forall(Condition, Action).

%! concurrent_and/2, concurrent_and/3  Each solution of a generator and then a test.
:- meta_predicate concurrent_and(0, 0), concurrent_and(0, 0, +).
concurrent_and(Generator, Test) :- call(Generator), call(Test).
concurrent_and(Generator, Test, Options) :- '$thread_count'(Options), call(Generator), call(Test).

%! '$thread_count'/1  Checks a list whose only option can be threads(Count).
'$thread_count'(Options) :-
    must_be(list, Options),
    forall(member(Option, Options),
           ( Option = threads(Count) -> must_be(positive_integer, Count) ; domain_error(thread_option, Option) )).

%! first_solution/3, '$first_solution'/5  The answer of the first goal, or with on_fail(continue) or on_error(continue), of a later one.
:- meta_predicate first_solution(-, :, +).
first_solution(Template, Qualified, Options) :-
    strip_module(Qualified, Module, Goals), must_be(list, Goals),
    option(on_fail(OnFail), Options, stop), option(on_error(OnError), Options, stop),
    maplist(must_be(oneof([stop, continue])), [OnFail, OnError]),
    '$first_solution'(Goals, Module, Template, OnFail, OnError).

'$first_solution'([Goal|Goals], Module, Template, OnFail, OnError) :-
    copy_term(Template-Goal, Answer-Copy),
    (   catch('$apart'(Module:Copy), Ball, true)
    ->  (   var(Ball) -> Template = Answer
        ;   OnError == continue, Goals \== [] -> '$first_solution'(Goals, Module, Template, OnFail, OnError)
        ;   throw(Ball)
        )
    ;   OnFail == continue, '$first_solution'(Goals, Module, Template, OnFail, OnError)
    ).
