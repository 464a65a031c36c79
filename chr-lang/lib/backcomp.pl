% Names from older Prologs, which the classic CHR programs use.

%! write_ln/1, display/1, flush/0  Older names of writeln/1, write_canonical/1 and flush_output/0.
write_ln(Term) :- writeln(Term).
display(Term) :- write_term(Term, [quoted(true), ignore_ops(true)]).
flush :- flush_output.

%! abs/2  The absolute value of a number.
abs(Number, Absolute) :- Absolute is abs(Number).

%! merge/3, '$merge'/3  Merges two sorted lists, and keeps duplicates.
merge(As, Bs, Merged) :- '$finite'(As), '$finite'(Bs), '$merge'(As, Bs, Merged).

'$merge'(As, Bs, Merged) :-
    (   As = [A|OtherAs], Bs = [B|OtherBs]
    ->  (   A @=< B
        ->  Merged = [A|Later], '$merge'(OtherAs, Bs, Later)
        ;   Merged = [B|Later], '$merge'(As, OtherBs, Later)
        )
    ;   append(As, Bs, Merged)
    ).

%! merge_set/3  The older name of ord_union/3.
merge_set(As, Bs, Union) :- ord_union(As, Bs, Union).

%! genarg/3  The older name of arg/3 with an unknown position.
genarg(Position, Term, Argument) :- arg(Position, Term, Argument).

%! prolog_flag/2, prolog_flag/3  Reads a flag, or reads and sets it.
prolog_flag(Name, Value) :- current_prolog_flag(Name, Value).
prolog_flag(Name, Old, New) :- current_prolog_flag(Name, Old), set_prolog_flag(Name, New).
