% Lists, by library, the predicates and arithmetic functions that SWI-Prolog has built in or autoloads and chr lacks.
%
%     swipl scripts/missing.pl target/debug/chr

:- initialization(main, main).

main([Chr]) :- !,
    setof(Entry, swi_entry(Entry), Entries),
    lacking(Chr, Entries, Missing),
    group_pairs_by_key(Missing, Groups),
    forall(member(Library-Names, Groups), print_library(Library, Names)),
    partition([Library-_]>>(Library == functions), Missing, Functions, Predicates),
    pairs_values(Predicates, Indicators), sort(Indicators, Distinct),
    length(Distinct, PredicateCount), length(Functions, FunctionCount),
    format("Missing: ~d predicates and ~d functions~n", [PredicateCount, FunctionCount]).
main(_) :- format(user_error, "Usage: swipl scripts/missing.pl PATH_OF_CHR~n", []), halt(2).

swi_entry(functions-Name/Arity) :- current_arithmetic_function(Head), functor(Head, Name, Arity).
swi_entry('built-in'-Name/Arity) :-
    current_predicate(system:Name/Arity), \+ sub_atom(Name, 0, _, _, '$').
swi_entry(Library-Name/Arity) :-
    '$in_library'(Name, Arity, Path), \+ sub_atom(Name, 0, _, _, '$'), file_base_name(Path, Library).

% One program has a line that calls each predicate, and `chr check` reports the lines that it cannot resolve.
lacking(Chr, Entries, Missing) :-
    setof(Indicator, Library^member(Library-Indicator, Entries), Indicators),
    tmp_file_stream(File, Out, [extension(pl)]),
    forall(member(Name/Arity, Indicators), ( functor(Head, Name, Arity), format(Out, "probe :- (~k).~n", [Head]) )),
    close(Out),
    printed_lines(Chr, [check, File], Lines),
    findall(Indicator,
            ( nextto(Finding, Place, Lines), is_about_unknown(Finding),
              split_string(Place, ":", "", Parts), append(_, [Digits, _], Parts), number_string(Line, Digits),
              nth1(Line, Indicators, Indicator) ),
            Unknown),
    include(is_lacking(Chr, Unknown), Entries, Missing).

is_about_unknown(Finding) :- member(Code, ["[not-offered]", "[undefined-predicate]"]), sub_string(Finding, _, _, _, Code), !.

is_lacking(Chr, _, functions-Name/Arity) :- !,
    length(Ones, Arity), maplist(=(1), Ones), Call =.. [Name|Ones], format(string(Goal), "_ is ~k", [Call]),
    printed_lines(Chr, [run, '-g', Goal], Lines),
    member(Line, Lines), sub_string(Line, _, _, _, "unknown arithmetic function"), !.
is_lacking(_, Unknown, _-Indicator) :- memberchk(Indicator, Unknown).

printed_lines(Chr, Arguments, Lines) :-
    process_create(Chr, Arguments, [stdout(pipe(Out)), stderr(pipe(Out)), process(Process)]),
    read_string(Out, _, Text), close(Out), process_wait(Process, _), string_lines(Text, Lines).

print_library(Library, Indicators) :-
    length(Indicators, Count), format("~w (~d):", [Library, Count]),
    forall(member(Name/Arity, Indicators), format(" ~w/~d", [Name, Arity])), nl.
