% Gecode's own global constraints, by their names in FlatZinc. The models call these and not MiniZinc's globals.mzn, which
% replaces them with decompositions, without a word, when Gecode's library is older than MiniZinc (as in Debian 12).

% Acts when a variable gets its value, like all_different/1. With `:: domain` it is all_distinct/1.
predicate all_different_int(array[int] of var int: xs);
predicate gecode_global_cardinality_closed(array[int] of var int: xs, array[int] of int: keys, array[int] of var int: counts);
predicate gecode_circuit(int: first_node, array[int] of var int: successors);
predicate gecode_table_int(array[int] of var int: xs, array[int] of int: rows);

% States and labels count from 1. `next` has a row for each state, with 0 where there is no arc.
predicate gecode_regular(array[int] of var int: xs, int: states, int: labels, array[int] of int: next, int: source, set of int: sinks);

predicate gecode_schedule_unary(array[int] of var int: starts, array[int] of int: durations);
predicate cumulatives(array[int] of var int: starts, array[int] of var int: durations, array[int] of var int: uses, var int: limit);
predicate gecode_nooverlap(array[int] of var int: xs, array[int] of var int: widths, array[int] of var int: ys, array[int] of var int: heights);
