% Lists that grow when their end is unified.

%! lazy_list/2, lazy_list/3, '$lazy_step'/3  A list from call(Next, List, Tail), or from call(Next, State, NextState, Element).
:- meta_predicate lazy_list(2, -), lazy_list(3, +, -).
lazy_list(Next, List) :- Cell = cell(Next, _), freeze(List, '$lazy_force'(Cell, List)).
lazy_list(Next, State, List) :- lazy_list('$lazy_step'(state(Next, State, _)), List).

'$lazy_step'(Cell, List, Tail) :-
    Cell = state(Next, State, _),
    ( call(Next, State, Later, Element) -> List = [Element|Tail], nb_setarg(2, Cell, Later) ; List = [], Tail = [] ).

%! '$lazy_force'/2  Computes the next part of a list only once, since doing so may consume input.
'$lazy_force'(Cell, List) :-
    Cell = cell(Next, Known),
    (   nonvar(Known)
    ->  true
    ;   once(call(Next, Items, Tail)), ( Tail == [] -> true ; lazy_list(Next, Tail) ), nb_setarg(2, Cell, Items)
    ),
    arg(2, Cell, List).

%! lazy_list_materialize/1, lazy_list_length/2  Compute all of a list, and its length.
lazy_list_materialize(List) :-
    (   var(List), \+ attvar(List) -> instantiation_error(List)
    ;   List = [_|Rest] -> lazy_list_materialize(Rest)
    ;   List = [] -> true
    ;   type_error(list, List)
    ).
lazy_list_length(List, Length) :- lazy_list_materialize(List), length(List, Length).

%! lazy_findall/3, lazy_findall/4, lazy_engine_next/4  The solutions of a goal, found one or several at a time.
:- meta_predicate lazy_findall(?, 0, -), lazy_findall(+, ?, 0, -).
lazy_findall(Template, Goal, List) :- lazy_findall(1, Template, Goal, List).
lazy_findall(Count, Template, Goal, List) :-
    must_be(positive_integer, Count), '$with_module'(Goal, Qualified),
    engine_create(Template, Qualified, Engine), lazy_list(lazy_engine_next(Engine, Count), List).
lazy_engine_next(Engine, Count, List, Tail) :- '$lazy_items'(Count, engine_next(Engine), List, Tail).

%! lazy_get_codes/4, lazy_read_terms/4, lazy_read_lines/4  Steps for lazy_list/2 that read a stream.
lazy_get_codes(Stream, Count, List, Tail) :- '$lazy_items'(Count, '$read_before'(-1, get_code(Stream)), List, Tail).
lazy_read_terms(Stream, Options, List, Tail) :-
    select_option(chunk(Count), Options, Others, 10),
    '$lazy_items'(Count, '$read_before'(end_of_file, '$term_from'(Stream, Others)), List, Tail).
lazy_read_lines(Stream, Options, List, Tail) :-
    '$only_options'(Options, [chunk(_), as(_)], lazy_read_lines_option),
    option(chunk(Count), Options, 10), option(as(Type), Options, string), must_be(oneof([atom, string, codes, chars]), Type),
    '$lazy_items'(Count, '$line_from'(Stream, Type), List, Tail).

%! '$lazy_items'/4, '$read_before'/3, '$term_from'/3, '$line_from'/3  Takes items from a goal, which fails at the end.
'$lazy_items'(Count, Next, List, Tail) :-
    (   Count =< 0 -> List = Tail
    ;   call(Next, Item) -> List = [Item|Rest], Left is Count - 1, '$lazy_items'(Left, Next, Rest, Tail)
    ;   List = [], Tail = []
    ).

'$read_before'(End, Read, Item) :- call(Read, Item), Item \== End.
'$term_from'(Stream, Options, Term) :- read_term(Stream, Term, Options).
'$line_from'(Stream, Type, Line) :-
    '$read_before'(end_of_file, read_line_to_string(Stream), Text),
    ( Type == atom -> atom_string(Line, Text) ; Type == codes -> string_codes(Text, Line) ; Type == chars -> string_chars(Text, Line) ; Line = Text ).
