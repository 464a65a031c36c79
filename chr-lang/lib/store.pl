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
%  A module that declares none stands for user, from which it inherits.
chr_show_store(Module) :-
    must_be(atom, Module),
    ( '$has_constraints'(Module) -> Shown = Module ; Shown = user ),
    forall('$stored'(Shown:Constraint), ( print(Constraint), nl )).

%! '$enumerate_constraints'/1, '$enumerate_constraints'/2  Each constraint of the caller's module, also by its name.
:- meta_predicate '$enumerate_constraints'(:), '$enumerate_constraints'(?, :).
'$enumerate_constraints'(Constraint) :-
    '$with_module'(Constraint, Module:Plain),
    ( '$has_constraints'(Module) -> '$stored'(Module:Plain) ; '$stored'(user:Plain) ).
'$enumerate_constraints'(Name, Constraint) :-
    '$enumerate_constraints'(Constraint), strip_module(Constraint, _, Plain), functor(Plain, Name, _).
