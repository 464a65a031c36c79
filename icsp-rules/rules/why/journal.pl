% What the journals of library(icsp) and library(clpfd) share: who is calling a solver, and how its goals ended.
%
% A journal's file is read only when failures are to be explained, and then ahead of its library's other files. So its
% clause is the first to see a goal of the user's. That clause calls the goal again, and does not apply to the second
% call. Nothing is explained here. Once the whole query has failed, the host tries parts of the last copy with trial/2.

:- module(why_journal, [caller/1, called_by/1, from_user/0, query_names/1, watched/3]).

caller(Who) :- '$global_or_nil'('$why_caller', Who).
called_by(Who) :- b_setval('$why_caller', Who).
from_user :- caller([]).

% query_names(-Names): Name = Value for each variable of the query.
query_names(Names) :- '$global_or_nil'('$why_names', Names).

% watched(:Goal, +Entry, :Describe): if Goal has no solution, the host gets a copy of the term Failure from
% call(Describe, Entry, Failure, Variables). In the copy, Variables are unbound whatever values they have taken.
% A goal that has had a solution is not recorded as failed when backtracking exhausts it.
:- meta_predicate watched(0, +, 3).
watched(Goal, Entry, Describe) :-
    statistics(inferences, Start), called_by(solver),
    ( call(Goal) *-> called_by([]), '$why_held' ; note_failure(Entry, Describe, Start), fail ).

note_failure(Entry, Describe, Start) :-
    call(Describe, Entry, Failure, Variables), statistics(inferences, Now), '$why_failed'(Failure, Variables, Start, Now).

% The host calls these hooks around each goal of a query.
begin_goal(Names) :- b_setval('$why_names', Names), '$why_begin_goal'.
goal_failed(Position) :- statistics(inferences, Now), '$why_goal_failed'(Position, Now), fail.

% trial(+Goal, -Outcome) runs on a store of its own. To ask a frozen source for a new value is an error.
trial(Goal, Verdict-Steps) :-
    called_by(trial),
    catch(( with_output_to(string(_), Goal) -> Verdict = holds ; Verdict = fails ), Ball, Verdict = raised(Ball)),
    statistics(inferences, Steps).
