% labeling/2: its options, and the order in which it gives solutions.

% fd_label(+Options, +Variables)
fd_label(Options, Xs) :-
    must_be(list, Options), must_be(list, Xs), fd_propagate, maplist(must_be_finite, Xs),
    Settings = settings(Selection, Order, Branching, Time),
    foldl(label_option(Options, Settings), Options, Objectives, []),
    default(Selection, leftmost), default(Order, up), default(Branching, step),
    ( Selection == free -> How = how(weighted, up, halves) ; How = how(Selection, Order, Branching) ),
    (   var(Time) -> in_order(Objectives, Xs, How, none)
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
    ;   Option = min(E) -> Objectives = [E|Rest]
    ;   Option = max(E) -> Objectives = [-E|Rest]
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

% The solutions with the least cost come first, then those with the next, and so on.
in_order([], Xs, How, Deadline) :-
    stages(How, none, Xs, Stages), Run = run(0, none, none, Deadline), freedom(How, Mode), '$fd_mode'(Mode, Before),
    ( is_free(How) -> fd_restarts(Run), search_stages(Stages, How, Run), fd_no_restart(Run) ; search_stages(Stages, How, Run) ),
    '$fd_mode'(Before, _), fd_propagate.
in_order([Objective|Objectives], Xs, How, Deadline) :-
    fd_value(Objective, Cost), fd_propagate, by_cost(Objective-Cost, Objectives, Xs, How, Deadline).

% Where domains do not steer the order, the best solution that was found is the first, and is not searched for again.
by_cost(Objective-Cost, Objectives, Xs, How, Deadline) :-
    Best = best(0, none, none), least_cost(Objective-Cost, Xs, How, Best, Deadline), Best = best(Count, Least, Values), Count > 0,
    (   Cost = Least,
        (   Objectives == [], freedom(How, Mode), Mode >= 2 -> ( Xs = Values ; in_order([], Xs, How, Deadline), Xs \== Values )
        ;   in_order(Objectives, Xs, How, Deadline)
        )
    ;   Higher is Least + 1, fd_at_least(Cost, Higher), fd_propagate, by_cost(Objective-Cost, Objectives, Xs, How, Deadline)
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

least_cost(Objective-Cost, Xs, How, Best, Deadline) :-
    \+ \+ ( stages(How, Objective, Xs, Stages), ( How = how(ffc, _, _) -> true ; '$fd_mode'(3, _) ),
            ( is_free(How) -> Restarts = true ; Restarts = false ),
            fd_optimise(kept_solution(Stages, How, Cost-Xs, Best), Restarts, beat(Cost, lt, Best), Deadline) ).

% A branch that leaves no variable to search can end in a solution that the bound has not yet been tried on.
kept_solution(Stages, How, Cost-Xs, Best, Run) :-
    search_stages(Stages, How, Run),
    (   integer(Cost) -> Best = best(Count, Least, _), ( Count =:= 0 -> true ; Cost < Least ), fd_keep(Best, Cost, Xs)
    ;   Message = "the labelled variables do not determine what is to be optimised",
        throw(error(instantiation_error, context(_, Message)))
    ).

% by_deadline(+Objectives, +Xs, +How, +Deadline, -Flag): with objectives there is one answer, the best found in time.
by_deadline([], Xs, How, Deadline, Flag) :-
    catch(( in_order([], Xs, How, Deadline), Outcome = success ), '$fd_time_out'(Deadline), Outcome = time_out),
    Flag = Outcome.
by_deadline([Objective|Objectives], Xs, How, Deadline, Flag) :-
    best_in_time([Objective|Objectives], Xs, How, Deadline, none, Values, Outcome),
    ( Values == none -> Flag = time_out ; Xs = Values, Flag = Outcome ).

best_in_time([], _, _, _, Values, Values, optimality).
best_in_time([Objective|Objectives], Xs, How, Deadline, Earlier, Values, Outcome) :-
    fd_value(Objective, Cost), fd_propagate, Best = best(0, none, Earlier),
    catch(least_cost(Objective-Cost, Xs, How, Best, Deadline), '$fd_time_out'(Deadline), Outcome = success),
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
    ( Objective == X -> Order = least ; Objective == -X -> Order = most ; Order = up ).
