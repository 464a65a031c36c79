% Prints a table of goals again, each with its first answer after %>. This file runs both here and in SWI-Prolog.
:- use_module(library(clpfd)).

outcomes(File) :- setup_call_cleanup(open(File, read, In), rows(In), close(In)).

rows(In) :- read_line_to_string(In, Line), ( Line == end_of_file -> true ; \+ \+ row(Line), nl, rows(In) ).

row(Line) :-
    (   sub_string(Line, Length, _, _, "  %> ")
    ->  sub_string(Line, 0, Length, _, Text), format("~s  %> ", [Text]),
        catch(answer(Text), error(Error, _), ( copy_term_nat(Error, Plain), show(Plain) ))
    ;   write(Line)
    ).

answer(Text) :-
    term_string(Goal, Text, [variable_names(Names)]), exclude(is_hidden, Names, Shown),
    (   call(Goal)
    ->  copy_term(Shown, Copy, Qualified), maplist(unqualified, Qualified, Goals),
        exclude(names_itself, Copy, Bindings),
        anonymous(Goals), msort(Goals, Sorted), maplist(binding, Bindings, Bound), append(Bound, Sorted, All), show(All)
    ;   write(false)
    ).

is_hidden(Name = _) :- sub_atom(Name, 0, 1, _, '_').
unqualified(Qualified, Goal) :- strip_module(Qualified, _, Goal).
names_itself(Name = Value) :- var(Value), Value = '$VAR'(Name).
binding(Name = Value, '$VAR'(Name) = Value).
anonymous(Term) :- term_variables(Term, Variables), maplist(=('$VAR'('_')), Variables).
show(Term) :- anonymous(Term), print(Term).
