% The parts of numbers, and more random choices.

%! current_arithmetic_function/1  Each function that is/2 knows.
current_arithmetic_function(Qualified) :-
    strip_module(Qualified, _, Head), '$functions'(Functions),
    (   var(Head)
    ->  member(Name/Arity, Functions), functor(Head, Name, Arity)
    ;   must_be(callable, Head), functor(Head, Name, Arity), memberchk(Name/Arity, Functions)
    ).

%! float_class/2  A float is nan, infinite, zero, subnormal or normal.
float_class(Float, Class) :-
    must_be(float, Float),
    (   Float =\= Float -> Class = nan
    ;   abs(Float) =:= inf -> Class = infinite
    ;   Float =:= 0 -> Class = zero
    ;   abs(Float) < 2.2250738585072014e-308 -> Class = subnormal
    ;   Class = normal
    ).

%! float_parts/4, '$normalised'/4  A float is Mantissa * 2^Exponent, with a mantissa from 0.5 up to 1.
float_parts(Float, Mantissa, 2, Exponent) :-
    float_class(Float, Class),
    ( memberchk(Class, [normal, subnormal]) -> '$normalised'(Float, 0, Mantissa, Exponent) ; Mantissa = Float, Exponent = 0 ).

'$normalised'(Float, Shift, Mantissa, Exponent) :-
    (   abs(Float) >= 1 -> Half is Float / 2, More is Shift + 1, '$normalised'(Half, More, Mantissa, Exponent)
    ;   abs(Float) < 0.5 -> Twice is Float * 2, Less is Shift - 1, '$normalised'(Twice, Less, Mantissa, Exponent)
    ;   Mantissa = Float, Exponent = Shift
    ).

%! bounded_number/3  A finite number is strictly between two bounds, which are its neighbours if unbound.
bounded_number(Low, High, Number) :-
    must_be(number, Number),
    (   nonvar(Low), nonvar(High) -> Low < Number, Number < High
    ;   integer(Number) -> Low is Number - 1, High is Number + 1
    ;   abs(Number) < inf, Low is nexttoward(Number, -inf), High is nexttoward(Number, inf)
    ).

%! nth_integer_root_and_remainder/4, '$newton_root'/4  An integer is Root^N + Remainder, with the root rounded towards zero.
nth_integer_root_and_remainder(N, Integer, Root, Remainder) :-
    must_be(integer, N), must_be(integer, Integer), ( N < 1 -> domain_error(not_less_than_one, N) ; true ),
    (   Integer =:= 0 -> Found = 0
    ;   Integer < 0, N mod 2 =:= 0 -> throw(error(evaluation_error(undefined), _))
    ;   Size is abs(Integer),
        ( N > msb(Size) -> Positive = 1 ; Above is 1 << (msb(Size) // N + 1), '$newton_root'(N, Size, Above, Positive) ),
        Found is sign(Integer) * Positive
    ),
    Root = Found, Remainder is Integer - Found ^ N.

'$newton_root'(N, Integer, Guess, Root) :-
    Next is ((N - 1) * Guess + Integer // Guess ^ (N - 1)) // N,
    ( Next < Guess -> '$newton_root'(N, Integer, Next, Root) ; Root = Guess ).

%! random_perm2/4, random_numlist/4  Two terms in a random order, and each integer of a range with a probability.
random_perm2(A, B, X, Y) :- ( maybe -> X-Y = A-B ; X-Y = B-A ).
random_numlist(Probability, Low, High, List) :-
    must_be(between(0.0, 1.0), Probability), findall(N, ( between(Low, High, N), random_float < Probability ), List).

%! random_subseq/3, '$random_side'/2, '$interleaved'/4  Splits a list at random, or interleaves two.
random_subseq(List, Chosen, Others) :-
    (   is_list(List)
    ->  maplist('$random_side', List, Sides)
    ;   must_be(list, Chosen), must_be(list, Others),
        findall(Side, ( member(_, Chosen), Side = 0 ; member(_, Others), Side = 1 ), Ordered), random_permutation(Ordered, Sides)
    ),
    '$interleaved'(Sides, List, Chosen, Others).

'$random_side'(_, Side) :- Side is random(2).
'$interleaved'([], [], [], []).
'$interleaved'([Side|Sides], [Item|Items], Chosen, Others) :-
    (   Side == 0
    ->  Chosen = [Item|Rest], '$interleaved'(Sides, Items, Rest, Others)
    ;   Others = [Item|Rest], '$interleaved'(Sides, Items, Chosen, Rest)
    ).

%! getrand/1, setrand/1  Save the state of the random numbers, and go back to one. A state is a seed, so saving draws one.
getrand(State) :- Seed is random(1 << 59), set_random(seed(Seed)), State = Seed.
setrand(State) :- must_be(integer, State), set_random(seed(State)).
