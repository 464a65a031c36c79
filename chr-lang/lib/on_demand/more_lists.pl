% Loops over many lists, and groups of solutions.

%! maplist/6, maplist/7  The goal holds for the elements at each position of five or six lists.
:- meta_predicate maplist(5, ?, ?, ?, ?, ?), maplist(6, ?, ?, ?, ?, ?, ?).
maplist(Goal, As, Bs, Cs, Ds, Es) :- '$map_rows'(As, [Bs, Cs, Ds, Es], Goal).
maplist(Goal, As, Bs, Cs, Ds, Es, Fs) :- '$map_rows'(As, [Bs, Cs, Ds, Es, Fs], Goal).

%! '$map_rows'/3, '$first_and_rest'/3  Implements maplist for any number of lists.
'$map_rows'([], Lists, _) :- maplist(=([]), Lists).
'$map_rows'([A|As], Lists, Goal) :-
    maplist('$first_and_rest', Lists, Row, Rests), apply(Goal, [A|Row]), '$map_rows'(As, Rests, Goal).

'$first_and_rest'([First|Rest], First, Rest).

%! foldl/7, '$fold_rows'/7  Folds four lists from the left.
:- meta_predicate foldl(6, ?, ?, ?, ?, ?, ?).
foldl(Goal, As, Bs, Cs, Ds, Start, End) :- '$fold_rows'(As, Bs, Cs, Ds, Goal, Start, End).

'$fold_rows'([], [], [], [], _, End, End).
'$fold_rows'([A|As], [B|Bs], [C|Cs], [D|Ds], Goal, Start, End) :-
    call(Goal, A, B, C, D, Start, Next), '$fold_rows'(As, Bs, Cs, Ds, Goal, Next, End).

%! scanl/5, scanl/6, '$scan_step'/6, '$scan_step'/7  Like foldl, but lists every intermediate value.
:- meta_predicate scanl(4, ?, ?, ?, ?), scanl(5, ?, ?, ?, ?, ?).
scanl(Goal, As, Bs, Start, [Start|Values]) :- foldl('$scan_step'(Goal), As, Bs, Values, Start, _).
scanl(Goal, As, Bs, Cs, Start, [Start|Values]) :- foldl('$scan_step'(Goal), As, Bs, Cs, Values, Start, _).

'$scan_step'(Goal, A, B, Next, Start, Next) :- call(Goal, A, B, Start, Next).
'$scan_step'(Goal, A, B, C, Next, Start, Next) :- call(Goal, A, B, C, Start, Next).

%! group_by/4  The instances of a template for each value of some variables.
:- meta_predicate group_by(?, ?, 0, -).
group_by(By, Template, Goal, Bag) :-
    term_variables(By, Keys), findall(Keys-Template, Goal, Pairs), bagof(Each, member(Keys-Each, Pairs), Bag).

%! reduced/1  The solutions, without repeats.
:- meta_predicate reduced(0).
reduced(Goal) :- distinct(Goal).

%! scanl/7  Like scanl/6, for four lists.
:- meta_predicate scanl(6, ?, ?, ?, ?, ?, ?).
scanl(Goal, As, Bs, Cs, Ds, Start, [Start|Values]) :-
    same_length(As, Values), append(Before, [_], [Start|Values]), !, maplist(Goal, As, Bs, Cs, Ds, Before, Values).

%! reduced/3  Like distinct/2, but forgets the solutions so far whenever there are more than size_limit(N).
:- meta_predicate reduced(?, 0, +).
reduced(Witness, Goal, Options) :-
    '$only_options'(Options, [size_limit(_)], reduced_option), option(size_limit(Limit), Options, 1000000),
    empty_nb_set(Empty), State = seen(Empty, 0),
    call(Goal),
    State = seen(Set, Before), add_nb_set(Witness, Set, true), Count is Before + 1,
    ( Count > Limit -> empty_nb_set(New), nb_setarg(1, State, New), nb_setarg(2, State, 0) ; nb_setarg(2, State, Count) ).

%! (>>)/9, (/)/6, (/)/7, (/)/8, (/)/9  Lambda expressions with many arguments.
:- meta_predicate >>(?, :, ?, ?, ?, ?, ?, ?, ?), /(?, :, ?, ?, ?, ?), /(?, :, ?, ?, ?, ?, ?), /(?, :, ?, ?, ?, ?, ?, ?),
    /(?, :, ?, ?, ?, ?, ?, ?, ?).
>>(Head, Goal, A, B, C, D, E, F, G) :- '$lambda'(Head, Goal, [A, B, C, D, E, F, G]).
/(Free, Goal, A, B, C, D) :- '$lambda'(Free/[], Goal, [A, B, C, D]).
/(Free, Goal, A, B, C, D, E) :- '$lambda'(Free/[], Goal, [A, B, C, D, E]).
/(Free, Goal, A, B, C, D, E, F) :- '$lambda'(Free/[], Goal, [A, B, C, D, E, F]).
/(Free, Goal, A, B, C, D, E, F, G) :- '$lambda'(Free/[], Goal, [A, B, C, D, E, F, G]).

%! is_lambda/1  A term is a lambda expression with parameters.
is_lambda(Term) :-
    nonvar(Term), Term = (Head>>Body), callable(Body), nonvar(Head), ( Head = _/Parameters -> true ; Parameters = Head ), is_list(Parameters).
