% The journal of the user's goals on integer variables. See journal.pl, and clpfd.pl for the goals of library(clpfd).
%
%     journal(Entries, Variables, Computed)      newest first, with all their variables. Computed: see keep/1
%     entry(Kind, Goal, Open, Origins, Place)    Open has the variables that Goal had when it was called
%
% A variable may be bound to an older one that has no domain, which then takes over its state, and no hook is called.
% So Origins has Origin = X for each variable of Open that has a state, where Origin is the one that it was made for.
%
% Propagation binds variables, and a report that read their values as written would say only that 2 #< 2 is false. So
% an entry holds the goal itself and no copy, and the host reads it with the journal's variables unbound again. Any
% value that a variable was given by a unification or a search has an entry of its own.

:- use_module(library(why_journal)).
:- discontiguous fd_propagator/3, fd_post/1, fd_propagate/0, attr_unify_hook/2.

fd_propagator(Goal, When, Term) :-
    from_user, strip_module(Goal, Module, _), \+ memberchk(Module, [propagators, clpfd, icsp]), !,
    stated(propagator, fd_propagator(Goal, When, Term)).
fd_post(Constraint) :- from_user, !, stated(constraint, fd_post(Constraint)).
fd_propagate :- from_user, has_journal, !, entry(consistency, fd_propagate, Entry), watched(fd_propagate, Entry, failure).

attr_unify_hook(State, Other) :-
    from_user, has_journal, origin(State, Other, Goal), !,
    entry(constraint, Goal, Entry), watched(attr_unify_hook(State, Other), Entry, failure), record(Entry, 0).

% A state's variable is its seventh argument. A clause head takes it without following a binding, as arg/3 would.
origin(State, X, Pair) :- compound_name_arguments(State, _, Fields), seventh_equals(Fields, X, Pair).

seventh_equals([_, _, _, _, _, _, Origin|_], X, Origin = X).

journal(Journal) :- '$global_or_nil'('$fd_journal', Kept), ( Kept == [] -> Journal = journal([], [], 0) ; Journal = Kept ).

has_journal :- \+ '$global_or_nil'('$fd_journal', []).

entry(Kind, Goal, entry(Kind, Goal, Open, Origins, Place)) :-
    term_variables(Goal, Open), origins(Open, Origins), '$why_place'(Place).

origins([], []).
origins([X|Xs], Origins) :-
    ( get_attr(X, propagators, State) -> origin(State, X, Pair), Origins = [Pair|Rest] ; Origins = Rest ), origins(Xs, Rest).

% stated(+Kind, +Goal) calls a goal of library(propagators), and stated(+Kind, +Goal, +Module) one of any library.
stated(Kind, Goal) :- stated(Kind, Goal, propagators).

stated(Kind, Goal, Module) :-
    entry(Kind, Goal, Entry), watched(Module:Goal, Entry, failure),
    ( Entry = entry(_, _, Open, [], _), Kind \== propagator, ground(Open) -> keep(Entry) ; record(Entry, 0) ).

% keep(+Entry) is for a goal that is mere arithmetic: it tests known values, or computes new variables from them. A test
% that holds says nothing about the rest. A loop can compute without end, so later results count as written values.
keep(Entry) :-
    ( Entry = entry(_, _, [_|_], _, _), journal(journal(_, _, Computed)), Computed < 10000 -> record(Entry, 1) ; true ).

record(Entry, Count) :-
    journal(journal(Entries, Variables, Computed)), Entry = entry(_, _, Open, _, _), More is Computed + Count,
    prepended(Open, Variables, All), b_setval('$fd_journal', journal([Entry|Entries], All, More)).

% append/3 might unify the items, which would put a value in place of its variable.
prepended([], Xs, Xs).
prepended([X|Open], Xs, All) :- prepended(Open, [X|Xs], All).

% A program that searches by itself fails far more often than the journal can be copied.
failure(Entry, fd_failure(Entry, Entries, Names, Values), Variables) :-
    Entry = entry(Kind, Goal, _, _, _), acyclic_term(Goal), statistics(inferences, Now),
    (   '$why_may_copy'(Kind, Now)
    ->  journal(journal(Entries, Variables, _)), query_names(All), acyclic_names(All, Names), values(Variables, Values)
    ;   Entries = left_out, Names = [], Values = [], Variables = []
    ).

acyclic_names([], []).
acyclic_names([Name|All], Names) :- ( acyclic_term(Name) -> Names = [Name|Rest] ; Names = Rest ), acyclic_names(All, Rest).

values([], []).
values([X|Xs], Values) :- ( integer(X) -> V is X + 0, Values = [X-V|Rest] ; Values = Rest ), values(Xs, Rest).
