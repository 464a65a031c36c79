% The search: choose, divide a domain, propagate, and go on in each part.
%
% It works on a list of variables, or, where the selection is `weighted`, of these:
%
%     choice(Weight, Name, X, Order)     a variable. Its weight grows each time that a decision on it fails
%     either(Weight, Truths, Xs)         a disjunction that compares Xs
%
% The Order of a choice is up, a list of its values, or least or most for a cost. The rest is the same for all:
%
%     how(Selection, Order, Branching)               the options of labeling/2
%     run(Failures, Limit, Bound, Deadline, Route)   it gives up at its limit of failures. Bound is of optimise.pl
%
% Weights and counts must outlast backtracking, so they are changed in place. A limit, bound or deadline may be none.
% The route is the kernel's record of the decisions, from which a learner works (learning.pl):
%
%     '$fd_take'(Route, X, Low, High)      X is about to be kept within the range, or with '$fd_refuse' outside it
%     '$fd_retry'(Route, Due)              the search turns to another branch. Due is 1 if it is the learner's turn
%     '$fd_is_open'(Route)                 the learner has cut none of the decisions in force. '$fd_retry' tests this too

% fd_run(+Items, +Hint, +Deadline, -Run) begins a search of the variables of a term. The hint is a list of X-Value that is
% thought to be a solution. With [] for the items, the search does not learn.
fd_run(Items, Hint, Deadline, run(0, none, none, Deadline, Route)) :- '$fd_route'(Items, Hint, none, none, Route).

% fd_search(+Items, +How, +Run, -Endless): Endless has the choices that are left because they have no bounds.
fd_search(Items, How, Run, Endless) :- search(Items, How, Run, 0, Endless).

% A woken goal's choice point can lead to a solution while the search is giving up, and so after branches that it has skipped.
search([], _, Run, _, []) :- \+ gave_up(Run), is_open(Run).
search([Item|Items], How, Run, Floor0, Endless) :-
    (   is_decided(Item) -> search(Items, How, Run, Floor0, Endless)
    ;   How = how(Selection, Order, Branching), Open = [Item|Items], choose(Selection, Open, Run, Floor0, Chosen, Floor),
        (   Chosen == [] -> include(is_open_choice, Open, Endless)
        ;   in_time(Run), branch(Branching, Order, Chosen, Run), search(Open, How, Run, Floor, Endless)
        )
    ).

is_decided(Item) :-
    (   var(Item) -> fail
    ;   Item = choice(_, _, X, _) -> integer(X)
    ;   Item = either(_, Truths, _) -> ( ground(Truths) -> true ; member(Truth, Truths), Truth == 1 -> true )
    ;   true
    ).

is_open_choice(choice(_, _, X, _)) :- var(X).

in_time(run(_, _, _, Deadline, _)) :-
    ( Deadline == none -> true ; get_time(Now), Now < Deadline -> true ; throw('$fd_time_out'(Deadline)) ).

% fd_restarts(+Run) succeeds again, with a higher limit, for as long as the search after it gives up.
fd_restarts(Run) :- restarts(100, Run).

