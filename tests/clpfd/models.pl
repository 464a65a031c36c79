% Random models on a few small integer variables. A seed gives the same model here and in SWI-Prolog.
% The file that includes this one brings the operators.

% model(+Seed, +Kinds, -Variables, -Domains, -Constraints): each constraint is of one of the kinds.
model(Seed, Kinds, Xs, Domains, Constraints) :-
    use_seed(Seed), some(2, 4, domain, Domains), same_length(Domains, Xs),
    some(1, 3, constraint_among(Kinds, Xs), Constraints).

every_kind([comparison, comparison, comparison, linear, formula, formula, unification, sum, scalar_product, element,
            all_different, all_distinct, chain, lex_chain, zcompare, tuples_in, global_cardinality, circuit, serialized,
            disjoint2, cumulative, automaton, counting_automaton]).

use_seed(Seed) :- State is Seed * 7919 + 1, nb_setval(model_state, State), roll(0, 1, _).

roll(Low, High, N) :-
    nb_getval(model_state, State), Next is (State * 48271) mod 2147483647, nb_setval(model_state, Next),
    N is Low + (Next >> 8) mod (High - Low + 1).

pick(Items, Item) :- length(Items, Count), roll(1, Count, At), nth1(At, Items, Item).
some(Least, Most, Make, Items) :- roll(Least, Most, Count), several(Count, Make, Items).
several(Count, Make, Items) :- length(Items, Count), maplist(Make, Items).

domain(Domain) :-
    roll(-4, 1, Low), roll(2, 5, Width), High is Low + Width, roll(-5, 6, Extra),
    pick([Low..High, Low..High, Low..High \/ Extra, 0..3, 1..4, Low \/ High \/ Extra], Domain).

% A variable, or now and then a number.
item(Xs, Item) :- roll(0, 4, Choice), ( Choice =:= 0 -> roll(-2, 4, Item) ; pick(Xs, Item) ).

% Mostly different variables, since a repeated one makes many global constraints fail at once.
items(Xs, Items) :- roll(0, 2, Choice), ( Choice =:= 0 -> some(0, 4, item(Xs), Items) ; shuffled(Xs, Items) ).

shuffled(Xs, Items) :-
    same_length(Xs, Keys), maplist(roll(0, 99), Keys), pairs_keys_values(Pairs, Keys, Xs), keysort(Pairs, Sorted),
    pairs_values(Sorted, Items).

