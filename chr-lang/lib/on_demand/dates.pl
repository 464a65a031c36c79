% Time stamps and dates. An offset is in seconds west of Greenwich.

%! stamp_date_time/3  The date/9 of a stamp in a zone: `local`, 'UTC' or an offset. An unbound zone becomes the local one.
stamp_date_time(Stamp, Date, Zone) :-
    ( number(Stamp) -> true ; must_be(float, Stamp) ),
    (   Zone == 'UTC' -> '$date_of_stamp'(Stamp, 0, date(Y, M, D, H, Mn, S, _, _, _)), Date = date(Y, M, D, H, Mn, S, 0, 'UTC', -)
    ;   ( integer(Zone) ; Zone = local ) -> '$date_of_stamp'(Stamp, Zone, Date)
    ;   domain_error(timezone, Zone)
    ).

%! date_time_stamp/2, '$field_or'/3  The stamp of a date. An unbound offset, zone and summer time become the local ones.
date_time_stamp(Date, Stamp) :-
    must_be(nonvar, Date),
    (   Date = date(Y, M, D)
    ->  date_time_stamp(date(Y, M, D, 0, 0, 0, _, _, _), Stamp)
    ;   Date = date(Y, M, D, H, Mn, S, Offset, Name, Summer)
    ->  must_be(integer, Y), maplist('$field_or', [M, D, H, Mn, S], [1, 1, 0, 0, 0], [Month, Day, Hour, Minute, Second]),
        ( integer(Offset) -> Zone = Offset ; nonvar(Offset), Offset \== (-) -> type_error(integer, Offset) ; Name == 'UTC' -> Zone = 0 ; Zone = local ),
        '$stamp_of_date'(Y, Month, Day, Hour, Minute, Second, Zone, Found),
        (   var(Offset)
        ->  '$date_of_stamp'(Found, Zone, date(_, _, _, _, _, _, Offset, Local, Is)), ignore(Name = Local), ignore(Summer = Is)
        ;   true
        ),
        Stamp = Found
    ;   type_error(date, Date)
    ).

'$field_or'(Field, Default, Value) :- ( var(Field) -> Value = Default ; Value = Field ).

%! format_time/3, format_time/4  Writes a stamp, in the local zone, or a date. Names are always English.
format_time(Output, Format, Time) :-
    (   number(Time)
    ->  Stamp = Time, stamp_date_time(Stamp, date(_, _, _, _, _, _, Offset, Name, _), local)
    ;   must_be(nonvar, Time),
        (   Time = date(Y, M, D) -> Date = date(Y, M, D, 0, 0, 0, _, _, _)
        ;   functor(Time, date, 9) -> copy_term(Time, Date)
        ;   type_error(time, Time)
        ),
        date_time_stamp(Date, Stamp), Date = date(_, _, _, _, _, _, Given, Named, _),
        stamp_date_time(Stamp, date(_, _, _, _, _, _, Usual, Local, _), local),
        ( integer(Given) -> Offset = Given ; Named == 'UTC' -> Offset = 0 ; Offset = Usual ),
        ( atom(Named), Named \== (-) -> Name = Named ; Offset =:= Usual -> Name = Local ; Name = '' )
    ),
    text_to_string(Format, Directives), '$time_text'(Directives, Stamp, Offset, Name, Text), format(Output, "~w", [Text]).
format_time(Output, Format, Time, Locale) :-
    must_be(atom, Locale), ( memberchk(Locale, [posix, current]) -> format_time(Output, Format, Time) ; domain_error(locale, Locale) ).

%! date_time_value/3, day_of_the_week/2, day_of_the_year/2  The fields of a date/9; the number of a day, with Monday as 1.
date_time_value(Key, date(Y, M, D, H, Mn, S, Offset, Zone, Summer), Value) :-
    Fields = [year-Y, month-M, day-D, hour-H, minute-Mn, second-S, utc_offset-Offset, time_zone-Zone, daylight_saving-Summer,
              date-date(Y, M, D), time-time(H, Mn, S)],
    ( var(Key) -> member(Key-Found, Fields) ; memberchk(Key-Found, Fields) ),
    Found \== (-), Value = Found.
day_of_the_week(date(Y, M, D), Day) :- format_time(atom(Text), '%u', date(Y, M, D, 0, 0, 0, 0, -, -)), atom_number(Text, Day).
day_of_the_year(date(Y, M, D), Day) :- format_time(atom(Text), '%j', date(Y, M, D, 0, 0, 0, 0, -, -)), atom_number(Text, Day).

