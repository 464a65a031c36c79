% The names of the global constraints, which library(icsp) re-exports. They are defined in icsp/modelling/globals.chr.
%
% A name that a library re-exports yields to one that another library defines. So a module that also imports
% library(clpfd) gets that library's constraints under these names, whatever the order of its imports.

:- module(icsp_globals,
    [ all_distinct/1, global_cardinality/2, global_cardinality/3, circuit/1, serialized/2, disjoint2/1,
      cumulative/1, cumulative/2, tuples_in/2, automaton/3, automaton/8, chain/2, lex_chain/1, zcompare/3
    ]).

all_distinct(Xs)                       :- icsp:global_constraint(all_distinct(Xs)).
global_cardinality(Xs, Pairs)          :- icsp:global_constraint(global_cardinality(Xs, Pairs)).
global_cardinality(Xs, Pairs, Options) :- icsp:global_constraint(global_cardinality(Xs, Pairs, Options)).
circuit(Xs)                            :- icsp:global_constraint(circuit(Xs)).
serialized(Starts, Durations)          :- icsp:global_constraint(serialized(Starts, Durations)).
disjoint2(Rectangles)                  :- icsp:global_constraint(disjoint2(Rectangles)).
cumulative(Tasks)                      :- icsp:global_constraint(cumulative(Tasks)).
cumulative(Tasks, Options)             :- icsp:global_constraint(cumulative(Tasks, Options)).
tuples_in(Tuples, Rows)                :- icsp:global_constraint(tuples_in(Tuples, Rows)).
automaton(Signature, Nodes, Arcs)      :- icsp:global_constraint(automaton(Signature, Nodes, Arcs)).
chain(Xs, Relation)                    :- icsp:global_constraint(chain(Xs, Relation)).
lex_chain(Lists)                       :- icsp:global_constraint(lex_chain(Lists)).
zcompare(Order, A, B)                  :- icsp:global_constraint(zcompare(Order, A, B)).

automaton(Sequence, Template, Signature, Nodes, Arcs, Counters, Initials, Finals) :-
    icsp:global_constraint(automaton(Sequence, Template, Signature, Nodes, Arcs, Counters, Initials, Finals)).
