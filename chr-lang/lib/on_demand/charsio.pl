% Reading and writing lists of codes.

%! format_to_chars/3, format_to_codes/3, sformat/3  Formatted text, as codes or as a string.
format_to_chars(Format, Arguments, Codes) :- format(codes(Codes), Format, Arguments).
format_to_codes(Format, Arguments, Codes) :- format(codes(Codes), Format, Arguments).
sformat(String, Format, Arguments) :- format(string(String), Format, Arguments).

%! write_to_chars/2, write_to_codes/2, atom_to_chars/2, number_to_chars/2  The codes that write/1 gives.
write_to_chars(Term, Codes) :- write_to_codes(Term, Codes).
write_to_codes(Term, Codes) :- format(codes(Codes), "~w", [Term]).
atom_to_chars(Term, Codes) :- write_to_codes(Term, Codes).
number_to_chars(Term, Codes) :- write_to_codes(Term, Codes).

%! with_output_to_chars/2, with_output_to_codes/2  The codes that a goal writes.
:- meta_predicate with_output_to_chars(0, -), with_output_to_codes(0, -).
with_output_to_chars(Goal, Codes) :- with_output_to(codes(Codes), Goal).
with_output_to_codes(Goal, Codes) :- with_output_to(codes(Codes), Goal).

%! read_from_chars/2, read_from_codes/2  The term that some codes spell.
read_from_chars(Codes, Term) :- read_from_codes(Codes, Term).
read_from_codes(Codes, Term) :- text_to_string(Codes, Text), term_string(Found, Text), Term = Found.
