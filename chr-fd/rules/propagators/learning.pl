% Learning from failure: the search takes turns with a learner, which cuts the branches that it can prove empty.
%
% The natives work on the route of a run:
%
%     '$fd_learn'(Route, Cost, Limit, Request)    goes on with the learner's turn. Cost is that of the best solution or none,
%                                                 and Limit is the run's. What it does to the heap is to be undone
%     '$fd_witnessed'(Route, X, Value)            the learner's last solution has this value
%     '$fd_forget'(Route)                         drops the learner
%     '$fd_resume_at_root'(Route)                 the learner has had the search return to its root, to confirm a witness

learner_turn(Run) :-
    Run = run(_, Limit, Bound, _, Route), best_cost(Bound, Cost),
    repeat, in_time(Run), '$fd_learn'(Route, Cost, Limit, Request), serve(Request, Run), !.

% serve(+Request, +Run) succeeds if the turn is over.
serve(rest, Run) :- report_cost(Run, inf, sup).
serve(restart, Run) :- arg(2, Run, Limit), ( Limit == none -> true ; Over is Limit + 1, nb_setarg(1, Run, Over) ).
serve(revise(Goal, _), _) :- catch(( revised(Goal), '$fd_revised' ), Ball, revision_raised(Ball)), !, fail.
serve(claim(Goal, Domains, Premises, Conclusions), _) :- check_claim(Goal, Domains, Premises, Conclusions), fail.

revised(Goal) :- call(Goal, propagator(idle, Goal, quick)), fd_propagate.

% The search itself may never come to the domains on which a propagator raises an error.
revision_raised(Ball) :-
    (   ( ends_check(Ball) ; Ball = error(wrong_reason(_), _), current_prolog_flag(clpfd_learning, check) ) -> throw(Ball)
    ;   '$fd_void'
    ).

% fd_because(+Conclusion, +Reasons) narrows a domain, and states that the propagator's constraint and these reasons imply it.
fd_because(Conclusion, Reasons) :-
    statement(Conclusion, X, Set),
    (   '$fd_is_recording'
    ->  must_be(list, Reasons), maplist(true_statement, Reasons, Premises),
        (   var(X) -> '$fd_stated'(Premises, [X-Set])
        ;   intervals_contain(Set, X) -> true
        ;   intervals_complement(Set, Others), '$fd_stated'([X-Others|Premises], [])
        )
    ;   true
    ),
    fd_restrict(X, Set).

% statement(+Statement, -X, -Set): the statement says that X lies in the set.
statement(Statement, X, Set) :-
    (   var(Statement) -> instantiation_error(Statement)
    ;   Statement == false -> X = 0, Set = []
    ;   Statement = (X in Domain) -> intervals(Domain, Set)
    ;   compared_values(Statement, X, Limit, V, Domain)
    ->  ( is_endless(Limit) -> Set = [inf-sup] ; V is Limit, must_be(integer, V), call(Domain, Set) )
    ;   domain_error(fd_statement, Statement)
    ),
    ( var(X) -> true ; must_be(integer, X) ).

% A comparison with what is computed from a bound that has no end says nothing.
is_endless(E) :- ( atom(E) -> ( E == inf -> true ; E == sup ) ; compound(E), arg(_, E, Part), is_endless(Part) -> true ).

compared_values(X #>= Limit, X, Limit, V, =([V-sup])).
compared_values(X #=< Limit, X, Limit, V, =([inf-V])).
compared_values(X #= Limit, X, Limit, V, =([V-V])).
compared_values(X #> Limit, X, Limit, V, intervals_complement([inf-V])).
compared_values(X #< Limit, X, Limit, V, intervals_complement([V-sup])).
compared_values(X #\= Limit, X, Limit, V, intervals_complement([V-V])).

% To look at a domain here is no read of the propagator's, so it goes past the recording.
true_statement(Reason, X-Set) :-
    statement(Reason, X, Set), ( get_attr(X, propagators, State) -> '$fd_peek'(State, Own) ; fd_intervals(X, Own) ),
    (   intervals_intersection(Own, Set, Own) -> true
    ;   intervals_term(Own, Domain), copy_term_nat(X-Reason, '$VAR'('X')-Shown)
    ->  wrong_reason("the reason ~W is not true of X in ~W", [Shown, Domain])
    ;   wrong_reason("the reason ~W is not true", [Reason])
    ).

% check_claim(+Goal, +Domains, +Premises, +Conclusions) looks for values that the propagator accepts, though its reason
% says that there are none.
check_claim(Goal, Domains, Premises, Conclusions) :-
    maplist(denied, Conclusions, Denials), append([Domains, Premises, Denials], Known),
    pairs_keys(Domains, Xs), maplist(known_set(Known), Xs, Sets),
    (   \+ memberchk([], Sets),
        findall(Xs, once(( limit(4096, maplist(value_of(up), Sets, Xs)), catch(revised(Goal), error(_, _), fail) )), [Values])
    ->  strip_module(Goal, _, Plain), copy_term(Xs-Plain, Values-Accepted), maplist(statement_written, Premises, Reasons),
        ( Conclusions = [Conclusion] -> statement_written(Conclusion, Concluded) ; Concluded = false ), numbervars(Xs, 0, _),
        wrong_reason("in ~W, ~W does not follow from ~W, since ~W holds", [Plain, Concluded, Reasons, Accepted])
    ;   true
    ).

denied(X-Set, X-Others) :- intervals_complement(Set, Others).

known_set(Known, X, Set) :- foldl(common_set(X), Known, [inf-sup], Set).

statement_written(X-Set, Statement) :- written(in_set(X, Set, _), Statement #<==> _).

wrong_reason(Format, Terms) :-
    foldl(with_write_options, Terms, Arguments, []), format(string(Message), Format, Arguments),
    throw(error(wrong_reason(Message), context(fd_because/2, Message))).

with_write_options(Term, [Term, [quoted(true), numbervars(true), spacing(next_argument), module(propagators)]|Rest], Rest).
