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

%! format_to_chars/4, format_to_codes/4, sformat/2  Formatted text, as codes before a tail or as a string.
format_to_chars(Format, Arguments, Codes, Tail) :- format(codes(Codes, Tail), Format, Arguments).
format_to_codes(Format, Arguments, Codes, Tail) :- format(codes(Codes, Tail), Format, Arguments).
sformat(String, Format) :- format(string(String), Format, []).

%! write_to_chars/3, write_to_codes/3, atom_to_chars/3, number_to_chars/3  The codes that write/1 gives, before a tail.
write_to_chars(Term, Codes, Tail) :- write_to_codes(Term, Codes, Tail).
write_to_codes(Term, Codes, Tail) :- format(codes(Codes, Tail), "~w", [Term]).
atom_to_chars(Term, Codes, Tail) :- write_to_codes(Term, Codes, Tail).
number_to_chars(Term, Codes, Tail) :- write_to_codes(Term, Codes, Tail).

%! write_term_to_codes/3, write_term_to_codes/4  The codes that write_term/2 gives.
write_term_to_codes(Term, Codes, Options) :- write_term_to_codes(Term, Codes, [], Options).
write_term_to_codes(Term, Codes, Tail, Options) :- format(codes(Codes, Tail), "~W", [Term, Options]).

%! with_output_to_chars/3, with_output_to_chars/4, with_output_to_codes/3, with_output_to_codes/4  The codes that a goal writes, before a tail.
:- meta_predicate with_output_to_chars(0, -, ?), with_output_to_chars(0, -, -, ?), with_output_to_codes(0, -, ?), with_output_to_codes(0, -, -, ?).
with_output_to_chars(Goal, Codes, Tail) :- with_output_to(codes(Codes, Tail), Goal).
with_output_to_chars(Goal, Stream, Codes, Tail) :- with_output_to_codes(Goal, Stream, Codes, Tail).
with_output_to_codes(Goal, Codes, Tail) :- with_output_to(codes(Codes, Tail), Goal).
with_output_to_codes(Goal, Stream, Codes, Tail) :- with_output_to(codes(Codes, Tail), ( current_output(Stream), Goal )).

%! read_term_from_chars/3, read_term_from_codes/3  The term that some codes spell, with the options of read_term/2.
read_term_from_chars(Codes, Term, Options) :- read_term_from_atom(Codes, Term, Options).
read_term_from_codes(Codes, Term, Options) :- read_term_from_atom(Codes, Term, Options).
