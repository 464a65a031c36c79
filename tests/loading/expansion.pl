:- use_module(library(chr)).
:- op(700, xfx, beats).
:- dynamic noted/1.
:- chr_constraint hand/1, say/1.

label(A, B, A-B).
term_expansion(A beats B, [(hand(A) \ hand(B) <=> shout(L)), winner(A)]) :- label(A, B, L).
term_expansion(note(X), []) :- assertz(noted(X)).
term_expansion(end_of_file, [notes(L), end_of_file]) :- findall(X, noted(X), L).
goal_expansion(shout(X), loudly(X)).
goal_expansion(loudly(X), (print(X), nl)).
goal_expansion(small(X), X < 3).
:- discontiguous winner/1.

rock beats scissors.
note(one).
paper beats rock.
note(two).
named @ say(X) <=> small(X) | shout(X).
digit(X) --> [X], { small(X) }.

main :-
    forall(member(H, [scissors, paper]), (hand(rock), hand(H))),
    findall(W, winner(W), Ws), shout(Ws), notes(Ns), shout(Ns), findall(N, noted(N), Ms), shout(Ms),
    say(1), say(5), findall(X, (member(X, [1, 4]), phrase(digit(_), [X]), \+ \+ small(X)), Xs), shout(Xs).
