% Hindley-Milner inference: walks a tree, and tells the solver what must hold.
%
% An environment is a list of Name-scheme(Variables, Classes, Type).
:- module(infer, [infer/2]).
:- use_module(library(lists)).
:- use_module(library(apply)).
:- use_module('solver.chr').

%! infer(+Tree, -Scheme) is det.
%  Leaves any problems with the solver.
infer(Tree, Scheme) :-
    findall(Name-Known, primitive(Name, Known), Environment),
    type(Tree, Environment, Type),
    generalise([], Type, Scheme).

primitive(not, scheme([], [], fn(bool, bool))).
primitive(fst, scheme([A, B], [], fn(pair(A, B), A))).
primitive(snd, scheme([A, B], [], fn(pair(A, B), B))).
primitive(head, scheme([A], [], fn(list(A), A))).
primitive(tail, scheme([A], [], fn(list(A), list(A)))).
primitive(empty, scheme([A], [], fn(list(A), bool))).

% operator(Symbol, Left, Right, Result, Classes)
operator('+', int, int, int, []).
operator('-', int, int, int, []).
operator('*', int, int, int, []).
operator('::', A, list(A), list(A), []).
operator('==', A, A, bool, [eq-A]).
operator('<', A, A, bool, [ord-A]).

type(at(Place, Expression), Environment, Type) :- type(Expression, Place, Environment, Type).

type(int(_), _, _, int).
type(bool(_), _, _, bool).
type(name(Name), Place, Environment, Type) :-
    (   memberchk(Name-Scheme, Environment)
    ->  instantiate(Scheme, because(Place, use(Name)), Type)
    ;   pairs_keys(Environment, Names), problem(Place, unbound(Name, Names))
    ).
type(pair(First, Second), _, Environment, pair(A, B)) :-
    type(First, Environment, A),
    type(Second, Environment, B).
type(list(Elements), _, Environment, list(Type)) :-
    maplist(check(Environment, element, Type), Elements).
type(fun(Name, Body), _, Environment, fn(Parameter, Result)) :-
    type(Body, [Name-scheme([], [], Parameter)|Environment], Result).
type(apply(Function, Argument), _, Environment, Result) :-
    check(Environment, applied, fn(Parameter, Result), Function),
    check(Environment, argument, Parameter, Argument).
type(binary(Symbol, Left, Right), Place, Environment, Result) :-
    operator(Symbol, A, B, Result, Classes),
    check(Environment, operand(Symbol), A, Left),
    check(Environment, operand(Symbol), B, Right),
    maplist(require(because(Place, use(Symbol))), Classes).
type(if(Test, Then, Else), _, Environment, Type) :-
    check(Environment, condition, bool, Test),
    type(Then, Environment, Type),
    check(Environment, branch, Type, Else).
type(let(Name, Value, Body), _, Environment, Type) :-
    type(Value, Environment, Own),
    generalise(Environment, Own, Scheme),
    type(Body, [Name-Scheme|Environment], Type).
type(letrec(Name, Value, Body), _, Environment, Type) :-
    check([Name-scheme([], [], Own)|Environment], recursion(Name), Own, Value),
    generalise(Environment, Own, Scheme),
    type(Body, [Name-Scheme|Environment], Type).

check(Environment, Why, Wanted, Tree) :-
    Tree = at(Place, _),
    type(Tree, Environment, Found),
    expect(Found, Wanted, because(Place, Why)).

require(Reason, Class-Type) :- instance_of(Class, Type, Reason).

% A scheme binds the variables of a type that the environment does not mention.
generalise(Environment, Type, scheme(Variables, Classes, Type)) :-
    term_variables(Environment, Fixed),
    term_variables(Fixed-Type, All),
    append(Fixed, Variables, All),
    classes_of(Variables, Classes).

instantiate(scheme(Variables, Classes, General), Reason, Type) :-
    term_variables(Variables-General, All),
    append(Variables, Shared, All),
    copy_term_nat(Shared-Classes-General, Shared-Needed-Type),
    maplist(require(Reason), Needed).
