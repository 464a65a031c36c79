% Predicates of hProlog, Quintus Prolog and earlier versions of SWI-Prolog.

%! split_at/4, take/3, drop/3  The first elements of a list and the others. They fail if it is too short.
split_at(Count, List, Front, Back) :- Count >= 0, length(Front, Count), append(Front, Back, List).
take(Count, List, Front) :- split_at(Count, List, Front, _).
drop(Count, List, Back) :- split_at(Count, List, _, Back).

%! chr_delete/3, intersect_eq/3, substitute_eq/4, '$identical_in'/2, '$swapped'/4  Lists whose elements are compared by identity.
chr_delete(List, Element, Others) :- exclude(==(Element), List, Others).
intersect_eq(List, Others, Common) :- include('$identical_in'(Others), List, Common).
substitute_eq(Old, List, New, Changed) :- maplist('$swapped'(Old, New), List, Changed).

'$identical_in'(List, Element) :- memberchk_eq(Element, List).
'$swapped'(Old, New, Element, Image) :- ( Element == Old -> Image = New ; Image = Element ).

%! max_go_list/2, or_list/2, '$bitwise_or'/3  The last element in the standard order, and the union of bits.
max_go_list(List, Max) :- max_member(Max, List).
or_list(List, Bits) :- foldl('$bitwise_or', List, 0, Bits).

'$bitwise_or'(A, B, Both) :- Both is A \/ B.

%! sublist/2, '$proper_sublist'/2  Each list that leaves out some elements, the whole first.
sublist(List, List).
sublist(Part, List) :- '$proper_sublist'(List, Part).

'$proper_sublist'([_|Rest], Part) :- sublist(Part, Rest).
'$proper_sublist'([First|Rest], [First|Part]) :- '$proper_sublist'(Rest, Part).

%! empty_ds/1, get_ds/3, put_ds/4, ds_to_list/2  Other names for the maps of library(assoc).
empty_ds(Map) :- empty_assoc(Map).
get_ds(Key, Map, Value) :- get_assoc(Key, Map, Value).
put_ds(Key, Map, Value, New) :- put_assoc(Key, Map, Value, New).
ds_to_list(Map, Pairs) :- assoc_to_list(Map, Pairs).

%! init_store/2, get_store/2, update_store/2  Other names for global variables.
init_store(Name, Value) :- nb_setval(Name, Value).
get_store(Name, Value) :- nb_getval(Name, Value).
update_store(Name, Value) :- b_setval(Name, Value).

%! 'C'/3, proper_list/1, free_variables/2, hash_term/2, feature/2, set_feature/2, atom_char/2  Older names of built-ins.
'C'([First|Rest], First, Rest).
proper_list(Term) :- is_list(Term).
free_variables(Term, Variables) :- term_variables(Term, Variables).
hash_term(Term, Hash) :- term_hash(Term, Hash).
feature(Flag, Value) :- current_prolog_flag(Flag, Value).
set_feature(Flag, Value) :- set_prolog_flag(Flag, Value).
atom_char(Char, Code) :- char_code(Char, Code).

%! substring/4  The part of a text from a position, counted from one.
substring(Text, Position, Length, Part) :- Before is Position - 1, sub_string(Text, Before, Length, _, Part).

%! midstring/3, midstring/4, midstring/5, midstring/6  A part of an atom, and what is left without it.
midstring(Whole, Part, Fringes) :- midstring(Whole, Part, Fringes, _, _, _).
midstring(Whole, Part, Fringes, Before) :- midstring(Whole, Part, Fringes, Before, _, _).
midstring(Whole, Part, Fringes, Before, Length) :- midstring(Whole, Part, Fringes, Before, Length, _).
midstring(Whole, Part, Fringes, Before, Length, After) :-
    (   var(Whole)
    ->  sub_atom(Fringes, 0, Before, After, Left), sub_atom(Fringes, Before, After, 0, Right),
        atom_length(Part, Length), atomic_list_concat([Left, Part, Right], Whole)
    ;   sub_atom(Whole, Before, Length, After, Part),
        sub_atom(Whole, 0, Before, _, Left), sub_atom(Whole, _, After, 0, Right), atom_concat(Left, Right, Fringes)
    ).

%! swritef/2, swritef/3  Like writef/1 and writef/2, into a string.
swritef(String, Format) :- swritef(String, Format, []).
swritef(String, Format, Arguments) :- with_output_to(string(String), writef(Format, Arguments)).

%! make_init_store_goal/3, make_get_store_goal/3, make_get_store_goal_no_error/3, make_update_store_goal/3  Goals on global variables.
make_init_store_goal(Name, Value, nb_setval(Name, Value)).
make_get_store_goal(Name, Value, nb_getval(Name, Value)).
make_get_store_goal_no_error(Name, Value, nb_current(Name, Value)).
make_update_store_goal(Name, Value, b_setval(Name, Value)).

%! setup_and_call_cleanup/3  The older name of setup_call_cleanup/3.
:- meta_predicate setup_and_call_cleanup(0, 0, 0).
setup_and_call_cleanup(Setup, Goal, Cleanup) :- setup_call_cleanup(Setup, Goal, Cleanup).
