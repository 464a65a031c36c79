% Copying, hashing and rewriting the parts of terms.

%! copy_term/4, copy_term_nat/4, '$copy_some'/5  A copy in which only the variables of one term are new.
copy_term(Variables, Term, NewVariables, Copy) :- '$copy_some'(copy_term, Variables, Term, NewVariables, Copy).
copy_term_nat(Variables, Term, NewVariables, Copy) :- '$copy_some'(copy_term_nat, Variables, Term, NewVariables, Copy).

% The variables that stay lose their attributes in the copy first, so that binding them back wakes nothing.
'$copy_some'(Copier, Variables, Term, NewVariables, Copy) :-
    term_variables(Variables, Renamed), term_variables(Renamed-Term, All), append(Renamed, Shared, All),
    call(Copier, Shared-Variables-Term, Twins-FoundVariables-Found), maplist(del_attrs, Twins), Twins = Shared,
    NewVariables = FoundVariables, Copy = Found.

%! variant_sha1/2, variant_hash/2  A hash that is the same for terms that differ only in the names of their variables.
variant_sha1(Term, Hash) :-
    ( term_attvars(Term, []) -> true ; instantiation_error(Term) ), '$variant_digest'(Term, Text), atom_string(Atom, Text), Hash = Atom.
variant_hash(Term, Hash) :-
    '$variant_digest'(Term, Text), sub_string(Text, 0, 6, _, Digits), string_concat("0x", Digits, Number), number_string(Hash, Number).

%! term_hash/4, '$top_levels'/3  A hash below a bound of the top levels of a term, if those are ground.
term_hash(Term, Depth, Range, Hash) :-
    must_be(integer, Depth), must_be(integer, Range), ( Range < 1 -> domain_error(not_less_than_one, Range) ; true ),
    ( Depth < 0 -> Top = Term ; '$top_levels'(Depth, Term, Top) ),
    term_hash(Top, Full), ( var(Full) -> true ; Hash is Full mod Range ).

'$top_levels'(Depth, Term, Top) :-
    ( Depth =:= 0 -> Top = [] ; compound(Term) -> Less is Depth - 1, mapargs('$top_levels'(Less), Term, Top) ; Top = Term ).

%! term_size/2  The cells of memory that a term takes.
term_size(Term, Cells) :- '$term_cells'(Term, Cells).

%! size_abstract_term/3, '$abstracted'/4  A term with variables for all but the first few compound parts of each argument.
size_abstract_term(Size, Term, Abstract) :-
    must_be(nonneg, Size),
    (   compound(Term)
    ->  compound_name_arguments(Term, Name, Arguments), same_length(Arguments, Sizes), maplist(=(Size), Sizes),
        maplist('$abstracted', Arguments, Parts, Sizes, _), compound_name_arguments(Abstract, Name, Parts)
    ;   Abstract = Term
    ).

'$abstracted'(Term, Abstract, Size, Left) :-
    (   \+ compound(Term) -> Abstract = Term, Left = Size
    ;   Size =:= 0 -> Left = 0
    ;   compound_name_arguments(Term, Name, Arguments), Less is Size - 1,
        foldl('$abstracted', Arguments, Parts, Less, Left), compound_name_arguments(Abstract, Name, Parts)
    ).

%! is_most_general_term/1  An atom, or a compound or list of different plain variables.
is_most_general_term(Term) :-
    (   is_list(Term) -> Parts = Term
    ;   atom(Term) -> Parts = []
    ;   compound(Term), Term \= [_|_], compound_name_arguments(Term, _, Parts)
    ),
    term_variables(Parts, Variables), Variables == Parts, term_attvars(Parts, []).

%! mapsubterms_var/3, foldsubterms/5  Like mapsubterms/3: also for variables, and with a value passed along.
:- meta_predicate mapsubterms_var(2, ?, ?), foldsubterms(4, ?, ?, +, -).
mapsubterms_var(Goal, Term, Mapped) :-
    ( call(Goal, Term, Image) -> Mapped = Image ; compound(Term) -> mapargs(mapsubterms_var(Goal), Term, Mapped) ; Mapped = Term ).
