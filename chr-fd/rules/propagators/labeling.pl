% labeling/2: its options, and the order in which it gives solutions.

% fd_label(+Options, +Variables)
fd_label(Options, Xs) :-
    must_be(list, Options), must_be(list, Xs), fd_propagate, maplist(must_be_finite, Xs),
    Settings = settings(Selection, Order, Branching, Time),
    foldl(label_option(Options, Settings), Options, Objectives, []),
    default(Selection, leftmost), default(Order, up), default(Branching, step),
    ( Selection == free -> How = how(weighted, up, halves) ; How = how(Selection, Order, Branching) ),
    (   var(Time) -> in_order(Objectives, Xs, How, [], none)
    ;   Time = time_out(Milliseconds, Flag), must_be(nonneg, Milliseconds),
        get_time(Now), Deadline is Now + Milliseconds / 1000, by_deadline(Objectives, Xs, How, Deadline, Flag)
    ).

default(Setting, Value) :- ( var(Setting) -> Setting = Value ; true ).

must_be_finite(X) :-
    (   has_ends(X) -> true
    ;   fd_bounds(X, Low, High),
        format(string(Message), "cannot label the variable ~p, whose domain ~w..~w has no end", [X, Low, High]),
        throw(error(instantiation_error, context(_, Message)))
    ).

label_option(Options, Settings, Option, Objectives, Rest) :-
    (   var(Option) -> instantiation_error(Option)
    ;   ( Option = min(_) ; Option = max(_) ) -> Objectives = [Option|Rest]
    ;   Option == upto_ground -> Objectives = Rest
    ;   option_kinds(Option, Positions) -> Objectives = Rest, maplist(set_option(Options, Settings, Option), Positions)
    ;   domain_error(labeling_option, Option)
    ).

set_option(Options, Settings, Option, Position) :-
    arg(Position, Settings, Setting),
    (   var(Setting) -> Setting = Option
    ;   Setting == Option -> domain_error(nonrepeating_labeling_options, Options)
    ;   domain_error(consistent_labeling_options, Options)
    ).

option_kinds(Option, [1]) :- memberchk(Option, [leftmost, ff, ffc, min, max]).
option_kinds(Option, [2]) :- memberchk(Option, [up, down]).
option_kinds(Option, [3]) :- memberchk(Option, [step, enum, bisect]).
option_kinds(random_variable(Seed), [1]) :- set_random(seed(Seed)).
option_kinds(random_value(Seed), [2]) :- set_random(seed(Seed)).
option_kinds(free, [1, 2, 3]).
option_kinds(time_out(_, _), [4]).

% in_order(+Objectives, +Xs, +How, +Known, +Deadline): the solutions with the least cost come first, then those with the
% next, and so on. Known is the values of a solution, or [].
in_order([], Xs, How, Known, Deadline) :-
    stages(How, none, Xs, Stages), freedom(How, Mode), '$fd_mode'(Mode, Before),
    learnt_from(How, Stages, Items), hint(Xs, Known, Hint), fd_run(Items, Hint, Deadline, Run),
    ( is_free(How) -> fd_restarts(Run) ; true ), search_stages(Stages, How, Run), fd_solved(Run),
    '$fd_mode'(Before, _), fd_propagate.
in_order([Objective|Objectives], Xs, How, Known, Deadline) :-
    cost_of(Objective, Cost), by_cost(Objective-Cost, Objectives, Xs, How, Known, Deadline).

cost_of(Objective, Cost) :- ( Objective = min(E) -> fd_value(E, Cost) ; Objective = max(E), fd_value(-E, Cost) ), fd_propagate.

% A cut branch would have drawn random numbers, so a random order is left as it is.
learnt_from(how(Selection, Order, _), Stages, Items) :- ( atom(Selection), atom(Order) -> Items = Stages ; Items = [] ).

hint(Xs, Known, Hint) :- ( Known = [_|_] -> pairs_keys_values(Hint, Xs, Known) ; Hint = [] ).

