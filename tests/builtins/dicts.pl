% What dicts.txt calls: functional notation in each place where it can stand.

applied(Dict, Function, Value) :- Value = Dict.Function.
in_head(Dict, Dict.a).
chained(Dict, Value) :- Value is Dict.put(c, Dict.a.b).c + 1.
in_branch(Dict) :- ( Dict.a =:= 1 -> true ; write(Dict.missing) ).
negated(Dict) :- \+ Dict.get(b) = _.
collected(Dicts, List, Set) :-
    findall(X, ( member(D, Dicts), X = D.a ), List),
    setof(X, D^( member(D, Dicts), X = D.a ), Set).
caught(Dict, Error) :- catch(write(Dict.a), error(Error, _), true).
in_closure(Dict, List) :- maplist(add(Dict.a), Dict.l, List).
as_goal(Dict) :- Dict.g.
in_grammar(Dict, Value) --> [Dict.a], { Value is Dict.b + 1 }.

:- meta_predicate for_all(0, 0).
for_all(Condition, Action) :- forall(Condition, Action).
in_own_meta(Dicts) :- for_all(member(D, Dicts), write(D.a)).

single_sided(Dict, Value), Dict.a > 0 => Value = Dict.a.
single_sided(_, Value) => Value = none.

Point.scaled(Factor) := user{x: X} :- X is Point.x * Factor.
Point.first() := Point.x.

:- dynamic from_directive/1.
:- Dict = _{a: 1}, assertz(from_directive(Dict.a)).

:- chr_constraint order/1, total/1.
order(free{p: _}) <=> total(0).
order(Order) <=> number(Order.n), Order.n > 0 | Total is Order.n * Order.p, total(Total).
