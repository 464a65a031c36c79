% Random problems on services, against brute force. check(Seed, Way) throws if the solver is wrong.
%
% A record has the keys a and b, a price p that may be a float, and a size s. A problem is problem(Variables,
% Constraints, Costs), and a variable is X-Set. The services log the conditions of each request, and refuse what they
% must not be sent.

:- dynamic asked/2, stall_after/1, improved/1.

pick(Items, Item) :- random_member(Item, Items).
chance(Percent) :- random(100) < Percent.
some(Percent, Items, Kept) :- findall(Item, ( member(Item, Items), chance(Percent) ), Kept).

problem(problem(Variables, Constraints, Costs)) :-
    pick([1, 2, 3, 3, 4], Count), numlist(1, Count, Numbers), pick([1, 1, 0.5], Unit),
    foldl(variable(Unit), Numbers, []-[], Latest-Links), reverse(Latest, InOrder), pairs_keys(InOrder, Xs),
    random_permutation(InOrder, Variables), random_between(0, 2, Extra), length(Others, Extra),
    maplist(constraint(Xs), Others),
    ( chance(60) -> maplist(floor_of, Xs, Floors) ; Floors = [] ), append([Links, Floors, Others], Constraints),
    maplist(cost(Xs), [First, Second]), Costs = [First, Second].

