% The lowest strip of width 23 that holds the rectangles 1 by 2, 2 by 3, and so on up to 12 by 13.

:- use_module(library(clpfd)).

% The height is labelled first, so the first solution is the best.
pack(N, Width, Height, Xs, Ys) :-
    numlist(1, N, Rising), reverse(Rising, Sizes),
    Height in 0..60,
    maplist(rectangle(Width, Height), Sizes, Rectangles),
    disjoint2(Rectangles),
    maplist(along, Rectangles, Xs, Columns), maplist(across, Rectangles, Ys, Rows),
    cumulative(Rows, [limit(Width)]),
    indomain(Height),
    cumulative(Columns, [limit(Height)]),
    append(Xs, Ys, Corners),
    label(Corners).

rectangle(Width, Height, W, r(X, W, Y, H)) :- H is W + 1, [X, Y] ins 0..60, X + W #=< Width, Y + H #=< Height.

along(r(X, W, _, H), X, task(X, W, _, H, _)).
across(r(_, W, Y, H), Y, task(Y, H, _, W, _)).

main :- pack(12, 23, Height, Xs, Ys), writeln(Height-Xs-Ys).
