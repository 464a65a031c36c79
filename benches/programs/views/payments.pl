% The payments of `benches/service.rs`, for either form of the card service. Prints how many alerts stand at the end.
pay(N, N) :- !.
pay(I, N) :- Card is I * I mod 1009, Time is I // 20, payment(I, Card, 30, Time), J is I + 1, pay(J, N).

main(N) :- pay(0, N), aggregate_all(count, find_chr_constraint(alert(_, _)), Alerts), writeln(Alerts).
