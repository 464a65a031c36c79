% Who owns the zebra? All solutions, 600 times.

:- use_module(library(clpfd)).

zebra(Nations, Zebra) :-
    Nations = [English, Spaniard, Ukrainian, Norwegian, Japanese],
    Groups = [Nations, [Red, Green, Ivory, Yellow, Blue], [Dog, Snails, Fox, Horse, Zebra],
              [Coffee, Tea, Milk, Juice, _Water], [OldGold, Kools, Chesterfield, LuckyStrike, Parliament]],
    append(Groups, Houses),
    Houses ins 1..5,
    maplist(all_different, Groups),
    English #= Red, Spaniard #= Dog, Coffee #= Green, Ukrainian #= Tea, Green #= Ivory + 1,
    OldGold #= Snails, Kools #= Yellow, Milk #= 3, Norwegian #= 1,
    abs(Chesterfield - Fox) #= 1, abs(Kools - Horse) #= 1,
    LuckyStrike #= Juice, Japanese #= Parliament, abs(Norwegian - Blue) #= 1,
    label(Houses).

main :-
    forall(between(2, 600, _), findall(Zebra, zebra(_, Zebra), _)),
    findall(Nations-Zebra, zebra(Nations, Zebra), All),
    writeln(All).
