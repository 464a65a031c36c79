% Engines: goals that run as coroutines, each with a constraint store and global variables of its own.

%! engine_create/3, engine_create/4  An engine whose answers are copies of the template. The only option is alias(Name).
:- meta_predicate engine_create(?, 0, -), engine_create(?, 0, -, +).
engine_create(Template, Goal, Engine) :-
    ( var(Engine) -> true ; must_be(atom, Engine) ), '$engine_create'(Template-Goal, Engine).
engine_create(Template, Goal, Engine, Options) :-
    must_be(list, Options), maplist('$engine_option'(Engine), Options), engine_create(Template, Goal, Engine).

%! '$engine_option'/2  Obeys an option. All engines share one memory limit, so a size of stack changes nothing.
'$engine_option'(Engine, Option) :-
    must_be(nonvar, Option),
    (   ( Option = alias(Name) ; Option = (alias = Name) ) -> must_be(atom, Name), Engine = Name
    ;   ( Option = stack_limit(_) ; Option = stack(_) ) -> true
    ;   domain_error(engine_option, Option)
    ).

%! engine_next/2, engine_next_reified/2  The next answer. Reified, it is the(Answer), no or exception(Ball).
engine_next(Engine, Term) :- '$engine_next'(Engine, Term).
engine_next_reified(Engine, Term) :-
    (   catch(engine_next(Engine, Answer), Ball, true)
    ->  ( var(Ball) -> Term = the(Answer) ; Term = exception(Ball) )
    ;   Term = no
    ).

%! engine_yield/1  Makes the term the answer of the running engine, which goes on from here when it is asked again.
engine_yield(Term) :-
    ( engine_self(_) -> '$engine_yield'(Term), '$switch' ; permission_error(execute, vmi, 'I_YIELD') ).

%! engine_post/2, engine_post/3, engine_fetch/1  Hand one term to an engine, and take it there.
engine_post(Engine, Term) :- '$engine_post'(Engine, Term).
engine_post(Engine, Term, Reply) :- engine_post(Engine, Term), engine_next(Engine, Reply).
engine_fetch(Term) :-
    ( engine_self(Engine) -> true ; Engine = main ),
    ( is_engine(Engine), '$engine_fetch'(Engine, Found) -> Term = Found ; existence_error(term, delivery, Engine) ).

%! engine_destroy/1  Ends an engine, and runs its pending cleanup goals.
engine_destroy(Engine) :- '$engine_destroy'(Engine).

%! engine_self/1, is_engine/1, current_engine/1  The running engine, and those that exist.
engine_self(Engine) :- '$engine_self'(Engine).
is_engine(Term) :- '$is_engine'(Term).
current_engine(Engine) :- ( var(Engine) -> '$engines'(All), member(Engine, All) ; is_engine(Engine) ).
