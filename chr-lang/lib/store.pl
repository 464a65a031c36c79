% Reading the constraint store.

%! find_chr_constraint/1  Each stored constraint that unifies, in any module.
find_chr_constraint(Constraint) :-
    ( nonvar(Constraint), Constraint = _:_ -> Qualified = Constraint ; Qualified = _:Constraint ),
    '$stored'(Qualified).

%! current_chr_constraint/1  Each stored constraint that unifies, in the caller's module or the one given.
:- meta_predicate current_chr_constraint(:).
current_chr_constraint(Constraint) :- '$with_module'(Constraint, Qualified), '$stored'(Qualified).

%! '$stored'/1, '$stored'/2  Enumerates the store. Backtracking restores it, so each batch sees it as the first did.
'$stored'(Qualified) :- '$stored'(Qualified, []).
'$stored'(Qualified, From) :-
    '$constraints'(Qualified, From, Batch, Next),
    (   Next == []
    ->  member(Qualified, Batch)
    ;   ( member(Qualified, Batch) ; '$stored'(Qualified, Next) )
    ).

%! chr_show_store/1  Prints the stored constraints of a module, one on each line.
chr_show_store(Module) :-
    must_be(atom, Module),
    forall('$stored'(Module:Constraint), ( print(Constraint), nl )).
