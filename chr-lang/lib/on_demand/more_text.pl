% Text, and more grammar rules over codes.

%! atomic_concat/3, concat/3  Joins two atomic terms to an atom.
atomic_concat(A, B, Atom) :- atomic_list_concat([A, B], Atom).
concat(A, B, Atom) :- atom_concat(A, B, Atom).

%! atomics_to_string/3  Joins atomic terms, with a separator.
atomics_to_string(Parts, Separator, String) :- atomic_list_concat(Parts, Separator, Atom), atom_string(Atom, String).

%! atom_prefix/2, sub_atom_icasechk/3  Finds a part at the start, or anywhere whatever its case.
atom_prefix(Atom, Prefix) :- sub_atom(Atom, 0, _, _, Prefix).
sub_atom_icasechk(Atom, Start, Part) :-
    downcase_atom(Atom, Whole), downcase_atom(Part, Lower), once(sub_atom(Whole, Start, _, _, Lower)).

%! string_lines/2  A text and its lines.
string_lines(String, Lines) :-
    (   var(String)
    ->  append(Lines, [""], Ended), atomics_to_string(Ended, "\n", String)
    ;   split_string(String, "\n", "\r", Parts), ( append(Whole, [""], Parts) -> Lines = Whole ; Lines = Parts )
    ).

%! read_string/3, read_string/5, '$read_until'/4  Reads a number of characters, or all, or those up to a separator.
read_string(Stream, Length, String) :-
    with_output_to(string(String), ( var(Length) -> copy_stream_data(Stream, current_output) ; copy_stream_data(Stream, current_output, Length) )),
    ( var(Length) -> string_length(String, Length) ; true ).
read_string(Stream, Separators, Padding, Separator, String) :-
    string_codes(Separators, Stops), '$read_until'(Stream, Stops, Separator, Codes),
    string_codes(Padded, Codes), split_string(Padded, "", Padding, [String]).

'$read_until'(Stream, Stops, Stop, Codes) :-
    get_code(Stream, Code),
    (   memberchk(Code, [-1|Stops])
    ->  Stop = Code, Codes = []
    ;   Codes = [Code|Rest], '$read_until'(Stream, Stops, Stop, Rest)
    ).

%! print_term/2  Prints a term, on one line.
print_term(Term, Options) :-
    option(output(Stream), Options, current_output),
    option(write_options(Given), Options, [portray(true), numbervars(true), quoted(true)]),
    findall(Ending, ( member(Ending, [fullstop(true), nl(true)]), option(Ending, Options) ), Endings),
    ( option(operators(false), Options) -> Own = [ignore_ops(true)|Endings] ; Own = Endings ),
    append(Given, Own, Writing), write_term(Stream, Term, Writing).

%! alpha_to_lower//1  A letter, digit or underscore, in lower case.
alpha_to_lower(Lower) -->
    [Code], { code_type(Code, alpha), char_code(Char, Code), downcase_atom(Char, Small), char_code(Small, Lower) }.

%! atom//1  Writes an atom.
atom(Atom) --> { nonvar(Atom) }, '$written'("~w", Atom).

%! xdigit//1, xdigits//1, xinteger//1, '$hexadecimal'/3  The weights of hexadecimal digits, and their value.
xdigit(Weight) --> [Code], { code_type(Code, xdigit(Weight)) }.
xdigits(Weights) --> ( xdigit(First) -> { Weights = [First|Rest] }, xdigits(Rest) ; { Weights = [] } ).
xinteger(Value) --> { integer(Value) }, !, '$written'("~16r", Value).
xinteger(Value) --> xdigit(First), xdigits(Rest), { foldl('$hexadecimal', Rest, First, Value) }.

'$hexadecimal'(Weight, Before, Value) :- Value is 16 * Before + Weight.

%! prolog_var_name//1  The name of a variable, as an atom.
prolog_var_name(Name) -->
    [First], { First == 0'_ -> true ; code_type(First, upper) },
    '$longest'('$is_code_of'(csym), Rest), { atom_codes(Name, [First|Rest]) }.

%! call_dcg/3  phrase/3, on a state that need not be a list.
:- meta_predicate call_dcg(//, ?, ?).
call_dcg(Qualified, Start, End) :-
    strip_module(Qualified, Module, Body), must_be(nonvar, Body),
    dcg_translate_rule((body --> Body), (body(Start, End) :- Goal)), Module:Goal.
