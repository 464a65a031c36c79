% Posting propagators, and running them until none can narrow anything.
%
% A handle is propagator(State, Goal, Pace). The state is idle, due or done, and backtracking restores it. The agenda
% is agenda(Now, Next, Slow, Round): those that are being run, those that became due meanwhile, and those that wait
% until no quick one is left. All of it is in that term, so a rule that a binding wakes can itself propagate.

% fd_propagator(:Goal, +Event, +Term): Goal is called with its handle now, and at each Event on a variable of Term.
% The event is value, bounds or domain, or slow(Event) for a costly propagator.
:- meta_predicate fd_propagator(1, +, ?).
fd_propagator(Goal, When, Term) :-
    ( nonvar(When), When = slow(Event) -> Pace = slow ; Event = When, Pace = quick ),
    ( ( Event == value ; Event == bounds ; Event == domain ) -> true ; must_be(oneof([value, bounds, domain]), Event) ),
    Handle = propagator(idle, Goal, Pace),
    term_variables(Term, Xs), watch_all(Xs, Event, Handle), schedule([Handle], [], []).

watch_all([], _, _).
watch_all([X|Xs], Event, Handle) :-
    state(X, State), State = fd(Min, Max, Set, Watchers), with_watcher(Event, Handle, Watchers, More),
    put_attr(X, propagators, fd(Min, Max, Set, More)),
    watch_all(Xs, Event, Handle).

with_watcher(value, P, on(V, B, D, C), on([P|V], B, D, C)).
with_watcher(bounds, P, on(V, B, D, C), on(V, [P|B], D, C)).
with_watcher(domain, P, on(V, B, D, C), on(V, B, [P|D], C)).

% fd_done(+Handle): its constraint holds whatever values are left, or other propagators now stand for it.
fd_done(Handle) :- setarg(1, Handle, done).

% fd_become(+Handle, :Goal): later revisions call this goal, which may watch no other variables.
:- meta_predicate fd_become(+, 1).
fd_become(Handle, Goal) :- setarg(2, Handle, Goal).

% fd_watchers(?X, -Handles): the propagators on X that are not done.
fd_watchers(X, Handles) :-
    (   var(X) -> state(X, fd(_, _, _, on(V, B, D, _))), append([V, B, D], All), exclude(is_done, All, Handles)
    ;   Handles = []
    ).

is_done(propagator(done, _, _)).

agenda(Agenda) :-
    '$global_or_nil'('$fd_agenda', Known),
    ( Known == [] -> Agenda = agenda([], [], [], 0), b_setval('$fd_agenda', Agenda) ; Agenda = Known ).

current_round(Round) :- agenda(Agenda), arg(4, Agenda, Round).

schedule(Value, Bounds, Domain) :-
    (   Value == [], Bounds == [], Domain == [] -> true
    ;   agenda(Agenda), Agenda = agenda(_, Next, _, _),
        due(Domain, Agenda, Next, A), due(Bounds, Agenda, A, B), due(Value, Agenda, B, All),
        setarg(2, Agenda, All)
    ).

due([], _, Next, Next).
due([Handle|Handles], Agenda, SoFar, Next) :-
    Handle = propagator(State, _, Pace),
    (   State \== idle -> due(Handles, Agenda, SoFar, Next)
    ;   Pace == quick -> setarg(1, Handle, due), due(Handles, Agenda, [Handle|SoFar], Next)
    ;   setarg(1, Handle, due), Agenda = agenda(_, _, Slow, _), setarg(3, Agenda, [Handle|Slow]),
        due(Handles, Agenda, SoFar, Next)
    ).

fd_propagate :-
    agenda(Agenda), Agenda = agenda(Now, _, _, Round), Later is Round + 1, setarg(4, Agenda, Later), run(Now, Agenda).

run([Handle|Handles], Agenda) :-
    setarg(1, Agenda, Handles), Handle = propagator(State, Goal, _),
    ( State == due -> setarg(1, Handle, idle), call(Goal, Handle) ; true ),
    Agenda = agenda(Now, _, _, _), run(Now, Agenda).
run([], Agenda) :-
    Agenda = agenda(_, Next, Slow, _),
    (   Next \== [] -> setarg(2, Agenda, []), run(Next, Agenda)
    ;   Slow \== [] -> oldest(Slow, Handle, Others), setarg(3, Agenda, Others), run([Handle], Agenda)
    ;   true
    ).

oldest([Handle|Handles], Oldest, Others) :-
    ( Handles == [] -> Oldest = Handle, Others = [] ; Others = [Handle|More], oldest(Handles, Oldest, More) ).
