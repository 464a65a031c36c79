% Reads the text of a small functional language.
%
%   e ::= fun x ... -> e | let [rec] x y ... = e in e | if e then e else e
%       | e < e | e == e | e :: e | e + e | e - e | e * e | e e
%       | x | 42 | true | false | (e) | (e, e) | [e, ...]
%
% Each node of the tree is at(Line:Column, Expression).
:- module(syntax, [parse/2]).
:- use_module(library(dcg/basics)).

%! parse(+Text, -Tree) is det.
%  Throws problem(Place, Problem) if the text is no expression.
parse(Text, Tree) :-
    string_codes(Text, Codes),
    phrase(tokens(1:1, Tokens), Codes),
    phrase((expression(Tree), expect(end)), Tokens).

% Tokens, each as Place-Token.

tokens(Place, [Place-end]) --> eos, !.
tokens(Line:_, Tokens) --> "\n", !, { Next is Line + 1 }, tokens(Next:1, Tokens).
tokens(Line:Column, Tokens) --> blank, !, { Next is Column + 1 }, tokens(Line:Next, Tokens).
tokens(Line:Column, [(Line:Column)-Token|Tokens]) -->
    token(Token, Codes), !,
    { length(Codes, Width), Next is Column + Width },
    tokens(Line:Next, Tokens).
tokens(Place, _) --> [Code], { char_code(Char, Code), throw(problem(Place, character(Char))) }.

token(int(N), [D|Ds]) --> digit(D), digits(Ds), { number_codes(N, [D|Ds]) }.
token(Token, [C|Cs]) -->
    [C], { code_type(C, csymf) }, letters(Cs),
    { atom_codes(Word, [C|Cs]), ( keyword(Word) -> Token = Word ; Token = name(Word) ) }.
token(Symbol, Codes) --> { symbol(Symbol), atom_codes(Symbol, Codes) }, Codes.

letters([C|Cs]) --> [C], { code_type(C, csym) }, !, letters(Cs).
letters([]) --> [].

keyword(Word) :- memberchk(Word, [fun, let, rec, in, if, then, else, true, false]).

symbol(Symbol) :- member(Symbol, ['->', '==', '::', '=', '<', '+', '-', '*', '(', ')', '[', ']', ',']).

% Expressions.

expression(Tree) -->
    [_-fun], !, parameter(First), parameters(Rest), expect('->'), expression(Body),
    { functions([First|Rest], Body, Tree) }.
expression(at(Place, Let)) -->
    [Place-let], !,
    ( [_-rec] -> { Let = letrec(Name, Value, Body) } ; { Let = let(Name, Value, Body) } ),
    parameter(_-Name), parameters(Parameters), expect('='), expression(Result), expect(in), expression(Body),
    { functions(Parameters, Result, Value) }.
expression(at(Place, if(Test, Then, Else))) -->
    [Place-if], !, expression(Test), expect(then), expression(Then), expect(else), expression(Else).
expression(Tree) --> operation(1, Tree).

parameter(Place-Name) --> [Place-name(Name)], !.
parameter(_) --> unexpected('a name').

parameters([Place-Name|Rest]) --> [Place-name(Name)], !, parameters(Rest).
parameters([]) --> [].

functions([], Body, Body).
functions([Place-Name|Rest], Body, at(Place, fun(Name, Inner))) :- functions(Rest, Body, Inner).

% operator(Symbol, Level, Level of its right operand)
operator('==', 1, 2).
operator('<', 1, 2).
operator('::', 2, 2).
operator('+', 3, 4).
operator('-', 3, 4).
operator('*', 4, 5).

operation(Level, Tree) --> operand(First), arguments(First, Left), operators(Level, Left, Tree).

operators(Least, Left, Tree) -->
    [_-Symbol], { operator(Symbol, Level, RightLevel), Level >= Least }, !,
    operation(RightLevel, Right),
    { Left = at(Place, _) },
    operators(Least, at(Place, binary(Symbol, Left, Right)), Tree).
operators(_, Tree, Tree) --> [].

arguments(Function, Tree) -->
    primary(Argument), !,
    { Function = at(Place, _) },
    arguments(at(Place, apply(Function, Argument)), Tree).
arguments(Tree, Tree) --> [].

operand(Tree) --> primary(Tree), !.
operand(_) --> unexpected('an expression').

primary(at(Place, int(N))) --> [Place-int(N)].
primary(at(Place, name(Name))) --> [Place-name(Name)].
primary(at(Place, bool(Value))) --> [Place-Value], { memberchk(Value, [true, false]) }.
primary(Tree) -->
    [Place-'('], expression(First),
    ( [_-','] -> expression(Second), { Tree = at(Place, pair(First, Second)) } ; { Tree = First } ),
    expect(')').
primary(at(Place, list(Elements))) -->
    [Place-'['], ( [_-']'] -> { Elements = [] } ; elements(Elements) ).

elements([First|Rest]) --> expression(First), ( [_-','] -> elements(Rest) ; expect(']'), { Rest = [] } ).

expect(Token) --> [_-Token], !.
expect(Token) --> unexpected(token(Token)).

unexpected(Wanted) --> [Place-Found], { throw(problem(Place, syntax(Wanted, Found))) }.
