% The goals of library(clpfd) that go into the journal of propagators.pl, and the searches of its trials.

:- use_module(library(why_journal)).
:- discontiguous
    (in)/2, (ins)/2, (in_set)/2, (#=)/2, (#\=)/2, (#<)/2, (#=<)/2, (#>)/2, (#>=)/2,
    (#<==>)/2, (#==>)/2, (#<==)/2, (#\/)/2, (#/\)/2, (#\)/2, (#\)/1, sum/3, scalar_product/4, element/3,
    all_different/1, all_distinct/1, global_cardinality/2, global_cardinality/3, circuit/1, serialized/2, disjoint2/1,
    cumulative/1, cumulative/2, tuples_in/2, automaton/3, automaton/8, chain/2, lex_chain/1, zcompare/3,
    indomain/1, label/1, labeling/2.

X in Domain   :- from_user, !, stated(domain, X in Domain).
Xs ins Domain :- from_user, !, stated(domain, Xs ins Domain).
X in_set Set  :- from_user, !, stated(domain, X in_set Set).

A #= B    :- from_user, !, stated(constraint, A #= B).
A #\= B   :- from_user, !, stated(constraint, A #\= B).
A #< B    :- from_user, !, stated(constraint, A #< B).
A #=< B   :- from_user, !, stated(constraint, A #=< B).
A #> B    :- from_user, !, stated(constraint, A #> B).
A #>= B   :- from_user, !, stated(constraint, A #>= B).
A #<==> B :- from_user, !, stated(constraint, A #<==> B).
A #==> B  :- from_user, !, stated(constraint, A #==> B).
A #<== B  :- from_user, !, stated(constraint, A #<== B).
A #\/ B   :- from_user, !, stated(constraint, A #\/ B).
A #/\ B   :- from_user, !, stated(constraint, A #/\ B).
A #\ B    :- from_user, !, stated(constraint, A #\ B).
#\ A      :- from_user, !, stated(constraint, #\ A).

sum(Xs, R, E)                  :- from_user, !, stated(constraint, sum(Xs, R, E)).
scalar_product(Cs, Xs, R, E)   :- from_user, !, stated(constraint, scalar_product(Cs, Xs, R, E)).
element(I, Items, V)           :- from_user, !, stated(constraint, element(I, Items, V)).
all_different(Xs)              :- from_user, !, stated(constraint, all_different(Xs)).
all_distinct(Xs)               :- from_user, !, stated(constraint, all_distinct(Xs)).
global_cardinality(Xs, Ps)     :- from_user, !, stated(constraint, global_cardinality(Xs, Ps)).
global_cardinality(Xs, Ps, Os) :- from_user, !, stated(constraint, global_cardinality(Xs, Ps, Os)).
circuit(Xs)                    :- from_user, !, stated(constraint, circuit(Xs)).
serialized(Ss, Ds)             :- from_user, !, stated(constraint, serialized(Ss, Ds)).
disjoint2(Rs)                  :- from_user, !, stated(constraint, disjoint2(Rs)).
cumulative(Ts)                 :- from_user, !, stated(constraint, cumulative(Ts)).
cumulative(Ts, Os)             :- from_user, !, stated(constraint, cumulative(Ts, Os)).
tuples_in(Ts, Rows)            :- from_user, !, stated(constraint, tuples_in(Ts, Rows)).
chain(Xs, R)                   :- from_user, !, stated(constraint, chain(Xs, R)).
lex_chain(Ls)                  :- from_user, !, stated(constraint, lex_chain(Ls)).
zcompare(O, A, B)              :- from_user, !, stated(constraint, zcompare(O, A, B)).
automaton(Xs, Ns, As)          :- from_user, !, stated(constraint, automaton(Xs, Ns, As)).
automaton(Q, T, Xs, Ns, As, Cs, Is, Fs) :- from_user, !, stated(constraint, automaton(Q, T, Xs, Ns, As, Cs, Is, Fs)).

indomain(X)      :- from_user, !, stated(search, indomain(X)).
label(Xs)        :- from_user, !, stated(search, label(Xs)).
labeling(Os, Xs) :- from_user, !, stated(search, labeling(Os, Xs)).

stated(Kind, Goal) :- propagators:stated(Kind, Goal, clpfd).

% trial_search(+Terms) gives a value to each integer variable among Terms. It fails only if there is no solution: where
% the variables have no bounds and no solution is near, it raises an error.
trial_search(Terms) :-
    fd_propagate, include(fd_var, Terms, Xs), partition(is_bounded, Xs, Bounded, Endless),
    (   Bounded \== [] -> labeling([free], Bounded), trial_search(Endless)
    ;   maplist(stay_near, Endless), labeling([free], Endless) -> true
    ;   throw(undecided)
    ).

is_bounded(X) :- fd_bounds(X, Low, High), integer(Low), integer(High).

stay_near(X) :-
    fd_bounds(X, Low, High), ( integer(Low) -> Centre = Low ; integer(High) -> Centre = High ; Centre = 0 ),
    From is Centre - 1000000, To is Centre + 1000000, fd_between(X, From, To).

% search_again(+Goal) repeats the user's search. Only its order is kept, since a flag of time_out/2 can refuse a solution.
search_again(Goal) :-
    (   Goal = labeling(Options, Xs) -> exclude(subsumes_term(time_out(_, _)), Options, Order), labeling(Order, Xs)
    ;   call(Goal)
    ).