floor_of(X, field(X, p) #>= 0).

variable(Unit, Number, Earlier-Links, [X-Set|Earlier]-More) :-
    pick([[], [a], [a], [a], [a, b]], Required),
    (   Earlier = [_-Last|_], chance(15) -> Set = Last
    ;   random_between(0, 9, Size), findall(Row, ( between(1, Size, Id), row(Unit, Id, Row) ), Rows),
        pick([ascending(p), ascending(p), descending(p), ascending(s), none], Order),
        set(Number, Rows, Required, Order, Set)
    ),
    findall(Name, ( sub_term(requires(Names), Set), member(Name, Names) ), Found), sort(Found, Fields),
    pairs_keys(Earlier, Xs), foldl(link(X, Xs), Fields, Links, More).

row(Unit, Id, r{id: Id, a: A, b: B, p: P, s: S}) :-
    A is random(3), B is random(2), P is Unit * random(12), S is random(4).

set(Number, Rows, Required, Order, Set) :-
    some(70, Rows, These), some(60, Rows, Those), ( chance(70) -> Second = Order ; Second = none ),
    ( chance(50) -> Own = Required ; Own = [] ), source(Number-1, These, Required, Order, A),
    source(Number-2, Those, Own, Second, B),
    source(Number-0, Rows, Required, Order, Whole),
    pick([Whole, Whole, Whole, Whole, Whole, union(A, B), intersection(A, B), difference(A, B), with(Those, A),
          difference(A, closed(Those)), intersection(closed(Those), A), closed(Rows)], Set).

source(Name, Unsorted, Required, Order, source(Name, Rows, Heeded, Wrappers)) :-
    sorted(Order, Unsorted, Rows),
    (   Required == [], chance(40) -> Heeded = stream
    ;   pick([[lt, le, gt, ge, eq, ne, in], [eq], [eq, le, ge], []], Heeded)
    ),
    findall(Kind, ( member(Op, [lt, le, gt, ge, eq, ne, in]), member(F, [a, b, p, s]), chance(40), Kind =.. [Op, F] ),
            Kinds),
    pick([2, 3], Batch), pick([0, 0.5, 10], Cost), some(40, [accepts(Kinds), batch(Batch), costs(Cost)], Optional),
    exclude([W]>>memberchk(W, [none, requires([])]), [Order, requires(Required)|Optional], All),
    random_permutation(All, Wrappers).

sorted(none, Rows, Rows).
sorted(ascending(Field), Rows, Sorted) :-
    map_list_to_pairs(get_dict(Field), Rows, Pairs), keysort(Pairs, By), pairs_values(By, Sorted).
sorted(descending(Field), Rows, Sorted) :- sorted(ascending(Field), Rows, Rising), reverse(Rising, Sorted).

% A required field gets its values from a domain or from earlier variables, which makes chains and diamonds.
link(X, Earlier, Name, Links, [Link|Links]) :-
    F = field(X, Name),
    (   Earlier \== [], chance(75)
    ->  pick(Earlier, Y), pick(Earlier, Z), pick([a, b], Key), G = field(Y, Key),
        pick([F #= G, F #= G, G #= F, F #= G + 1, G - F #= 1, F #= (G + field(Z, s)) mod 3, (F #= G #\/ F #= field(Z, b)),
              fd_constraint(table([[0, 1], [1, 1], [1, 2], [2, 0]]), [G, F]), through(0..300, F, G),
              through([0, 1, 2], F, G)], Link)
    ;   pick([F :: [0, 2, 7], F :: 0..2, F #= 1, (F #= 0 #\/ F #= 1)], Link)
    ).

constraint(Xs, Constraint) :-
    maplist(pick(Xs), [X, Y]), maplist(pick([a, b, p, s]), [F, G]), A = field(X, F), B = field(Y, G), N is random(12),
    pick([A #= B, A #\= B, A #=< B, A #< N, A + B #=< N + 4, A + B #>= N // 2, A #> 0, (A #= 1 #\/ B #> 1),
          fd_constraint(odd_sum, [field(X, s), field(Y, a)])], Constraint).

% A variable that is not asked for. With a wide range, the search is that of the propagators.
through(Set, F, G) :- Between :: Set, F #= Between, Between #= G.

fd_verify(odd_sum, [A, B]) :- (A + B) mod 2 =:= 1.

cost(Xs, Cost) :-
    foldl([X, Sum, Sum + field(X, p)]>>true, Xs, 0, Total), maplist(pick(Xs), [Y, Z]),
    pick([Total, Total, Total, Total - 2 * field(Y, s), field(Y, p), field(Y, s), max(field(Y, p), field(Z, p)),
          Total + field(Y, p) * field(Z, s)], Cost).

% Brute force.
elements(closed(Rows), Rows).
elements(source(_, Rows, _, _), Rows).
elements(with(Rows, Set), All) :- elements(union(closed(Rows), Set), All).
elements(Set, Rows) :-
    Set =.. [Name, A, B], Name \== with, elements(A, These), elements(B, Those), combined(Name, These, Those, Rows).

combined(union, These, Those, Rows) :- append(These, Those, Both), sort(Both, Rows).
combined(intersection, These, Those, Rows) :- subtract(These, Those, Own), subtract(These, Own, Rows).
combined(difference, These, Those, Rows) :- subtract(These, Those, Rows).

solutions(problem(Variables, Constraints, Costs), Solutions) :-
    pairs_keys(Variables, Xs),
    findall(Xs-Values, ( maplist(takes, Variables), maplist(is_true, Constraints), maplist(value, Costs, Values) ),
            Found),
    msort(Found, Solutions).

takes(X-Set) :- once(elements(Set, Rows)), member(X, Rows).

value(E, V) :- plain(E, Plain), W is Plain, ( W =:= truncate(W) -> V is truncate(W) ; V = W ).

plain(E, Plain) :-
    (   E = field(X, Name) -> get_dict(Name, X, Plain)
    ;   E =.. [Name|Args], maplist(plain, Args, Values), Plain =.. [Name|Values]
    ).

is_true(through(_, F, G)) :- !, is_true(F #= G).
is_true(A #\/ B) :- !, once(( is_true(A) ; is_true(B) )).
is_true(F :: Set) :- !, value(F, V), ( Set = Low..High -> between(Low, High, V) ; memberchk(V, Set) ).
is_true(fd_constraint(Name, Args)) :-
    !, maplist(value, Args, Vs), ( Name = table(Rows) -> memberchk(Vs, Rows) ; fd_verify(Name, Vs) ).
is_true(Comparison) :-
    Comparison =.. [Op, A, B],
    memberchk(Op-Test, [(#=)-(=:=), (#\=)-(=\=), (#<)-(<), (#=<)-(=<), (#>)-(>), (#>=)-(>=)]),
    value(A, V), value(B, W), call(Test, V, W).

% The solver. A set that is written twice is one set.
posted(problem(Variables, Constraints, _), Cache, Xs, Sets) :-
    retractall(asked(_, _)), foldl(declared(Cache), Variables, [], Sets), pairs_keys(Variables, Xs),
    maplist(call, Constraints).

declared(Cache, X-Set, Sets, More) :- made(Cache, Set, S, Sets, More), X :: S.

made(_, Set, S, Sets, Sets) :- memberchk(Set-S, Sets), !.
made(_, closed(Rows), Rows, Sets, Sets) :- !.
made(Cache, Set, S, Sets, [Set-S|Sets]) :- Set = source(Name, Rows, Heeded, Wrappers), !,
    (   Heeded == stream -> Inner = goal(E, ( member(E, Rows), stall ))
    ;   Inner = query(E, C, serve(Name, Rows, Heeded, Wrappers, C, E))
    ),
    ( Cache == none -> All = Wrappers ; format(atom(File), "~w/~w", [Cache, Name]), All = [cached(File)|Wrappers] ),
    foldl([Wrapper, In, Out]>>( Wrapper =.. Parts, append(Parts, [In], Longer), Out =.. Longer ), All, Inner, Source),
    iset_source(S, Source).
made(Cache, with(Rows, Set), S, Sets, More) :- !,
    made(Cache, Set, T, Sets, More), foldl([Row, Tail, {Row | Tail}]>>true, Rows, T, S).
made(Cache, Set, S, Sets, [Set-S|More]) :-
    Set =.. [Name, A, B], made(Cache, A, SA, Sets, Some), made(Cache, B, SB, Some, More),
    atom_concat(iset_, Name, Operation), call(Operation, SA, SB, S).

serve(Name, Rows, Heeded, Wrappers, Conditions, Row) :-
    ( asked(Name, Conditions) -> throw(refused(repeated(Conditions))) ; assertz(asked(Name, Conditions)) ),
    ( memberchk(requires(Fields), Wrappers) -> true ; Fields = [] ),
    forall(member(Field, Fields), ( memberchk(eq(Field, _), Conditions) -> true ; throw(refused(lacks(Field))) )),
    forall(( memberchk(accepts(Kinds), Wrappers), member(Condition, Conditions) ),
           (   Condition =.. [Op, Field, _], Kind =.. [Op, Field],
               ( memberchk(Kind, Kinds) ; Op == eq, memberchk(Field, Fields) ) -> true
           ;   throw(refused(Condition))
           )),
    member(Row, Rows), maplist(lets(Heeded, Row), Conditions), stall.

lets(Heeded, Row, Condition) :-
    ( Condition =.. [Op, Field, W] -> get_dict(Field, Row, V) ; Condition =.. [Op, W], V = Row ),
    (   \+ memberchk(Op, Heeded) -> true
    ;   Op == in -> once(( member(U, W), icsp:fd_verify(eq, [U, V]) ))
    ;   icsp:fd_verify(Op, [V, W])
    ).

stall :-
    (   retract(stall_after(Count)) -> ( Count =:= 0 -> sleep(60) ; Fewer is Count - 1, assertz(stall_after(Fewer)) )
    ;   true
    ).

check(Seed, Way) :-
    set_random(seed(Seed)), once(problem(Problem)), solutions(Problem, Solutions), icsp_budget(1000000000),
    icsp_spend_limit(inf),
    (   catch(\+ \+ agrees(Way, Problem, Solutions), Ball, throw(wrong(Seed, Way, Ball, Problem))) -> true
    ;   throw(wrong(Seed, Way, Problem))
    ).

agrees(label, Problem, Solutions) :-
    findall(Xs, ( posted(Problem, none, Xs, _), label(Xs) ), Found), msort(Found, Sorted),
    pairs_keys(Solutions, Sorted).
agrees(some, Problem, Solutions) :-
    findall(X,
            ( posted(Problem, none, Xs, _), foldl([Y, Sum, Sum + field(Y, s)]>>true, Xs, 0, Size), Size #>= 0, Xs = [X|_], label([X]) ), Found),
    msort(Found, Sorted), findall(X, member([X|_]-_, Solutions), All), sort(All, Sorted).
agrees(optimum, Problem, Solutions) :- optimised(Problem, none, 1, [], Solutions, Best), is_optimal(Best).
agrees(lexicographic, Problem, Solutions) :- optimised(Problem, none, 2, [], Solutions, Best), is_optimal(Best).
agrees(gap, Problem, Solutions) :-
    pick([1, 2], Count), pick([0.1, 0.5, 2], Gap), optimised(Problem, none, Count, [gap(Gap)], Solutions, Best),
    ( Best = best(_, [Cost|_], [Bound|_]) -> Cost - Bound =< Gap * abs(Cost) + 1.0e-9 ; Best == none ).
agrees(budget, Problem, Solutions) :-
    pick([1, 2], Count), Values is random(25), icsp_budget(Values), optimised(Problem, none, Count, [], Solutions, _).
agrees(spending, Problem, Solutions) :-
    icsp_spent(Before), Limit is Before + random(30), icsp_spend_limit(Limit), pick([1, 2], Count),
    optimised(Problem, none, Count, [], Solutions, _), icsp_spent(After), After =< Limit.
agrees(stall, Problem, Solutions) :-
    Values is random(12), retractall(stall_after(_)), assertz(stall_after(Values)), pick([1, 2], Count),
    optimised(Problem, none, Count, [time_limit(0.1)], Solutions, _), retractall(stall_after(_)).
agrees(cached(Folder), Problem, Solutions) :-
    \+ \+ ( set_random(seed(1)), optimised(Problem, Folder, 1, [], Solutions, Best), is_optimal(Best) ),
    icsp_spent(Spent),
    set_random(seed(1)), optimised(Problem, Folder, 1, [], Solutions, Again), is_optimal(Again), \+ asked(_, _),
    icsp_spent(Spent).
agrees(best_first, Problem, Solutions) :-
    Problem = problem(_, _, Both), pick([1, 1, 2], Count), first(Count, Both, Costs),
    ( Costs = [Cost] -> true ; Cost = Costs ),
    findall(Xs, ( posted(Problem, none, Xs, _), best_first(Cost, Xs) ), Found), msort(Found, Sorted),
    pairs_keys(Solutions, Sorted),
    list_to_assoc(Solutions, Known), maplist(signed_costs(Known, Count, 1), Found, Rising), msort(Rising, Rising).

% Integers, of which Z is not asked for, need no records and have the propagators bound their cost.
agrees(integers, _, _) :-
    length(Factors, 4), maplist(random_between(-4, 4), Factors), Factors = [A, B, C, D], Most is random(20),
    pick([A * X + B * Y, X * Y - A * X, max(X, Y), abs(X - Y)], First),
    pick([[First], [First], [First, C * Y - X]], Costs),
    Constraints = [C * X + D * Y + Z #=< Most, X + Z #\= Y], pick([0..9, 0..1000, source], Set),
    findall(Vs-[X, Y],
            ( maplist(between(0, 9), [X, Y]), once(( between(0, 3, Z), maplist(is_true, Constraints) )), maplist(value, Costs, Vs) ), All),
    ( Set == source -> iset_source(S, from(0)) ; S = Set ), [X, Y] :: S, X #< 10, Y #< 10, Z :: 0..3,
    maplist(call, Constraints),
    ( Costs = [Cost] -> true ; Cost = Costs ),
    findall(Vs-[X, Y], ( best_first(Cost, [X, Y]), maplist(value, Costs, Vs) ), Found),
    keysort(Found, Found), msort(Found, Sorted), msort(All, Sorted),
    findall(Vs, ( minimize(Cost, [X, Y]), maplist(value, Costs, Vs) ), Best),
    ( Sorted = [Least-_|_] -> Best == [Least] ; Best == [] ).

first(Count, Items, First) :- length(First, Count), append(First, _, Items).

is_optimal(Best) :- ( Best == none -> true ; Best = best(optimal, _, _) ).

% optimised(+Problem, +Cache, +Count, +Options, +Solutions, -Best) checks what holds however the search ends. Best is
% none, stopped, or best(Status, Costs, Bounds), negated for a maximum.
optimised(Problem, Cache, Count, Options, Solutions, Best) :-
    pick([minimize-1, minimize-1, maximize-(-1)], Goal-Sign), Problem = problem(_, _, Both), first(Count, Both, Costs),
    ( Costs = [Cost] -> Bounds = [Bound] ; Cost = Costs, Bounds = Bound ), retractall(improved(_)),
    All = [status(Status), bound(Bound), on_solution(assertz(improved(Xs)))|Options],
    (   posted(Problem, Cache, Xs, _), catch(call(Goal, Cost, Xs, All), Ball, true)
    ->  (   nonvar(Ball)
        ->  (   ( Ball = time_limit_exceeded ; Ball = error(resource_error(acquisitions), _) ) -> \+ improved(_),
             Best = stopped
            ;   throw(Ball)
            )
        ;   list_to_assoc(Solutions, Known), pairs_keys(Solutions, Each),
            maplist(signed_costs(Known, Count, Sign), Each, Possible),
            min_member(Least, Possible), signed_costs(Known, Count, Sign, Xs, Own), maplist(signed(Sign), Bounds, Low),
            Low @=< Least,
            ( Status == optimal -> Own == Least, Low == Least ; Status == feasible ),
            findall(Ys, improved(Ys), Improving), maplist(signed_costs(Known, Count, Sign), Improving, Falling),
            sort(0, @>, Falling, Falling), last(Improving, Xs), Best = best(Status, Own, Low)
        )
    ;   Solutions == [], Best = none
    ).

signed_costs(Known, Count, Sign, Xs, Signed) :-
    get_assoc(Xs, Known, Both), first(Count, Both, Costs), maplist(signed(Sign), Costs, Signed).

signed(Sign, Cost, Signed) :-
    ( atom(Cost) -> memberchk(Sign-Cost, [1-inf, -1-sup]), Signed is -inf ; value(Sign * Cost, Signed) ).