restarts(Limit, Run) :-
    nb_setarg(1, Run, 0), nb_setarg(2, Run, Limit),
    ( true ; gave_up(Run), arg(5, Run, Route), '$fd_retry'(Route, _), Higher is Limit * 3 // 2, restarts(Higher, Run) ).

% fd_solved(+Run): a search that has returned a solution must go on to its end, or that solution would come twice.
fd_solved(Run) :- Run = run(_, Limit, _, _, Route), '$fd_solved'(Route), ( Limit == none -> true ; nb_setarg(2, Run, none) ).

gave_up(run(Failures, Limit, _, _, _)) :- Limit \== none, Failures > Limit.

is_open(run(_, _, _, _, Route)) :- '$fd_is_open'(Route).

count(Counter) :- arg(1, Counter, Count), Next is Count + 1, nb_setarg(1, Counter, Next).

% choose(+Selection, +Items, +Run, +Floor0, -Chosen, -Floor): the leftmost of the least rank. The floor is the least
% size at the last choice, by which the kernel can stop its scan early. It returns [] if a domain is too large for it.
choose(Selection, Items, Run, Floor0, Chosen, Floor) :-
    (   Selection == leftmost -> Items = [Chosen|_], Floor = 0
    ;   Selection == weighted -> choose_weighted(Items, Run, Floor0, Chosen, Floor)
    ;   '$fd_select'(Selection, Items, Floor0, Found, Least), var(Found) -> Chosen = Found, Floor = Least
    ;   Items = [X|Xs], rank(Selection, X, Rank), least_ranked(Xs, Selection, X, Rank, Chosen), Floor = 0
    ).

% A floor holds only until a weight changes. A cost needs a bound only on the side that is sought.
choose_weighted(Items, run(Failures, _, _, _, _), Floor0, Chosen, Size-Failures) :-
    ( Floor0 = Known-Failures -> true ; Known = [] ), '$fd_select'(weighted, Items, Known, Found, Size),
    ( Found == [], member(Cost, Items), has_best_value(Cost) -> Chosen = Cost ; Chosen = Found ).

has_best_value(choice(_, _, X, Order)) :-
    var(X), fd_bounds(X, Low, High), ( Order == least -> integer(Low) ; Order == most, integer(High) ).

least_ranked([], _, Chosen, _, Chosen).
least_ranked([X|Xs], Selection, Leader, Least, Chosen) :-
    (   var(X), rank(Selection, X, Rank), Rank @< Least -> least_ranked(Xs, Selection, X, Rank, Chosen)
    ;   least_ranked(Xs, Selection, Leader, Least, Chosen)
    ).

rank(ff, X, Size) :- fd_intervals(X, Set), intervals_size(Set, Size).
rank(ffc, X, Size-Rank) :- rank(ff, X, Size), fd_watchers(X, Handles), length(Handles, Count), Rank is -Count.
rank(min, X, Low) :- fd_bounds(X, Low, _).
rank(max, X, Rank) :- fd_bounds(X, _, High), Rank is -High.
rank(random_variable(_), _, Rank) :- Rank is random(1 << 30).

branch(step, Order, X, Run) :-
    fd_bounds(X, Low, High),
    (   Order == up -> ( take(X, Low, Low, Run), fd_at_most(X, Low) ; refuse(X, Low, Low, Run), fd_exclude(X, Low), retry(Run) )
    ;   Order == down
    ->  ( take(X, High, High, Run), fd_at_least(X, High) ; refuse(X, High, High, Run), fd_exclude(X, High), retry(Run) )
    ;   random_value(X, V), ( take(X, V, V, Run), fd_between(X, V, V) ; refuse(X, V, V, Run), fd_exclude(X, V), retry(Run) )
    ),
    fd_propagate.
branch(enum, Order, X, Run) :-
    fd_intervals(X, Set), Tried = tried(0), value_of(Order, Set, V),
    (   Tried = tried(0) -> count(Tried)
    ;   count(Run), turn_back(Run), \+ gave_up(Run) -> arg(3, Run, Bound), improve(Bound)
    ;   !, fail
    ),
    take(X, V, V, Run), X = V, fd_propagate.
branch(bisect, Order, X, Run) :-
    fd_bounds(X, Low, High), Middle is min((Low + High) // 2, High - 1), Above is Middle + 1,
    (   ( Order == up ; Order = random_value(_), random(2) =:= 0 )
    ->  ( take(X, Low, Middle, Run), fd_at_most(X, Middle) ; refuse(X, Low, Middle, Run), fd_at_least(X, Above), retry(Run) )
    ;   ( take(X, Above, High, Run), fd_at_least(X, Above) ; refuse(X, Above, High, Run), fd_at_most(X, Middle), retry(Run) )
    ),
    fd_propagate.
branch(halves, _, Choice, Run) :-
    halves(Choice, X, Half), Run = run(_, _, Bound, _, Route),
    ( Bound == none, '$fd_witnessed'(Route, X, V), fd_intervals(X, Set), intervals_contain(Set, V) -> First = [V-V] ; First = Half ),
    First = [Low-High],
    (   take(X, Low, High, Run), attempt(X, First, Choice, Run)
    ;   refuse(X, Low, High, Run), improve(Bound), intervals_complement(First, Second), attempt(X, Second, Choice, Run)
    ).

take(X, Low, High, run(_, _, _, _, Route)) :- chr_note('$taken'(X, Low, High)), '$fd_take'(Route, X, Low, High).

refuse(X, Low, High, Run) :-
    turn_back(Run), \+ gave_up(Run), arg(5, Run, Route), chr_note('$refused'(X, Low, High)), '$fd_refuse'(Route, X, Low, High).

% turn_back(+Run) fails if the learner has shown that no branch that is left here has a solution.
turn_back(Run) :- arg(5, Run, Route), '$fd_retry'(Route, Due), ( Due =:= 0 -> true ; learner_turn(Run), is_open(Run) ).

% A search with no bound and no limit has nothing to do in its second branch.
retry(Run) :-
    Run = run(_, Limit, Bound, _, _), ( Limit == none, Bound == none -> true ; count(Run), \+ gave_up(Run), improve(Bound) ).

attempt(X, Set, Choice, Run) :- ( fd_restrict(X, Set), fd_propagate *-> true ; count(Choice), count(Run), fail ).

% halves(+Choice, -X, -First): a wide domain is cut in the middle, and from another one value is taken.
halves(either(_, Truths, _), Truth, [1-1]) :- term_variables(Truths, [Truth|_]).
halves(choice(_, _, X, Order), X, First) :-
    fd_intervals(X, Set), intervals_size(Set, Size), fd_bounds(X, Low, High),
    (   Size \== sup, fd_is_wide(Size)
    ->  Middle is (Low + High) div 2, Above is Middle + 1,
        ( Order == most -> First = [Above-High] ; First = [Low-Middle] )
    ;   ( Order == up ; Order == least ) -> First = [Low-Low]
    ;   Order == most -> First = [High-High]
    ;   member(V, Order), intervals_contain(Set, V) -> First = [V-V]
    ).

fd_is_wide(Size) :- Size > 64.

value_of(up, Set, V) :- member(Low-High, Set), between(Low, High, V).
value_of(down, Set, V) :- mirrored(Set, 0, Negated), value_of(up, Negated, W), V is -W.
value_of(random_value(Seed), Set, V) :-
    Set \== [], random_element(Set, First),
    ( V = First ; without(Set, First, Others, _), value_of(random_value(Seed), Others, V) ).

random_value(X, V) :- fd_intervals(X, Set), random_element(Set, V).

random_element(Set, V) :- intervals_size(Set, Size), At is random(Size), intervals_nth0(At, Set, V).
