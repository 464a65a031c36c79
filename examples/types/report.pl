% Puts types and problems into words.
:- module(report, [scheme_text/2, print_problem/2]).
:- use_module(library(lists)).
:- use_module(library(apply)).

%! scheme_text(+Scheme, -Text) is det.
scheme_text(scheme(_, Classes, Type), Text) :-
    named(Type-Classes, Named-Needed),
    phrase((context(Needed), type(Named, 0)), Parts),
    atomics_to_string(Parts, Text).

% A copy whose variables are var(a), var(b) and so on.
named(Term, Copy) :-
    copy_term_nat(Term, Copy),
    term_variables(Copy, Variables),
    foldl(name_variable, Variables, 0, _).

name_variable(var(Name), Number, Next) :-
    Letter is 0'a + Number mod 26,
    Primes is Number // 26,
    format(atom(Name), "~c~*c", [Letter, Primes, 0'']),
    Next is Number + 1.

context([]) --> [].
context([Class-var(Name)|Rest]) --> [Class, ' ', Name], ( { Rest == [] } -> [' => '] ; [', '], context(Rest) ).

% A function needs brackets above level 0.
type(var(Name), _) --> [Name].
type(int, _) --> [int].
type(bool, _) --> [bool].
type(list(T), _) --> ['['], type(T, 0), [']'].
type(pair(A, B), _) --> ['('], type(A, 0), [', '], type(B, 0), [')'].
type(fn(A, B), Level) -->
    (   { Level =:= 0 }
    ->  type(A, 1), [' -> '], type(B, 0)
    ;   ['('], type(fn(A, B), 0), [')']
    ).

%! print_problem(+Source, +Problem) is det.
%  Prints the message, the line, and a mark under the place.
print_problem(Source, (Line:Column)-Problem) :-
    named(Problem, Named),
    phrase(problem(Named), Parts),
    atomics_to_string(Parts, Message),
    split_string(Source, "\n", "", Lines),
    nth1(Line, Lines, Text),
    Indent is Column + 3,
    format("~d:~d: ~w~n    ~w~n~*c^~n", [Line, Column, Message, Text, Indent, 0' ]).

problem(character(Char)) --> ['unexpected character '], quoted(Char).
problem(syntax(Wanted, Found)) -->
    ['expected '], ( { Wanted = token(Token) } -> token(Token) ; [Wanted] ), [', found '], token(Found).
problem(unbound(Name, Known)) -->
    quoted(Name), [' is not defined'],
    ( { member(Other, Known), similar(Name, Other) } -> ['; did you mean '], quoted(Other), ['?'] ; [] ).
problem(infinite(Variable, Type)) -->
    ['this needs an infinite type, '], type(Variable, 0), [' = '], type(Type, 0).
problem(mismatch(Found, Wanted, Why)) -->
    ['this has type '], type(Found, 0), [', but '], wanted(Why, Wanted).
problem(no_instance(Class, Type, use(Name))) -->
    { verb(Class, Verb) },
    quoted(Name), [' cannot ', Verb, ' values of type '], type(Type, 0).

wanted(applied, _) --> ['it is applied as if it were a function'].
wanted(argument, T) --> ['the function takes '], type(T, 0).
wanted(operand(Symbol), T) --> quoted(Symbol), [' needs '], type(T, 0).
wanted(condition, T) --> ['a condition must be '], type(T, 0).
wanted(branch, T) --> ['the other branch has type '], type(T, 0).
wanted(element, T) --> ['the elements before it have type '], type(T, 0).
wanted(recursion(Name), T) --> quoted(Name), [' is used in its own definition as '], type(T, 0).

verb(eq, compare).
verb(ord, order).

token(end) --> !, ['the end'].
token(Token) --> { Token =.. [_, Text] -> true ; Text = Token }, quoted(Text).

quoted(Text) --> ['`', Text, '`'].

% Two names of some length are similar if leaving out at most one letter of each makes them the same.
similar(A, B) :- shortened(A, Chars), Chars = [_, _|_], shortened(B, Chars), !.

shortened(Name, Chars) :- atom_chars(Name, All), ( Chars = All ; select(_, All, Chars) ).
