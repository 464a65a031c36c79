% Random numbers and choices. They differ from run to run unless the host or the program sets a seed.

%! set_random/1  Takes seed(Integer), or seed(random) for a seed from the clock.
set_random(Option) :-
    must_be(compound, Option),
    (   Option = seed(Seed)
    ->  must_be(ground, Seed),
        (   integer(Seed)
        ->  Number is Seed mod (1 << 63)
        ;   Seed == random
        ->  get_time(Now), Number is truncate(Now * 1000000)
        ;   term_hash(Seed, Number)
        ),
        '$seed_random'(Number)
    ;   domain_error(random_option, Option)
    ).

%! random/1  A float between 0 and 1.
random(Float) :- Float is random_float.

%! random_between/3  An integer between two bounds, both included.
random_between(Low, High, Value) :-
    '$integer'(Low), '$integer'(High),
    Low =< High,
    Value is Low + random(High - Low + 1).

%! random/3  A number from a low bound up to, but not including, a high one. It is an integer if they are.
random(Low, High, Value) :-
    (   integer(Low), integer(High)
    ->  Value is Low + random(High - Low)
    ;   must_be(number, Low), must_be(number, High), Value is Low + (High - Low) * random_float
    ).

%! maybe/0, maybe/1, maybe/2  Succeeds half of the time, with a probability, or K times out of N.
maybe :- random(2) =:= 0.
maybe(Probability) :- must_be(between(0.0, 1.0), Probability), random_float < Probability.
maybe(Chances, Total) :- '$natural'(Chances), '$natural'(Total), random(Total) < Chances.

%! random_member/2  An element of a list.
random_member(Element, List) :- '$random_position'(List, Position), nth1(Position, List, Element).

%! random_select/3  An element of a list and the others, or the list with the element put in anywhere.
random_select(Element, List, Others) :-
    ( is_list(Others) -> '$random_position'([_|Others], Position) ; '$random_position'(List, Position) ),
    nth1(Position, List, Element, Others).

%! '$random_position'/2  A random position in a list. Fails on the empty list.
'$random_position'(List, Position) :- must_be(list, List), length(List, Length), random_between(1, Length, Position).

%! random_permutation/2, '$random_key'/2  The elements of either list in a random order.
random_permutation(List, Shuffled) :-
    (   \+ is_list(List), is_list(Shuffled)
    ->  random_permutation(Shuffled, List)
    ;   must_be(list, List), maplist('$random_key', List, Keyed), keysort(Keyed, Sorted),
        pairs_values(Sorted, Shuffled)
    ).

'$random_key'(Element, Key-Element) :- Key is random(1 << 59).

%! randset/3, '$randset'/4  A given number of distinct integers from 1 to a bound, in order.
randset(Count, High, Set) :-
    must_be(nonneg, Count), Count =< High,
    First is High - Count + 1,
    '$randset'(First, High, t, Chosen), assoc_to_keys(Chosen, Set).

% Floyd's sampling, which draws once for each member.
'$randset'(Bound, High, SoFar, Chosen) :-
    (   Bound > High
    ->  Chosen = SoFar
    ;   Drawn is random(Bound) + 1,
        ( get_assoc(Drawn, SoFar, _) -> New = Bound ; New = Drawn ),
        put_assoc(New, SoFar, chosen, More),
        Next is Bound + 1, '$randset'(Next, High, More, Chosen)
    ).

%! randseq/3  Like randset/3, in a random order.
randseq(Count, High, Sequence) :- randset(Count, High, Set), random_permutation(Set, Sequence).
