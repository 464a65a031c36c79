% How an answer shows the global constraints that are still pending. Of the propagators of one constraint, one
% speaks for all.

fd_shown(distinct(_), []).
fd_shown(occurs(_, _, _, _), []).
fd_shown(counted(_, Xs, Pairs), [clpfd:global_cardinality(Xs, Pairs)]).
fd_shown(path(_, _, _, _), []).
fd_shown(connected(Successors), [clpfd:circuit(Xs)]) :- compound_name_arguments(Successors, _, Xs).
fd_shown(apart([Way|Ways]), [clpfd:Goal]) :- way_written(Way, First), foldl(or_way, Ways, First, Goal).
fd_shown(timetable(Tasks, Limit), [clpfd:cumulative(Tasks, [limit(Limit)])]).
fd_shown(row_of(Tuple, Rows), [clpfd:tuples_in([Tuple], Left)]) :- domains(Tuple, Sets), fitting_rows(Rows, Sets, Left).
fd_shown(not_after(Xs, Ys), [clpfd:lex_chain([Xs, Ys])]).
fd_shown(compared(Order, A, B), Goals) :- ( var(Order) -> Goals = [clpfd:zcompare(Order, A, B)] ; Goals = [] ).

way_written(before(A, Size, B), A + Size #=< B).
or_way(Way, Others, Others #\/ Written) :- way_written(Way, Written).

% The order of zcompare/3 is shown with what it compares.
attribute_goals(_, Goals, Goals).