foldsubterms(Goal, Term, Mapped, Start, End) :-
    (   nonvar(Term), call(Goal, Term, Image, Start, Next) -> Mapped = Image, End = Next
    ;   compound(Term)
    ->  compound_name_arguments(Term, Name, Parts), same_length(Parts, Images), compound_name_arguments(Mapped, Name, Images),
        foldl(foldsubterms(Goal), Parts, Images, Start, End)
    ;   Mapped = Term, End = Start
    ).

%! term_factorized/3, '$count_parts'/3, '$is_repeated'/1, '$factor'/2, '$factored'/3, '$factor_binding'/3  A variable for each compound part that is repeated.
term_factorized(Term, Skeleton, Bindings) :-
    '$count_parts'(Term, t, Counts), assoc_to_list(Counts, Pairs), include('$is_repeated', Pairs, Repeated),
    maplist('$factor', Repeated, Factors), ord_list_to_assoc(Factors, Variables),
    '$factored'(Variables, Term, Skeleton), maplist('$factor_binding'(Variables), Factors, Bindings).

'$count_parts'(Term, Seen, Counts) :-
    (   \+ compound(Term) -> Counts = Seen
    ;   get_assoc(Term, Seen, _) -> put_assoc(Term, Seen, many, Counts)
    ;   put_assoc(Term, Seen, one, More), compound_name_arguments(Term, _, Parts), foldl('$count_parts', Parts, More, Counts)
    ).

'$is_repeated'(_-many).
'$factor'(Term-_, Term-_).
'$factored'(Variables, Term, Skeleton) :-
    (   \+ compound(Term) -> Skeleton = Term
    ;   get_assoc(Term, Variables, Variable) -> Skeleton = Variable
    ;   mapargs('$factored'(Variables), Term, Skeleton)
    ).
'$factor_binding'(Variables, Term-Variable, Variable = Skeleton) :- mapargs('$factored'(Variables), Term, Skeleton).

%! varnumbers_names/3, '$named_variable'/4, '$as_binding'/2  The term with a variable for each '$VAR'(Name), and the list of Name = Variable.
varnumbers_names(Term, Copy, Bindings) :-
    '$acyclic'(Term), foldsubterms('$named_variable', Term, Found, t, Names),
    assoc_to_list(Names, Pairs), maplist('$as_binding', Pairs, Bindings), Copy = Found.

'$named_variable'('$VAR'(Name), Variable, Known, Names) :-
    ( get_assoc(Name, Known, Variable) -> Names = Known ; put_assoc(Name, Known, Variable, Names) ).
'$as_binding'(Name-Value, Name = Value).

%! sub_term_shared_variables/3, '$occurs_outside'/3  The variables of a part that also occur elsewhere in the term.
sub_term_shared_variables(Part, Term, Shared) :-
    term_variables(Part, Variables), sort(Variables, Sorted), include('$occurs_outside'(Part, Term), Sorted, Shared).

'$occurs_outside'(Part, Term, Variable) :-
    occurrences_of_var(Variable, Part, Inside), occurrences_of_var(Variable, Term, All), All > Inside.

%! free_variables/4, '$free_in'/4  Adds the variables of a goal that no template, quantifier or negation binds.
free_variables(Goal, Bound, Known, Free) :- '$acyclic'(Goal), '$free_in'(Bound, Goal, Known, Free).

'$free_in'(Bound, Term, Known, Free) :-
    (   var(Term) -> ( free_of_var(Term, Bound-Known) -> append(Known, [Term], Free) ; Free = Known )
    ;   ( atomic(Term) ; Term = (\+ _) ; Term = not(_) ) -> Free = Known
    ;   Term = Hidden^Goal -> '$free_in'(Bound-Hidden, Goal, Known, Free)
    ;   ( Term = setof(Hidden, Goal, All) ; Term = bagof(Hidden, Goal, All) ) -> '$free_in'(Bound-Hidden, Goal-All, Known, Free)
    ;   compound_name_arguments(Term, _, Parts), foldl('$free_in'(Bound), Parts, Known, Free)
    ).