%! convert_time/2, convert_time/8  A stamp in the local zone, as text or as fields down to milliseconds.
convert_time(Stamp, String) :- format_time(string(String), '%+', Stamp).
convert_time(Stamp, Y, M, D, H, Mn, Second, Milliseconds) :-
    stamp_date_time(Stamp, date(Y, M, D, H, Mn, S, _, _, _), local), Second is floor(S), Milliseconds is round((S - Second) * 1000).

%! parse_time/2, parse_time/3, '$time_syntax'//2  The stamp of a text in the format iso_8601 or rfc_1123. Without a zone it is in UTC.
parse_time(Text, Stamp) :- parse_time(Text, _, Stamp).
parse_time(Text, Format, Stamp) :-
    string_codes(Text, Codes), once('$time_syntax'(Format, Date, Codes, [])), date_time_stamp(Date, Stamp).

'$time_syntax'(iso_8601, date(Y, M, D, H, Mn, S, Offset, -, -)) -->
    ( "-" -> '$time_digits'(4, 0, 9999, Before), { Y is -Before } ; '$time_digits'(4, 0, 9999, Y) ),
    '$iso_day'(Y, M, D),
    ( ( "T" ; " " ), '$iso_time'(H, Mn, S), '$time_zone'(Offset) ; { H = 0, Mn = 0, S = 0, Offset = 0 } ).
'$time_syntax'(rfc_1123, date(Y, M, D, H, Mn, S, Offset, -, -)) -->
    '$time_name'([`Mon`, `Tue`, `Wed`, `Thu`, `Fri`, `Sat`, `Sun`], _), ",", blanks,
    ( '$time_digits'(2, 1, 31, D) ; '$time_digits'(1, 1, 9, D) ), blanks,
    '$time_name'([`Jan`, `Feb`, `Mar`, `Apr`, `May`, `Jun`, `Jul`, `Aug`, `Sep`, `Oct`, `Nov`, `Dec`], M), blanks,
    '$time_digits'(4, 0, 9999, Y), blanks, '$iso_time'(H, Mn, S), blanks, '$time_zone'(Offset).

%! '$iso_day'//3, '$iso_time'//3, '$time_fraction'//1, '$time_zone'//1, '$time_digits'//4, '$time_name'//2, '$time_mark'//1  The parts of a date's text.
'$iso_day'(_, M, D) --> '$time_mark'(0'-), '$time_digits'(2, 1, 12, M), '$time_mark'(0'-), '$time_digits'(2, 1, 31, D).
'$iso_day'(_, M, 1) --> "-", '$time_digits'(2, 1, 12, M).
'$iso_day'(_, 1, D) --> '$time_mark'(0'-), '$time_digits'(3, 1, 366, D).
'$iso_day'(Y, 1, D) -->
    '$time_mark'(0'-), "W", '$time_digits'(2, 1, 53, Week), ( '$time_mark'(0'-), '$time_digits'(1, 1, 7, Day) ; { Day = 1 } ),
    { day_of_the_week(date(Y, 1, 4), Fourth), D is 7 * Week + Day - Fourth - 3 }.

'$iso_time'(H, Mn, S) -->
    '$time_digits'(2, 0, 24, H),
    (   '$time_mark'(0':), '$time_digits'(2, 0, 59, Mn),
        (   '$time_mark'(0':), '$time_digits'(2, 0, 60, Whole), '$time_fraction'(Part), { S is Whole + Part }
        ;   '$time_fraction'(Part), { S is 60 * Part }
        )
    ;   '$time_fraction'(Part), { Mn = 0, S is 3600 * Part }
    ).

'$time_fraction'(Part) -->
    ( ( "." ; "," ), digit(First) -> digits(Rest), { number_codes(Part, [0'0, 0'., First|Rest]) } ; { Part = 0 } ).

'$time_zone'(0) --> ( "Z" ; "UTC" ; "GMT" ; [] ).
'$time_zone'(Offset) -->
    ( "+", { Sign = -1 } ; "-", { Sign = 1 } ), '$time_digits'(2, 0, 24, H), ( '$time_mark'(0':), '$time_digits'(2, 0, 59, M) ; { M = 0 } ),
    { Offset is Sign * (3600 * H + 60 * M) }.

'$time_digits'(Count, Low, High, Value, Codes, Rest) :-
    length(Digits, Count), append(Digits, Rest, Codes), digits(_, Digits, []), number_codes(Value, Digits), between(Low, High, Value).

'$time_name'(Names, Number, Codes, Rest) :- nth1(Number, Names, Name), append(Name, Rest, Codes).

'$time_mark'(Code) --> ( [Code] -> [] ; [] ).
