% 20 parcels in 6 bins, with the heaviest bin as light as it can be.

:- use_module(library(clpfd)).

weights(Weights) :-
    findall(Weight, (between(1, 20, I), Weight is 20 + (I * I * 37 + I * 11) mod 79), Unsorted),
    sort(0, @>=, Unsorted, Weights).

pack(BinCount, Places, Heaviest) :-
    weights(Weights), sum_list(Weights, Total),
    same_length(Weights, Places),
    Places ins 1..BinCount,
    Heaviest in 0..Total,
    numlist(1, BinCount, Bins),
    maplist(load(Weights, Places), Bins, Loads),
    maplist(#>=(Heaviest), Loads),
    sum(Loads, #=, Total),
    % The bins are alike, so the Ith parcel needs none beyond the Ith.
    same_length(Bins, Firsts), append(Firsts, _, Places),
    maplist(#=<, Firsts, Bins),
    append(Places, [Heaviest], Choices),
    labeling([min(Heaviest)], Choices).

load(Weights, Places, Bin, Load) :- maplist(inside(Bin), Places, Flags), scalar_product(Weights, Flags, #=, Load).

inside(Bin, Place, Flag) :- Flag #<==> (Place #= Bin).

main :- pack(6, Places, Heaviest), writeln(Heaviest-Places).
