% What each constraint of models.pl means once its variables have values, in plain Prolog.

% brute_force(+Variables, +Domains, +Constraints, -Solutions): in ascending order.
brute_force(Xs, Domains, Constraints, Solutions) :-
    findall(Xs, ( maplist(in_domain, Domains, Xs), maplist(is_true, Constraints) ), Found), sort(Found, Solutions).

in_domain(A \/ B, X) :- !, ( in_domain(A, X) ; in_domain(B, X) ).
in_domain(Low..High, X) :- !, between(Low, High, X).
in_domain(X, X).

is_true(Constraint) :- \+ \+ means(Constraint).

% It fails where a function has no result.
value(E, V) :-
    (   integer(E) -> V = E
    ;   E =.. [F|Arguments], maplist(value, Arguments, Values), Plain =.. [F|Values], applied(Plain, V)
    ).

applied(A ^ B, V) :- B < 0, !, abs(A) =:= 1, V is A ^ abs(B).
applied(E, V) :- catch(V is E, error(evaluation_error(_), _), fail).

compares(Test, A, B) :- value(A, X), value(B, Y), call(Test, X, Y).

means(1).
means((A, B)) :- means(A), means(B).
means(A = A).
means(A #= B) :- compares(=:=, A, B).
means(A #\= B) :- compares(=\=, A, B).
means(A #< B) :- compares(<, A, B).
means(A #=< B) :- compares(=<, A, B).
means(A #> B) :- compares(>, A, B).
means(A #>= B) :- compares(>=, A, B).
means(X in Domain) :- in_domain(Domain, X).
means(#\ A) :- \+ means(A).
means(A #/\ B) :- means(A), means(B).
means(A #\/ B) :- ( means(A) -> true ; means(B) ).
means(A #==> B) :- ( means(A) -> means(B) ; true ).
means(A #<== B) :- means(B #==> A).
means(A #<==> B) :- ( means(A) -> means(B) ; \+ means(B) ).
means(A #\ B) :- \+ means(A #<==> B).
means(sum(Xs, Relation, Total)) :- sum_list(Xs, Sum), related(Relation, Sum, Total).
means(scalar_product(Cs, Xs, Relation, Total)) :- foldl(plus_product, Cs, Xs, 0, Sum), related(Relation, Sum, Total).
means(element(Index, Items, Value)) :- Index > 0, nth1(Index, Items, Value).
means(all_different(Xs)) :- sort(Xs, Set), same_length(Xs, Set).
means(all_distinct(Xs)) :- means(all_different(Xs)).
means(chain(Xs, Relation)) :- forall(nextto(A, B, Xs), related(Relation, A, B)).
means(lex_chain(Lists)) :- msort(Lists, Lists).
means(zcompare(Order, A, B)) :- compare(Order, A, B).
means(tuples_in(Tuples, Rows)) :- subset(Tuples, Rows).
means(global_cardinality(Xs, Pairs, Options)) :-
    pairs_keys(Pairs, Keys), subset(Xs, Keys), maplist(occurs_in(Xs), Pairs),
    ( Options = [cost(Cost, Matrix)] -> maplist(price(Keys), Xs, Matrix, Prices), sum_list(Prices, Cost) ; true ).
means(circuit(Xs)) :- foldl(next_node(Xs), Xs, Visited, 1, 1), means(all_different(Visited)).
means(serialized(Starts, Durations)) :-
    pairs_keys_values(Tasks, Starts, Durations), forall(two_of(Tasks, A-D, B-E), ( A + D =< B ; B + E =< A )).
means(disjoint2(Rectangles)) :-
    \+ ( two_of(Rectangles, r(X, W, Y, H), r(U, V, S, T)),
         ( meet(X-W, U-V), overlap(Y-H, S-T) ; meet(Y-H, S-T), overlap(X-W, U-V) ) ).
means(cumulative(Tasks, [limit(Limit)])) :-
    forall(member(task(Now, Duration, _, Use, _), Tasks),
           ( Duration >= 0, Use >= 0,
             aggregate_all(sum(C), ( member(task(S, D, _, C, _), Tasks), S =< Now, Now < S + D ), Total),
             Total =< Limit )).
means(automaton(Xs, Nodes, Arcs)) :- means(automaton(Xs, _, Xs, Nodes, Arcs, [], [], [])).
means(automaton(Xs, Template, Xs, Nodes, Arcs, Counters, Initials, Finals)) :-
    member(source(First), Nodes), foldl(follow_arc(Template-Counters-Arcs), Xs, First-Initials, Last-Finals),
    memberchk(sink(Last), Nodes).

related(Relation, A, B) :- Comparison =.. [Relation, A, B], means(Comparison).
plus_product(C, X, SoFar, Sum) :- Sum is SoFar + C * X.
occurs_in(Xs, Key-Count) :- aggregate_all(count, member(Key, Xs), Count).
price(Keys, X, Row, Price) :- nth1(At, Keys, X), nth1(At, Row, Price).
next_node(Xs, _, Node, Node, Next) :- Node > 0, nth1(Node, Xs, Next).
meet(A-D, B-E) :- ( A =< B, B < A + D ; B =< A, A < B + E ).
overlap(A-D, B-E) :- A + D > B, B + E > A.
two_of(Items, A, B) :- append(_, [A|Later], Items), member(B, Later).

follow_arc(Automaton, X, From-Counts, To-Next) :-
    copy_term(Automaton, X-Counts-Arcs),
    (   member(arc(From, X, To), Arcs), Next = Counts
    ;   member(arc(From, X, To, Update), Arcs), maplist(value, Update, Next)
    ).
