% Collecting, counting and limiting the solutions of a goal.

%! bagof/3  The solutions for each binding of the goal's other variables. Fails if there are none.
:- meta_predicate bagof(?, ^, -).
bagof(Template, Quantified, Bag) :-
    '$free_variables'(Quantified, Template, Goal, Free),
    (   Free == []
    ->  findall(Template, Goal, Found), Found \== [], Bag = Found
    ;   findall(Free-Template, Goal, Pairs),
        '$align_variants'(Pairs, _),
        keysort(Pairs, Sorted),
        group_pairs_by_key(Sorted, Groups),
        member(Free-Bag, Groups)
    ).

%! '$align_variants'/2  Makes all keys draw their variables from one list, so that variants become identical.
'$align_variants'([], _).
'$align_variants'([Key-_|Pairs], Shared) :- term_variables(Key, Shared, _), '$align_variants'(Pairs, Shared).

%! '$free_variables'/4, '$unquantified'/5  A goal without its Term^ prefixes, and the variables that none hides.
'$free_variables'(Quantified, Template, Goal, Free) :-
    '$unquantified'(Quantified, user, Goal, Template, Hidden),
    term_variables(Hidden, Bound),
    term_variables(Bound-Goal, All),
    append(Bound, Free, All).

'$unquantified'(Term, Module, Goal, SoFar, Hidden) :-
    (   nonvar(Term), Term = Variables^Inner
    ->  '$unquantified'(Inner, Module, Goal, Variables-SoFar, Hidden)
    ;   nonvar(Term), Term = Named:Inner, atom(Named)
    ->  '$unquantified'(Inner, Named, Goal, SoFar, Hidden)
    ;   Goal = Module:Term, Hidden = SoFar
    ).

%! setof/3  Like bagof/3, sorted and without duplicates.
:- meta_predicate setof(?, ^, -).
setof(Template, Goal, Set) :- bagof(Template, Goal, Bag), sort(Bag, Set).

%! aggregate_all/3  A count, sum(E), max(E), min(E), max(E, W), min(E, W), bag(T) or set(T) over all solutions.
:- meta_predicate aggregate_all(?, 0, -).
aggregate_all(Operation, Goal, Result) :-
    (   Operation == count
    ->  State = count(0),
        ( call(Goal), '$increment'(State, _), fail ; arg(1, State, Result) )
    ;   '$aggregated'(Operation, Template),
        findall(Template, Goal, Values),
        '$aggregate'(Operation, Values, Result)
    ).

%! aggregate_all/4  Like aggregate_all/3, over the solutions that differ in a term.
:- meta_predicate aggregate_all(?, ?, 0, -).
aggregate_all(Operation, Discriminator, Goal, Result) :-
    '$aggregated'(Operation, Template),
    findall(Discriminator-Template, Goal, Pairs),
    sort(Pairs, Distinct), pairs_values(Distinct, Values),
    '$aggregate'(Operation, Values, Result).

%! aggregate/3  Like aggregate_all/3, for each binding of the goal's other variables.
:- meta_predicate aggregate(?, ^, -).
aggregate(Operation, Goal, Result) :-
    '$aggregated'(Operation, Template),
    bagof(Template, Goal, Values),
    '$aggregate'(Operation, Values, Result).

%! aggregate/4  Like aggregate/3, over the solutions that differ in a term.
:- meta_predicate aggregate(?, ?, ^, -).
aggregate(Operation, Discriminator, Goal, Result) :-
    '$aggregated'(Operation, Template),
    setof(Discriminator-Template, Goal, Pairs), pairs_values(Pairs, Values),
    '$aggregate'(Operation, Values, Result).

%! '$aggregated'/2, '$operand'/2  What to collect for an operation, or for a term made of several.
'$aggregated'(Operation, Template) :-
    must_be(callable, Operation),
    (   '$operand'(Operation, Operand)
    ->  Template = Operand
    ;   Operation =.. [_|Parts], Parts \== [], maplist(nonvar, Parts), maplist('$operand', Parts, Template)
    ->  true
    ;   type_error(aggregate_template, Operation)
    ).

'$operand'(count, 1).
'$operand'(sum(Value), Value).
'$operand'(max(Value), Value).
'$operand'(min(Value), Value).
'$operand'(max(Value, Witness), Value-Witness).
'$operand'(min(Value, Witness), Value-Witness).
'$operand'(bag(Value), Value).
'$operand'(set(Value), Value).

%! '$aggregate'/3, '$aggregate_columns'/3, '$split_row'/3  Applies an operation to what was collected.
'$aggregate'(count, Values, Count) :- !, length(Values, Count).
'$aggregate'(sum(_), Values, Sum) :- !, sum_list(Values, Sum).
'$aggregate'(bag(_), Values, Bag) :- !, Bag = Values.
'$aggregate'(set(_), Values, Set) :- !, sort(Values, Set).
'$aggregate'(max(_), Values, Max) :- !, pairs_keys(Pairs, Values), '$extreme'(Pairs, @>=, Max-_).
'$aggregate'(min(_), Values, Min) :- !, pairs_keys(Pairs, Values), '$extreme'(Pairs, @=<, Min-_).
'$aggregate'(max(_, _), Pairs, Result) :- !, '$extreme'(Pairs, @>=, Max-Witness), Result = max(Max, Witness).
'$aggregate'(min(_, _), Pairs, Result) :- !, '$extreme'(Pairs, @=<, Min-Witness), Result = min(Min, Witness).
'$aggregate'(Several, Rows, Result) :-
    Several =.. [Name|Operations],
    '$aggregate_columns'(Operations, Rows, Results),
    Result =.. [Name|Results].

