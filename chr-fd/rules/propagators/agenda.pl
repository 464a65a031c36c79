% Posting propagators, and running them until none can narrow anything.
%
% A handle is propagator(State, Goal, Pace). The state is idle, due or done, and backtracking restores it. The kernel
% keeps the watchers and the agenda, so a rule that a binding wakes can itself propagate. The notes let the page of a
% run tell which of the user's constraints a propagator serves.

% fd_propagator(:Goal, +Event, +Term): Goal is called with its handle now, and at each Event on a variable of Term.
% The event is value, min, max, bounds or domain. With slow(Event) the propagator waits until no quick one is due, and
% with idempotent(Event) it is not woken by its own narrowing.
:- meta_predicate fd_propagator(1, +, ?), fd_implied(1, +, ?), watching(1, +, +).
fd_propagator(Goal, When, Term) :- pace_and_events(When, Pace, Events), watching(Goal, Pace, [Events-Term]).

% fd_implied(:Goal, +Event, +Term): the same for one that follows from others. No answer or degree counts it.
fd_implied(Goal, When, Term) :- pace_and_events(When, Pace, Events), Hidden is Events + 32, watching(Goal, Pace, [Hidden-Term]).

pace_and_events(When, Pace, Events) :-
    (   nonvar(When), When = slow(Event) -> Pace = slow, event_bits(Event, Bits), Events is Bits + 16
    ;   nonvar(When), When = idempotent(Event) -> Pace = idempotent, event_bits(Event, Events)
    ;   Pace = quick, event_bits(When, Events)
    ).

% The bits are those of the kernel's `Events`.
event_bits(Event, Bits) :-
    (   Event == bounds -> Bits = 3
    ;   Event == value -> Bits = 4
    ;   Event == domain -> Bits = 8
    ;   Event == min -> Bits = 1
    ;   Event == max -> Bits = 2
    ;   must_be(oneof([value, min, max, bounds, domain]), Event)
    ).

watching(Goal, Pace, Watched) :-
    Handle = propagator(idle, Goal, Pace), chr_note('$created'(Handle)),
    watch_all(Watched, Handle), Watched = [Events-_|_], '$fd_schedule'(Handle, Events).

watch_all([], _).
watch_all([Events-Term|Watched], Handle) :- '$fd_watch'(Handle, Events, Term), watch_all(Watched, Handle).

% fd_done(+Handle): its constraint holds whatever values are left, or other propagators now stand for it.
fd_done(Handle) :- chr_note('$finished'(Handle)), setarg(1, Handle, done).

% fd_become(+Handle, :Goal): later revisions call this goal, which may watch no other variables.
:- meta_predicate fd_become(+, 1).
fd_become(Handle, Goal) :- setarg(2, Handle, Goal).

% fd_watchers(?X, -Handles): the propagators on X that are not done.
fd_watchers(X, Handles) :-
    ( get_attr(X, propagators, State) -> '$fd_pending'(State, true, All), exclude(is_entailed, All, Handles) ; Handles = [] ).

% at_most/4 is woken only by the bounds that can narrow something, so it may have come to hold unawares.
is_entailed(propagator(_, propagators:at_most(X, Y, C), _)) :- surely_at_most(X, Y, C).

% The kernel revises what it has a compiled form of. It returns each other propagator, [] at the fixpoint, or 0 when
% it has paused for what its bindings have woken.
fd_propagate :- '$fd_propagate'(Next), revise(Next).

revise(Next) :-
    (   Next == [] -> true
    ;   ( Next = propagator(_, Goal, _) -> chr_note('$revising'(Next)), call(Goal, Next) ; true ),
        '$fd_resume'(After), revise(After)
    ).
