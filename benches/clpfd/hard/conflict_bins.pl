% The fewest bins of 100 units for 36 parcels, some pairs of which must not share a bin.

:- use_module(library(clpfd)).

% A pseudo-random number from Low to High for each Key.
draw(Key, Low, High, Number) :- Number is Low + (Key + 700) ^ 3 * 7919 mod 10007 mod (High - Low + 1).

weight(Parcel, Weight) :- draw(Parcel, 10, 50, Weight).
conflict(A, B) :- A < B, draw(A * 100 + B, 0, 99, Percent), Percent < 30.

pack(N, BinCount, Used) :-
    numlist(1, N, Parcels), numlist(1, BinCount, Bins),
    maplist(weight, Parcels, Weights),
    length(Places, N), [Used|Places] ins 1..BinCount,
    maplist(#>=(Used), Places),
    maplist(load(Weights, Places), Bins),
    findall(A-B, (member(A, Parcels), member(B, Parcels), conflict(A, B)), Conflicts),
    maplist(apart(Places), Conflicts),
    % The bins are alike, so a parcel opens at most the next one.
    foldl(opens, Places, 0, _),
    append(Places, [Used], Choices),
    labeling([min(Used)], Choices).

load(Weights, Places, Bin) :- maplist(inside(Bin), Places, Flags), scalar_product(Weights, Flags, #=<, 100).

inside(Bin, Place, Flag) :- Flag #<==> (Place #= Bin).

apart(Places, A-B) :- nth1(A, Places, First), nth1(B, Places, Second), First #\= Second.

opens(Place, Open, Opened) :- Place #=< Open + 1, Opened #= max(Open, Place).

main :- pack(36, 18, Used), writeln(Used).
