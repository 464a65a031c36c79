% Tabling. The tables and their scheduling are native, in chr-core's prolog/tabling/.
%
% The loader renames the clauses of a tabled predicate, and gives it one clause that calls '$tabled'/4.

%! '$tabled'/4  Each answer of a subgoal. The worker is its clauses, and the values are its moded arguments.
'$tabled'(Subgoal, Worker, Modes, Values) :-
    ( Values == [] -> true ; maplist(must_be(var), Values) ),
    '$table_find'(Subgoal, Table, Bindings, IsNew),
    (   IsNew == true
    ->  '$with_cleanup'('$table_evaluate'(Table, Worker, Modes, Bindings-Values), '$table_leave'(Table))
    ;   true
    ),
    '$table_read'(Table, Bindings-Values).

%! '$table_evaluate'/4  Runs the clauses, and then the consumers. A continuation is captured up to the first clause.
'$table_evaluate'(Table, Worker, Modes, Answer) :-
    call(Worker),
    ( Modes == [] -> '$table_add'(Table, Answer) ; '$table_aggregate'(Table, Modes, Answer) ),
    fail.
'$table_evaluate'(_, _, _, _) :- repeat, ( '$table_next'(Resumption) -> call(Resumption), fail ; ! ).

%! '$table_consume'/3  Each answer that a consumer has not had, also those that come meanwhile.
'$table_consume'(Table, Consumer, Answer) :- repeat, ( '$table_take'(Table, Consumer, Answer) -> true ; !, fail ).

%! '$table_answers'/3  Each answer of a complete table.
'$table_answers'(Table, Last, Answer) :- '$count_to'(0, Last, Number), '$table_answer'(Table, Number, Answer).

%! '$table_aggregate'/3, '$table_join'/4  Combines the moded arguments of an answer with those in the table.
'$table_aggregate'(Table, Modes, Bindings-New) :-
    (   '$table_current'(Table, Bindings-Old)
    ->  once(maplist('$table_join', Modes, Old, New, Joined)), Joined \=@= Old, '$table_replace'(Table, Bindings-Joined)
    ;   '$table_add'(Table, Bindings-New)
    ).

'$table_join'(first, Old, _, Old).
'$table_join'(last, _, New, New).
'$table_join'(min, Old, New, Least) :- ( New @< Old -> Least = New ; Least = Old ).
'$table_join'(max, Old, New, Most) :- ( New @> Old -> Most = New ; Most = Old ).
'$table_join'(sum, Old, New, Sum) :- Sum is Old + New.
'$table_join'(lattice(Join), Old, New, Joined) :- call(Join, Old, New, Joined).
'$table_join'(po(Order), Old, New, Kept) :- ( call(Order, Old, New) -> Kept = Old ; Kept = New ).

%! abolish_all_tables/0, abolish_table_subgoals/1  Makes later calls evaluate anew: all, or those that unify with a goal.
:- meta_predicate abolish_table_subgoals(:).
abolish_all_tables :- '$table_abolish'(_).
abolish_table_subgoals(Goal) :-
    '$with_module'(Goal, Qualified), predicate_property(Qualified, implementation_module(Module)),
    strip_module(Qualified, _, Plain), '$table_abolish'(Module:Plain).