relation(Relation) :- pick([#=, #=, #\=, #<, #=<, #>, #>=], Relation).

expression(Depth, Xs, E) :-
    roll(0, 2, Choice),
    (   ( Depth =:= 0 ; Choice =:= 0 ) -> item(Xs, E)
    ;   Less is Depth - 1, expression(Less, Xs, A), expression(Less, Xs, B), item(Xs, Small),
        pick([A + B, A - B, A * B, A * B, -A, abs(A), min(A, B), max(A, B), A // B, A div B, A mod B, A rem B,
              A ^ Small, A ^ 2, A /\ B, A \/ B, A xor B, \ A, A << 2, A >> 1], E)
    ).

formula(Depth, Xs, F) :-
    roll(0, 7, Choice),
    (   Depth > 0, Choice > 1
    ->  Less is Depth - 1, formula(Less, Xs, A), formula(Less, Xs, B),
        pick([A #/\ B, A #\/ B, A #==> B, A #<== B, A #<==> B, A #\ B, #\ A], F)
    ;   Choice =:= 0 -> pick(Xs, X), domain(Domain), F = (X in Domain)
    ;   relation(Relation), roll(1, 2, Size), expression(Size, Xs, A), expression(1, Xs, B), F =.. [Relation, A, B]
    ).

constraint_among(Kinds, Xs, Constraint) :- pick(Kinds, Kind), constraint(Kind, Xs, Constraint).

constraint(comparison, Xs, C) :- relation(Relation), expression(2, Xs, A), expression(1, Xs, B), C =.. [Relation, A, B].
constraint(linear, Xs, C) :-
    relation(Relation), several(3, roll(-3, 3), [A, B, K]), several(3, item(Xs), [X, Y, Z]),
    C =.. [Relation, A * X + Y * B, Z + K].
constraint(formula, Xs, C) :- formula(2, Xs, F), pick(Xs, X), pick([F, F, (X in 0..1, F #<==> X)], C).
constraint(unification, Xs, X = Y) :- pick(Xs, X), pick(Xs, Y).
constraint(sum, Xs, sum(Items, Relation, Total)) :- items(Xs, Items), relation(Relation), item(Xs, Total).
constraint(scalar_product, Xs, scalar_product(Cs, Items, Relation, Total)) :-
    items(Xs, Items), same_length(Items, Cs), maplist(roll(-3, 3), Cs), relation(Relation), item(Xs, Total).
constraint(element, Xs, element(Index, Items, Value)) :- item(Xs, Index), some(1, 4, item(Xs), Items), item(Xs, Value).
constraint(all_different, Xs, all_different(Items)) :- items(Xs, Items).
constraint(all_distinct, Xs, all_distinct(Items)) :- items(Xs, Items).
constraint(chain, Xs, chain(Items, Relation)) :- items(Xs, Items), pick([#=, #<, #=<, #>, #>=], Relation).
constraint(lex_chain, Xs, lex_chain(Lists)) :- roll(1, 3, Length), some(2, 3, several(Length, item(Xs)), Lists).
constraint(zcompare, Xs, C) :-
    several(3, item(Xs), [A, B, X]), pick([<, =, >], Order),
    pick([zcompare(Order, A, B), (zcompare(O, A, B), zcompare(O, B, X))], C).
constraint(tuples_in, Xs, tuples_in(Tuples, Rows)) :-
    roll(1, 3, Width), some(1, 2, several(Width, item(Xs)), Tuples), some(3, 12, several(Width, roll(-1, 3)), Rows).
constraint(global_cardinality, Xs, global_cardinality(Items, Pairs, Options)) :-
    items(Xs, Items), some(2, 5, roll(-1, 3), Values), sort(Values, Keys), maplist(key_count(Xs), Keys, Pairs),
    length(Items, Height), length(Keys, Width), several(Height, several(Width, roll(-1, 2)), Matrix), item(Xs, Cost),
    pick([[], [], [consistency(value)], [cost(Cost, Matrix)]], Options).
constraint(circuit, Xs, circuit(Items)) :- items(Xs, Items).
constraint(serialized, Xs, serialized(Starts, Durations)) :-
    items(Xs, Starts), same_length(Starts, Durations), maplist(roll(0, 3), Durations).
constraint(disjoint2, Xs, disjoint2(Rectangles)) :- some(2, 3, rectangle(Xs), Rectangles).
constraint(cumulative, Xs, Constraint) :-
    items(Xs, Starts), maplist(task(Xs), Starts, Tasks), roll(1, 4, Limit),
    foldl(lasting, Tasks, cumulative(Tasks, [limit(Limit)]), Constraint).
constraint(automaton, Xs, automaton(Items, [source(a), sink(Sink), sink(c)], Arcs)) :-
    items(Xs, Items), pick([a, b], Sink), some(4, 12, arc, Arcs).
constraint(counting_automaton, Xs, automaton(Items, T, Items, Nodes, Arcs, [C], [0], [Count])) :-
    Nodes = [source(a), sink(a), sink(b)],
    pick(Xs, First), items(Xs, Others), Items = [First|Others], item(Xs, Count), roll(-1, 2, Step),
    pick([C + T, C * 2, max(C, T)], Update),
    Arcs = [arc(a, 0, a), arc(a, 1, b, [C + Step]), arc(a, 2, a, [Update]),
            arc(b, 1, b), arc(b, 0, a, [C + 1]), arc(b, 2, b, [Update])].

key_count(Xs, Key, Key-Count) :- pick(Xs, X), pick([_, _, _, X, 1, 0], Count).

rectangle(Xs, r(X, W, Y, H)) :- several(2, item(Xs), [X, Y]), several(2, size(Xs), [W, H]).

size(Xs, Size) :- pick(Xs, X), pick([0, 1, 1, 2, 3, X], Size).

task(Xs, Start, task(Start, Duration, _, Use, _)) :-
    pick(Xs, X), pick([0, 1, 1, 2, 2, 2, 3, 3, X, X], Duration), pick(Xs, Y), pick([0, 1, 1, 2, Y], Use).

% cumulative/2 takes a variable duration to be positive, which must also hold where it is bound beforehand.
lasting(task(_, Duration, _, _, _), Goal, Guarded) :- ( var(Duration) -> Guarded = (Goal, Duration #> 0) ; Guarded = Goal ).

arc(arc(From, Label, To)) :- pick([a, b, c], From), roll(-1, 3, Label), pick([a, b, c], To).
