% What programs in the dialects of SICStus Prolog call.

%! bb_put/2, bb_get/2, bb_delete/2, bb_update/3  A blackboard for each module, which backtracking does not undo.
:- meta_predicate bb_put(:, +), bb_get(:, -), bb_delete(:, -), bb_update(:, -, +).
bb_put(Key, Value) :- '$blackboard_name'(Key, Name), nb_setval(Name, Value).
bb_get(Key, Value) :- '$blackboard_name'(Key, Name), nb_current(Name, Value).
bb_delete(Key, Value) :- bb_get(Key, Value), '$blackboard_name'(Key, Name), nb_delete(Name).
bb_update(Key, Old, New) :- bb_get(Key, Old), bb_put(Key, New).

%! '$blackboard_name'/2  The global variable for a key.
'$blackboard_name'(Key, Name) :- strip_module(Key, Module, Plain), atomic_list_concat([Module, Plain], :, Name).

%! create_mutable/2, get_mutable/2, update_mutable/2, is_mutable/1  A cell whose changes backtracking undoes.
create_mutable(Value, '$mutable'(Value, _)).
get_mutable(Value, '$mutable'(Value, _)).
update_mutable(Value, Mutable) :- ( is_mutable(Mutable) -> setarg(1, Mutable, Value) ; type_error(mutable, Mutable) ).
is_mutable(Term) :- nonvar(Term), Term = '$mutable'(_, _).

%! read_line/1, read_line/2  A line as codes, or end_of_file.
read_line(Codes) :- current_input(Stream), read_line(Stream, Codes).
read_line(Stream, Codes) :- read_line_to_codes(Stream, Line), ( Line == -1 -> Codes = end_of_file ; Codes = Line ).
