% From constraints as they are written to propagators.
%
% Each side of a comparison becomes a sum, in which a new variable stands for each part that is not linear. Some
% functions have no result for some arguments. Where the comparison must hold, those arguments are ruled out. Where
% it is reified, each such function adds a truth value to a list, and the comparison is false unless all are 1.

% fd_post(+Constraint): a comparison, X in Domain, 0, 1, a variable, or those joined by connectives. It propagates.
fd_post(Constraint) :- '$acyclic'(Constraint), holds(Constraint), fd_propagate.

% fd_value(+Expression, -X): X is a variable or an integer that equals the expression.
fd_value(Expression, X) :- '$acyclic'(Expression), operand(Expression, X, required, _).

holds(Constraint) :- var(Constraint), !, known(Constraint, 1).
holds(A #= B) :- !, relate(=, A, B).
holds(A #\= B) :- !, differ(A, B).
holds(A #=< B) :- !, relate(=<, A, B).
holds(A #>= B) :- !, relate(=<, B, A).
holds(A #< B) :- !, relate(=<, A + 1, B).
holds(A #> B) :- !, relate(=<, B + 1, A).
holds(X in Domain) :- !, intervals(Domain, Set), fd_variable(X), fd_restrict(X, Set).
holds(A #/\ B) :- !, holds(A), holds(B).
holds(A #\/ B) :- alternatives(A #\/ B, X, Set), !, fd_restrict(X, Set).
holds(A #<==> B) :- !, truth(A, Truth), truth(B, Truth).
holds(A #==> B) :- !, truth(A, If), truth(B, Then), relate(=<, If, Then).
holds(A #<== B) :- !, holds(B #==> A).
holds(#\ A) :- !, truth(A, 0).
holds(Constraint) :- truth(Constraint, 1).

% A distance that differs from a number is two holes, which bounds could not keep.
differ(A, B) :-
    (   integer(B), B > 0, nonvar(A), A = abs(E) -> Negated is -B, relate(\=, E, B), relate(\=, E, Negated)
    ;   integer(A), nonvar(B), B = abs(_) -> differ(B, A)
    ;   relate(\=, A, B)
    ).

relate(Relation, A, B) :- difference(A, B, Terms, K, required, _), linear(Relation, Terms, K).

% truth(+Constraint, ?B)
truth(Constraint, B) :-
    truth_value(B), ( ( var(Constraint) ; Constraint == 0 ; Constraint == 1 ) -> Constraint = B ; reify(Constraint, B) ).

reify(A #= B, Truth) :- !, comparison_truth(=, A, B, Truth).
reify(A #\= B, Truth) :- !, comparison_truth(\=, A, B, Truth).
reify(A #=< B, Truth) :- !, comparison_truth(=<, A, B, Truth).
reify(A #>= B, Truth) :- !, comparison_truth(=<, B, A, Truth).
reify(A #< B, Truth) :- !, comparison_truth(=<, A + 1, B, Truth).
reify(A #> B, Truth) :- !, comparison_truth(=<, B + 1, A, Truth).
reify(X in Domain, Truth) :- !, intervals(Domain, Set), fd_variable(X), fd_propagator(in_set(X, Set, Truth), domain, X-Truth).
reify(in_set(X, Set), Truth) :- !, must_be(list(pair), Set), intervals_term(Set, Domain), reify(X in Domain, Truth).
reify(tuples_in(Tuples, Rows), Truth) :- !,
    must_be(list(list), Tuples), must_be(list(list(integer)), Rows),
    maplist(among_rows(Rows), Tuples, Formulas), foldl(both, Formulas, 1, All), truth(All, Truth).
reify(finite_domain(X), Truth) :- !, fd_variable(X), fd_propagator(bounded(X, Truth), bounds, X-Truth).
reify(#\ A, Truth) :- !, truth(A, P), fd_propagator(negation(P, Truth), value, P-Truth).
reify(A #/\ B, Truth) :- !, truth(A, P), truth(B, Q), fd_propagator(conjunction(P, Q, Truth), value, P-Q-Truth).
reify(A #\/ B, Truth) :- !, truth(A, P), truth(B, Q), fd_propagator(disjunction(P, Q, Truth), value, P-Q-Truth).
reify(A #==> B, Truth) :- !, reify(#\ A #\/ B, Truth).
reify(A #<== B, Truth) :- !, reify(B #==> A, Truth).
reify(A #<==> B, Truth) :- !, truth(A, P), truth(B, Q), reify(P #= Q, Truth).
reify(A #\ B, Truth) :- !, truth(A, P), truth(B, Q), reify(P #\= Q, Truth).
reify(?(X), Truth) :- !, fd_variable(X), X = Truth.
reify(#(X), Truth) :- !, fd_variable(X), X = Truth.
reify(Other, _) :- domain_error(clpfd_reifiable_expression, Other).

comparison_truth(Relation, A, B, Truth) :-
    difference(A, B, Terms, K, [], Defined),
    (   Defined == [] -> linear_truth(Relation, Terms, K, Truth)
    ;   truth_value(Holds), linear_truth(Relation, Terms, K, Holds), foldl(both, Defined, Holds, All), truth(All, Truth)
    ).

both(A, B, A #/\ B).
either(A, B, A #\/ B).

% among_rows(+Rows, +Tuple, -Formula): the tuple equals one of the rows that have its length.
among_rows(Rows, Tuple, Formula) :-
    maplist(fd_variable, Tuple), convlist(equal_to_row(Tuple), Rows, Formulas), foldl(either, Formulas, 0, Formula).

equal_to_row(Tuple, Row, Formula) :- foldl(and_equal, Tuple, Row, 1, Formula).

and_equal(X, V, Others, X #= V #/\ Others).

% difference(+A, +B, -Terms, -K, +Defined0, -Defined): A - B is the sum of Terms less K. Each variable is there once.
difference(A, B, Terms, K, D0, D) :-
    sum(A, 1, Pairs, Middle, 0, Left, D0, D1), sum(B, -1, Middle, [], Left, Constant, D1, D),
    keysort(Pairs, Sorted), Rest is -Constant, collect(Sorted, Rest, Terms, K).

collect([], K, [], K).
collect([X-C|Pairs], SoFar, Terms, K) :-
    (   integer(X) -> Less is SoFar - C * X, collect(Pairs, Less, Terms, K)
    ;   Pairs = [Y-D|Rest], X == Y -> Both is C + D, collect([X-Both|Rest], SoFar, Terms, K)
    ;   C =:= 0 -> fd_variable(X), collect(Pairs, SoFar, Terms, K)
    ;   Terms = [C*X|More], collect(Pairs, SoFar, More, K)
    ).

% sum(+Expression, +Factor, -Pairs, ?Tail, +K0, -K, +Defined0, -Defined) adds Factor times the expression.
sum(E, F, Ps, Tail, K0, K, D0, D) :-
    (   var(E) -> Ps = [E-F|Tail], K = K0, D = D0
    ;   integer(E) -> Ps = Tail, K is K0 + F * E, D = D0
    ;   compound_sum(E, F, Ps, Tail, K0, K, D0, D)
    ).

compound_sum(A + B, F, Ps, Tail, K0, K, D0, D) :- !, sum(A, F, Ps, Qs, K0, K1, D0, D1), sum(B, F, Qs, Tail, K1, K, D1, D).
compound_sum(A - B, F, Ps, Tail, K0, K, D0, D) :- !, G is -F, sum(A, F, Ps, Qs, K0, K1, D0, D1), sum(B, G, Qs, Tail, K1, K, D1, D).
compound_sum(-A, F, Ps, Tail, K0, K, D0, D) :- !, G is -F, sum(A, G, Ps, Tail, K0, K, D0, D).
compound_sum(A * B, F, Ps, Tail, K0, K, D0, D) :- !,
    (   ground(A) -> operand(A, X, D0, D1), scaled(X, B, F, Ps, Tail, K0, K, D1, D)
    ;   operand(B, Y, D0, D1), scaled(Y, A, F, Ps, Tail, K0, K, D1, D)
    ).
compound_sum(?(X), F, Ps, Tail, K0, K, D, D) :- !, fd_variable(X), sum(X, F, Ps, Tail, K0, K, D, D).
compound_sum(#(X), F, Ps, Tail, K0, K, D, D) :- !, fd_variable(X), sum(X, F, Ps, Tail, K0, K, D, D).
compound_sum(E, F, Ps, Tail, K0, K, D0, D) :- function_value(E, Z, D0, D), sum(Z, F, Ps, Tail, K0, K, D, D).

scaled(X, E, F, Ps, Tail, K0, K, D0, D) :-
    (   integer(X) -> G is F * X, sum(E, G, Ps, Tail, K0, K, D0, D)
    ;   operand(E, Y, D0, D), fd_propagator(product(Y, X, Z), bounds, X-Y-Z), Ps = [Z-F|Tail], K = K0
    ).

operand(E, X, D0, D) :-
    (   ( var(E) ; integer(E) ) -> X = E, D = D0
    ;   difference(E, 0, Terms, K, D0, D),
        (   Terms == [] -> X is -K
        ;   Terms = [1*Y], K =:= 0 -> X = Y
        ;   linear(=, [-1*X|Terms], K)
        )
    ).

function_value(E, Z, D0, D) :-
    (   function(E, Arguments, Function, Values, Z, Propagator, Event, Condition)
    ->  foldl(operand, Arguments, Values, D0, D1), result(Condition, Function, Z, Propagator, Event, D1, D)
    ;   domain_error(clpfd_expression, E)
    ).

result(Condition, Function, Z, Propagator, Event, D0, D) :-
    (   D0 == required -> D = D0, holds(Condition), post_function(Propagator, Event, Function-Z)
    ;   truth(Condition, Defined), fd_propagate,
        (   Defined == 1 -> D = D0, post_function(Propagator, Event, Function-Z)
        ;   D = [Defined|D0], fd_propagator(if_defined(Defined, Function, Z, Propagator), value, Defined-Z)
        )
    ).

% function(+Written, -Arguments, -OnValues, -Values, ?Z, -Propagator, -Event, -Condition): where it has a result.
function(abs(A), [A], abs(X), [X], Z, absolute(X, Z), domain, 1).
function(max(A, B), [A, B], max(X, Y), [X, Y], Z, maximum(X, Y, Z), bounds, 1).
function(min(A, B), [A, B], min(X, Y), [X, Y], Z, minimum(X, Y, Z), bounds, 1).
function(A // B, [A, B], X // Y, [X, Y], Z, quotient(//, X, Y, Z), bounds, Y #\= 0).
function(A div B, [A, B], X div Y, [X, Y], Z, quotient(div, X, Y, Z), bounds, Y #\= 0).
function(A rem B, [A, B], X rem Y, [X, Y], Z, remainder(rem, X, Y, Z), bounds, Y #\= 0).
function(A mod B, [A, B], X mod Y, [X, Y], Z, remainder(mod, X, Y, Z), bounds, Y #\= 0).
function(A ^ B, [A, B], X ^ Y, [X, Y], Z, power(X, Y, Z), bounds, Condition) :-
    ( integer(B), B >= 0 -> Condition = 1 ; Condition = (Y #>= 0 #\/ X in -1 \/ 1) ).
function(A /\ B, [A, B], X /\ Y, [X, Y], Z, computed(X /\ Y, Z), value, 1).
function(A \/ B, [A, B], X \/ Y, [X, Y], Z, computed(X \/ Y, Z), value, 1).
function(A xor B, [A, B], X xor Y, [X, Y], Z, computed(X xor Y, Z), value, 1).
function(A << B, [A, B], X << Y, [X, Y], Z, computed(X << Y, Z), value, 1).
function(A >> B, [A, B], X >> Y, [X, Y], Z, computed(X >> Y, Z), value, 1).
function(\ A, [A], \ X, [X], Z, mirror(Z, X, -1), domain, 1).
function(sign(A), [A], sign(X), [X], Z, computed(sign(X), Z), value, 1).
function(msb(A), [A], msb(X), [X], Z, computed(msb(X), Z), value, X #> 0).
function(lsb(A), [A], lsb(X), [X], Z, computed(lsb(X), Z), value, X #> 0).
function(popcount(A), [A], popcount(X), [X], Z, computed(popcount(X), Z), value, X #>= 0).
