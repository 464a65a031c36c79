% The cheapest way to supply 16 stores from 6 sites. A site costs 60 to open, and can serve from 3 to 5 stores.

:- use_module(library(clpfd)).

price(Store, Site, Price) :- Price is 5 + (Store * Store * 13 + Site * Site * 29 + Store * Site * 7) mod 89.

supply(StoreCount, SiteCount, Suppliers, Cost) :-
    numlist(1, StoreCount, Stores), numlist(1, SiteCount, Sites),
    maplist(transport(Sites), Stores, Suppliers, Prices),
    maplist(site(Suppliers), Sites, Open),
    sum(Prices, #=, Transport), sum(Open, #=, Opened),
    Cost #= Transport + 60 * Opened,
    labeling([min(Cost)], Suppliers).

transport(Sites, Store, Supplier, Price) :- maplist(price(Store), Sites, Prices), element(Supplier, Prices, Price).

site(Suppliers, Site, Open) :-
    maplist(serves(Site), Suppliers, Flags), sum(Flags, #=, Served),
    Served #=< 3 + Site mod 3,
    Open #<==> (Served #> 0).

serves(Site, Supplier, Flag) :- Flag #<==> (Supplier #= Site).

main :- supply(16, 6, Suppliers, Cost), writeln(Cost-Suppliers).
