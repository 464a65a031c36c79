% A week for 7 nurses that keeps to the rules of rest, and to a budget for the shifts that they dislike.
% A shift is 1 (early), 2 (late), 3 (night) or 4 (off).

:- use_module(library(clpfd)).

dislike(Nurse, Day, Shift, Cost) :- Cost is (Nurse * Nurse * 7 + Day * Day * 11 + Shift * 5 + Nurse * Day * Shift) mod 13.

% At most three day shifts and two nights in a row, and no shift earlier than that of the day before.
rules([source(rested), sink(rested), sink(early1), sink(late1), sink(early2), sink(late2), sink(early3), sink(late3),
       sink(night), sink(last_night)],
      [arc(rested, 1, early1), arc(rested, 2, late1), arc(rested, 3, night), arc(rested, 4, rested),
       arc(early1, 1, early2), arc(early1, 2, late2), arc(early1, 3, night), arc(early1, 4, rested),
       arc(late1, 2, late2), arc(late1, 3, night), arc(late1, 4, rested),
       arc(early2, 1, early3), arc(early2, 2, late3), arc(early2, 3, last_night), arc(early2, 4, rested),
       arc(late2, 2, late3), arc(late2, 3, last_night), arc(late2, 4, rested),
       arc(early3, 4, rested), arc(late3, 4, rested),
       arc(night, 3, last_night), arc(night, 4, rested), arc(last_night, 4, rested)]).

roster(Budget, Rows, Cost) :-
    numlist(1, 7, Nurses), numlist(1, 7, Days),
    maplist(nurse(Days), Nurses, Rows, CostRows),
    transpose(Rows, Columns),
    maplist(staffed, Columns),
    append(CostRows, Costs), sum(Costs, #=, Cost), Cost #=< Budget,
    append(Columns, Shifts),
    label(Shifts).

nurse(Days, Nurse, Shifts, Costs) :-
    maplist(cost(Nurse), Days, Shifts, Costs),
    rules(Nodes, Arcs),
    automaton(Shifts, Nodes, Arcs).

cost(Nurse, Day, Shift, Cost) :- maplist(dislike(Nurse, Day), [1, 2, 3, 4], Costs), element(Shift, Costs, Cost).

staffed(Day) :- global_cardinality(Day, [1-2, 2-2, 3-1, 4-2]).

main :- roster(230, Rows, Cost), writeln(Cost-Rows).