% Where domains do not steer the order, the best solution that the search found is the first, and is not searched for again.
by_cost(Objective-Cost, Objectives, Xs, How, Known, Deadline) :-
    Best = best(0, none, Known), least_cost(Objective-Cost, Xs, How, Best, Deadline, Witnessed),
    Best = best(Count, Least, Values), Count > 0,
    (   Cost = Least,
        (   Objectives == [], freedom(How, Mode), ( Mode =:= 3 ; Mode =:= 2, Witnessed < Count )
        ->  ( Xs = Values ; in_order([], Xs, How, Values, Deadline), Xs \== Values )
        ;   in_order(Objectives, Xs, How, Values, Deadline)
        )
    ;   Higher is Least + 1, fd_at_least(Cost, Higher), fd_propagate, by_cost(Objective-Cost, Objectives, Xs, How, [], Deadline)
    ).

% freedom(+How, -Mode): how far the kernel may stray from the rules without changing the order of solutions. With 0 it
% keeps the same propagators pending, with 1 the same domains, with 2 the same domains at each solution, and with 3 it
% may reason as strongly as it can.
freedom(how(Selection, Order, _), Mode) :-
    (   Selection == ffc -> Mode = 0
    ;   Selection == weighted -> Mode = 3
    ;   Selection == leftmost, atom(Order) -> Mode = 2
    ;   Mode = 1
    ).

is_free(how(weighted, _, _)).

search_stages([], _, _).
search_stages([Items|Stages], How, Run) :- fd_search(Items, How, Run, _), search_stages(Stages, How, Run).

% least_cost(+Objective-Cost, +Xs, +How, +Best, +Deadline, -Witnessed): the last is as in the root of fd_optimise/5.
least_cost(Objective-Cost, Xs, How, Best, Deadline, Witnessed) :-
    arg(3, Best, Known), hint(Xs, Known, Hint), ( Objective = max(_) -> Sign = -1 ; Sign = 1 ), Root = root(Items, Hint, Sign, 0),
    \+ \+ ( stages(How, Objective, Xs, Stages), ( How = how(ffc, _, _) -> true ; '$fd_mode'(3, _) ),
            ( is_free(How) -> Restarts = true ; Restarts = false ), learnt_from(How, Stages, Items),
            fd_optimise(kept_solution(Stages, How, Cost-Xs, Best), Root, Restarts, beat(Cost, lt, Best), Deadline) ),
    arg(4, Root, Witnessed).

% A branch that leaves no variable to search can end in a solution that the bound has not yet been tried on.
kept_solution(Stages, How, Cost-Xs, Best, Run) :-
    search_stages(Stages, How, Run),
    (   integer(Cost) -> Best = best(Count, Least, _), ( Count =:= 0 -> true ; Cost < Least ), fd_keep(Best, Cost, Xs)
    ;   Message = "the labelled variables do not determine what is to be optimised",
        throw(error(instantiation_error, context(_, Message)))
    ).

% by_deadline(+Objectives, +Xs, +How, +Deadline, -Flag): with objectives there is one answer, the best found in time.
by_deadline([], Xs, How, Deadline, Flag) :-
    catch(( in_order([], Xs, How, [], Deadline), Outcome = success ), '$fd_time_out'(Deadline), Outcome = time_out),
    Flag = Outcome.
by_deadline([Objective|Objectives], Xs, How, Deadline, Flag) :-
    best_in_time([Objective|Objectives], Xs, How, Deadline, none, Values, Outcome),
    ( Values == none -> Flag = time_out ; Xs = Values, Flag = Outcome ).

best_in_time([], _, _, _, Values, Values, optimality).
best_in_time([Objective|Objectives], Xs, How, Deadline, Earlier, Values, Outcome) :-
    cost_of(Objective, Cost), Best = best(0, none, Earlier),
    catch(least_cost(Objective-Cost, Xs, How, Best, Deadline, _), '$fd_time_out'(Deadline), Outcome = success),
    Best = best(Count, Least, Found),
    (   nonvar(Outcome) -> Values = Found
    ;   Count > 0, Cost = Least, best_in_time(Objectives, Xs, How, Deadline, Found, Values, Outcome)
    ).

% stages(+How, +Objective, +Xs, -Stages): a free search decides the disjunctions first, since orders settle start times.
stages(How, Objective, Xs, Stages) :-
    (   is_free(How)
    ->  term_variables(Xs, Open), disjunctions_among(Open, Eithers), maplist(choice_of(Objective), Open, Choices),
        Stages = [Eithers, Choices]
    ;   Stages = [Xs]
    ).

choice_of(Objective, X, choice(1, none, X, Order)) :-
    ( Objective == min(X) -> Order = least ; ( Objective == max(X) ; Objective == min(-X) ) -> Order = most ; Order = up ).
