% Grammar rules over character codes. Those for numbers also write a number that is given.

%! eos//0  The end of the input.
eos([], []).

%! eol//0  The end of a line or of the input.
eol --> ( "\n" -> [] ; "\r\n" -> [] ; eos ).

%! remainder//1  All the input that is left.
remainder(Rest, Rest, []).

%! string//1  Any codes, fewest first.
string([]) --> [].
string([Code|Codes]) --> [Code], string(Codes).

%! string_without//2  The codes before the first of some others.
string_without(Stops, Codes) -->
    { string(Stops) -> string_codes(Stops, StopCodes) ; StopCodes = Stops },
    '$longest'('$is_not_among'(StopCodes), Codes).

%! '$is_not_among'/2  The code is none of those in a list.
'$is_not_among'(Codes, Code) :- \+ memberchk(Code, Codes).

%! '$longest'//2  As many codes as pass a test.
'$longest'(Test, [Code|Codes]) --> [Code], { call(Test, Code) }, !, '$longest'(Test, Codes).
'$longest'(_, []) --> [].

%! '$is_code_of'/2  The code is bound, and of a type of code_type/2.
'$is_code_of'(Type, Code) :- nonvar(Code), code_type(Code, Type).

%! blank//0, blanks//0, blanks_to_nl//0  White space: one character, any number, or all up to the end of the line.
blank --> [Code], { '$is_code_of'(space, Code) }.
blanks --> '$longest'('$is_code_of'(space), _).
blanks_to_nl --> ( "\n" -> [] ; blank -> blanks_to_nl ; eos ).

%! white//0, whites//0  A space or a tab, or any number of them.
white --> [Code], { '$is_code_of'(white, Code) }.
whites --> '$longest'('$is_code_of'(white), _).

%! nonblank//1, nonblanks//1  A visible character, or as many as there are.
nonblank(Code) --> [Code], { code_type(Code, graph) }.
nonblanks(Codes) --> '$longest'('$is_code_of'(graph), Codes).

%! digit//1, digits//1  The code of a digit, or of as many as there are.
digit(Code) --> [Code], { code_type(Code, digit) }.
digits(Codes) --> '$longest'('$is_code_of'(digit), Codes).

%! integer//1  An integer, with or without a sign.
integer(Integer) --> { nonvar(Integer) }, !, '$written'("~d", Integer).
integer(Integer) --> '$signed_digits'(Codes), { number_codes(Integer, Codes) }.

%! number//1, float//1  A number, with or without a fraction and an exponent.
number(Number) --> { nonvar(Number) }, !, '$written'("~w", Number).
number(Number) -->
    '$signed_digits'(Whole),
    ( ".", digit(First) -> digits(Rest), { Fraction = [0'., First|Rest] } ; { Fraction = [] } ),
    ( ( "e" ; "E" ) -> '$signed_digits'(Power), { Exponent = [0'e|Power] } ; { Exponent = [] } ),
    { append([Whole, Fraction, Exponent], Codes), number_codes(Number, Codes) }.
float(Float) --> { nonvar(Float) }, !, '$written'("~w", Float).
float(Float) --> number(Float), { float(Float) }.

%! '$signed_digits'//1  At least one digit, after a sign or none.
'$signed_digits'(Codes) -->
    ( [Sign], { Sign == 0'- ; Sign == 0'+ } -> { Codes = [Sign, First|Rest] } ; { Codes = [First|Rest] } ),
    digit(First),
    digits(Rest).

%! '$written'//2  The text of a value.
'$written'(Format, Value, Codes, Rest) :- format(codes(Text), Format, [Value]), append(Text, Rest, Codes).