'$aggregate_columns'([], _, []).
'$aggregate_columns'([Operation|Operations], Rows, [Result|Results]) :-
    maplist('$split_row', Rows, Column, Rests),
    '$aggregate'(Operation, Column, Result),
    '$aggregate_columns'(Operations, Rests, Results).

'$split_row'([First|Rest], First, Rest).

%! '$extreme'/3, '$evaluated_key'/2  The first pair with the best key: by value if all have one, else as terms.
'$extreme'(Pairs, Order, Best) :-
    catch(maplist('$evaluated_key', Pairs, Keyed), error(type_error(_, _), _), Keyed = Pairs),
    sort(1, Order, Keyed, [First|_]),
    Best = First.

'$evaluated_key'(Expression-Witness, Value-Witness) :- Value is Expression.

%! call_nth/2  Numbers the solutions of a goal from one, or finds the one with a given number.
:- meta_predicate call_nth(0, ?).
call_nth(Goal, Nth) :-
    State = count(0),
    (   var(Nth)
    ->  call(Goal), '$increment'(State, Count), Nth = Count
    ;   '$integer'(Nth), ( Nth > 0 -> true ; domain_error(not_less_than_one, Nth) ),
        call(Goal), '$increment'(State, Count), Count =:= Nth, !
    ).

%! limit/2  The first solutions of a goal.
:- meta_predicate limit(+, 0).
limit(Most, Goal) :-
    (   Most == infinite
    ->  call(Goal)
    ;   Most > 0, call_nth(Goal, Nth), ( Nth >= Most -> ! ; true )
    ).

%! offset/2  The solutions of a goal after the first few.
:- meta_predicate offset(+, 0).
offset(Skipped, Goal) :- must_be(nonneg, Skipped), call_nth(Goal, Nth), Nth > Skipped.

%! distinct/1, distinct/2  The solutions of a goal that bind a term in a new way.
:- meta_predicate distinct(0), distinct(?, 0).
distinct(Goal) :- distinct(Goal, Goal).
distinct(Witness, Goal) :-
    functor(Buckets, seen, 251), term_variables(Buckets, Empty), maplist(=([]), Empty),
    call(Goal),
    copy_term_nat(Witness, Key), numbervars(Key), term_hash(Key, Hash),
    Position is Hash mod 251 + 1,
    arg(Position, Buckets, Seen), \+ memberchk(Key, Seen),
    '$nb_push'(Position, Buckets, Key).

%! findnsols/4, findnsols/5  Like findall/3 and findall/4, but yields the solutions in batches of a given size.
:- meta_predicate findnsols(+, ?, 0, -), findnsols(+, ?, 0, -, ?).
findnsols(Size, Template, Goal, List) :- findnsols(Size, Template, Goal, List, []).
findnsols(Size, Template, Goal, List, Tail) :-
    must_be(nonneg, Size),
    copy_term(Template-Goal, Item-Generator),
    State = found(0, []),
    (   Size > 0,
        call(Generator), '$nb_push'(2, State, Item), '$increment'(State, Count),
        Count mod Size =:= 0
    ;   ( arg(1, State, 0) -> true ; arg(2, State, [_|_]) )
    ),
    arg(2, State, Reversed), nb_setarg(2, State, []),
    '$reverse_onto'(Reversed, Tail, List).

%! foreach/2, '$call_instances'/4  Calls the goal for every solution of the generator, and keeps its bindings.
:- meta_predicate foreach(0, 0).
foreach(Generator, Goal) :-
    term_variables(Generator, Own),
    term_variables(Own-Goal, All), append(Own, Shared, All),
    findall(Own, Generator, Solutions),
    '$call_instances'(Solutions, Own, Shared, Goal).

'$call_instances'([], _, _, _).
'$call_instances'([Solution|Solutions], Own, Shared, Goal) :-
    copy_term_nat(Own-Shared-Goal, Solution-Shared-Instance),
    call(Instance),
    '$call_instances'(Solutions, Own, Shared, Goal).

%! order_by/2, '$order_key'/3, '$sort_on'/4  The solutions of a goal, sorted by a list of asc(Term) and desc(Term).
:- meta_predicate order_by(+, 0).
order_by(Orders, Goal) :-
    must_be(list, Orders), ( Orders == [] -> domain_error(non_empty_list, Orders) ; true ),
    maplist('$order_key', Orders, Directions, Keys),
    term_variables(Goal, Variables),
    Row =.. [row, Variables|Keys],
    findall(Row, Goal, Rows),
    '$sort_on'(Directions, 2, Rows, Sorted),
    member(Row, Sorted).

'$order_key'(Order, Direction, Key) :-
    must_be(nonvar, Order),
    ( memberchk(Order-Direction, [asc(Key)-(@=<), desc(Key)-(@>=)]) -> true ; domain_error(order_specifier, Order) ).

% Sorting is stable, so the last key goes first.
'$sort_on'([], _, Rows, Rows).
'$sort_on'([Direction|Directions], Position, Rows, Sorted) :-
    Next is Position + 1,
    '$sort_on'(Directions, Next, Rows, ByLater),
    sort(Position, Direction, ByLater, Sorted).
