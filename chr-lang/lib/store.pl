% Reading the constraint store.

%! find_chr_constraint/1  Each stored constraint that unifies, in any module.
find_chr_constraint(Constraint) :-
    ( nonvar(Constraint), Constraint = _:_ -> Qualified = Constraint ; Qualified = _:Constraint ),
    '$stored'(Qualified).

%! current_chr_constraint/1  Each stored constraint that unifies, in the caller's module or the one given.
:- meta_predicate current_chr_constraint(:).
current_chr_constraint(Constraint) :- '$with_module'(Constraint, Qualified), '$stored'(Qualified).

%! '$stored'/1  Enumerates the store as it was when the call began.
'$stored'(Qualified) :- '$constraints'(Qualified, Found), member(Qualified, Found).

%! chr_show_store/1  Prints the stored constraints of a module, one on each line.
chr_show_store(Module) :-
    must_be(atom, Module),
    forall('$stored'(Module:Constraint), ( print(Constraint), nl )).
