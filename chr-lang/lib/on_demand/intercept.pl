% Signals to the callers of a goal, and messages to whoever listens.

%! intercept/3, intercept/4, '$intercepting'/2, '$interceptors'/1  Runs a goal, and a handler for each of its signals that matches.
:- meta_predicate intercept(0, ?, 0), intercept(0, ?, 1, ?).
intercept(Goal, Ball, Handler) :- '$intercepting'(Goal, handler(Ball, Handler, [])).
intercept(Goal, Ball, Handler, Shared) :- '$intercepting'(Goal, handler(Ball, Handler, [Shared])).

'$intercepting'(Goal, Handler) :-
    '$interceptors'(Outer), b_setval('$interceptors', [Handler|Outer]), call(Goal), b_setval('$interceptors', Outer).
'$interceptors'(Handlers) :- ( nb_current('$interceptors', Found) -> Handlers = Found ; Handlers = [] ).

%! send_signal/1, send_silent_signal/1, '$signal_handler'/3  Calls the innermost handler that matches. Only the first needs one.
send_signal(Signal) :-
    ( '$signal_handler'(Signal, Goal, Extra) -> apply(Goal, Extra) ; throw(error(unintercepted_signal(Signal), _)) ).
send_silent_signal(Signal) :- ( '$signal_handler'(Signal, Goal, Extra) -> apply(Goal, Extra) ; true ).

'$signal_handler'(Signal, Goal, Extra) :-
    '$interceptors'(Handlers), member(handler(Ball, Handler, Extra), Handlers), copy_term(Ball-Handler, Signal-Goal).

%! intercept_all/4, nb_intercept_all/4, '$keep_signal'/2  The signals of a goal: on its way to a solution, or all that it sent.
:- meta_predicate intercept_all(?, 0, ?, -), nb_intercept_all(?, 0, ?, -).
intercept_all(Template, Goal, Ball, List) :-
    Kept = kept([], _), intercept(Goal, Ball, '$keep_signal'(Template), Kept), arg(1, Kept, Latest), reverse(Latest, List).
nb_intercept_all(Template, Goal, Ball, List) :-
    Kept = kept([], for_good), intercept(Goal, Ball, '$keep_signal'(Template), Kept), arg(1, Kept, Latest), reverse(Latest, List).

'$keep_signal'(Item, Kept) :- Kept = kept(Older, How), ( How == for_good -> '$nb_push'(1, Kept, Item) ; setarg(1, Kept, [Item|Older]) ).

%! listen/2, listen/3, listening/3, unlisten/1, unlisten/2, unlisten/3  Add, list and remove listeners. The default name is the module.
:- meta_predicate listen(+, 0), listen(+, +, 0), unlisten(+, +, 0).
listen(Template, Goal) :- strip_module(Goal, Module, _), listen(Module, Template, Goal).
listen(Listener, Template, Goal) :-
    '$with_module'(Goal, Qualified),
    (   listening(A, B, C), f(A, B, C) =@= f(Listener, Template, Qualified)
    ->  true
    ;   assertz(system:'$listener'(Template, Listener, Qualified))
    ).
listening(Listener, Template, Goal) :- clause(system:'$listener'(Template, Listener, Goal), true).
unlisten(Listener) :- unlisten(Listener, _).
unlisten(Listener, Template) :- retractall(system:'$listener'(Template, Listener, _)).
unlisten(Listener, Template, Goal) :- '$with_module'(Goal, Qualified), retractall(system:'$listener'(Template, Listener, Qualified)).

%! broadcast/1, broadcast_request/1  Call every listener for a message, or each in turn as an alternative.
broadcast(Message) :- forall(broadcast_request(Message), true).
broadcast_request(Message) :- listening(_, Message, Goal), call(Goal).
