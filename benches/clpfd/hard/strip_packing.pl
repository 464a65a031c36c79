% The lowest strip of width 20 that holds 14 rectangles.

:- use_module(library(clpfd)).

% A pseudo-random number from Low to High for each Key.
draw(Key, Low, High, Number) :- Number is Low + (Key + 600) ^ 3 * 7919 mod 10007 mod (High - Low + 1).

% The sizes, each Width-Height, with the widest first.
sizes(N, Sizes) :-
    findall(W-H, (between(1, N, I), draw(I, 2, 12, W), draw(I + 100, 2, 12, H)), Unsorted),
    sort(0, @>=, Unsorted, Sizes).

pack(N, Width, Height) :-
    sizes(N, Sizes), pairs_values(Sizes, Heights), sum_list(Heights, Tallest),
    Height in 0..Tallest,
    maplist(rectangle(Width, Height), Sizes, Rectangles),
    disjoint2(Rectangles),
    maplist(across, Rectangles, Ys, Rows),
    cumulative(Rows, [limit(Width)]),
    maplist(arg(1), Rectangles, Xs),
    append([Xs, Ys, [Height]], Choices),
    labeling([min(Height)], Choices).

rectangle(Width, Height, W-H, r(X, W, Y, H)) :- X #>= 0, Y #>= 0, X + W #=< Width, Y + H #=< Height.

across(r(_, W, Y, H), Y, task(Y, H, _, W, _)).

main :- pack(14, 20, Height), writeln(Height).
