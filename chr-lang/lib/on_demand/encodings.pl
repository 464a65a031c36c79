% Text as bytes, and bytes as Base64.

%! string_bytes/3  A text and its bytes in an encoding.
string_bytes(String, Bytes, Encoding) :-
    ( var(String) -> must_be(list, Bytes), '$decoded'(Bytes, Encoding, String) ; '$encoded'(String, Encoding, Made), Bytes = Made ).

%! utf8_codes//1  Codes and their bytes in UTF-8.
utf8_codes(Codes, Bytes, Rest) :-
    (   is_list(Codes), ground(Codes)
    ->  string_codes(String, Codes), string_bytes(String, Encoded, utf8), append(Encoded, Rest, Bytes)
    ;   ( Rest == [] -> Taken = Bytes ; reverse(Bytes, Backward), append(After, Before, Backward), reverse(After, Rest), reverse(Before, Taken) ),
        catch(string_bytes(String, Taken, utf8), error(syntax_error(_), _), fail), string_codes(String, Codes)
    ).

%! base64/2, base64url/2, base64_encoded/3  A text and its Base64, in either direction.
base64(Plain, Encoded) :- base64_encoded(Plain, Encoded, [as(atom), encoding(iso_latin_1)]).
base64url(Plain, Encoded) :- base64_encoded(Plain, Encoded, [as(atom), encoding(utf8), charset(url)]).
base64_encoded(Plain, Encoded, Given) :-
    '$known_options'(Given, base64_option, [as, encoding, charset, padding], All),
    '$typed_option'(as, oneof([atom, string]), string, All, Type), option(encoding(Encoding), All, utf8),
    (   nonvar(Plain)
    ->  string_bytes(Plain, Bytes, Encoding), base64_encoded(Bytes, All, Codes, []), string_codes(String, Codes), '$text_as'(Type, String, Encoded)
    ;   string_codes(Encoded, Codes), base64_encoded(Bytes, All, Codes, []), string_bytes(String, Bytes, Encoding), '$text_as'(Type, String, Plain)
    ).

%! base64//1, base64url//1, base64_encoded//2  Bytes and the codes of their Base64.
base64(Bytes) --> base64_encoded(Bytes, []).
base64url(Bytes) --> base64_encoded(Bytes, [charset(url), padding(false)]).
base64_encoded(Bytes, Options) -->
    {   '$typed_option'(charset, oneof([classic, url]), classic, Options, Set), '$typed_option'(padding, boolean, true, Options, Padding),
        ( Set == url -> Last = "-_" ; Last = "+/" ),
        string_concat("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789", Last, Digits)
    },
    ( { nonvar(Bytes) } -> '$to_base64'(Bytes, 0, 0, Digits, Padding) ; '$from_base64'(Bytes, 0, 0, Digits) ).

%! '$to_base64'//5, '$from_base64'//4  Regroups bits. `Count` of them are waiting in `Bits`.
'$to_base64'(Bytes, Bits, Count, Digits, Padding) -->
    (   { Count >= 6 }
    ->  { Left is Count - 6, Index is Bits >> Left + 1, string_code(Index, Digits, Code), Kept is Bits mod (1 << Left) },
        [Code], '$to_base64'(Bytes, Kept, Left, Digits, Padding)
    ;   { Bytes = [Byte|Rest] }
    ->  { must_be(between(0, 255), Byte), More is Bits << 8 + Byte, Total is Count + 8 }, '$to_base64'(Rest, More, Total, Digits, Padding)
    ;   { Count =:= 0 }
    ->  []
    ;   { Filled is Bits << (6 - Count) }, '$to_base64'([], Filled, 6, Digits, Padding),
        ( { Padding == false } -> [] ; { Count =:= 2 } -> "==" ; "=" )
    ).

'$from_base64'(Bytes, Bits, Count, Digits) -->
    (   { Count >= 8 }
    ->  { Left is Count - 8, Byte is Bits >> Left, Kept is Bits mod (1 << Left), Bytes = [Byte|Rest] }, '$from_base64'(Rest, Kept, Left, Digits)
    ;   [Code], { Code \== 0'= }
    ->  {   char_code(Char, Code), ( sub_atom(Digits, Value, 1, _, Char) -> true ; throw(error(syntax_error(base64_char(Code, Char)), _)) ),
            More is Bits << 6 + Value, Total is Count + 6
        },
        '$from_base64'(Bytes, More, Total, Digits)
    ;   { Count < 6, Bytes = [] }, ( "==" -> [] ; "=" -> [] ; [] )
    ).
