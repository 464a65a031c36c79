% Runs unit tests. The loader leaves a fact '$unit'/3 for each unit and '$test'/5 for each test, in module plunit.
% The outcome of a test is passed, skipped or failed(Text).

%! run_tests/0, run_tests/1  Runs all units, or a Unit, a Unit:Test or a list of those. Fails if a test does.
run_tests :- '$test_units'(Units), run_tests(Units).
run_tests(Chosen) :-
    ( is_list(Chosen) -> List = Chosen ; List = [Chosen] ),
    maplist('$unit_outcomes', List, Lists), append(Lists, Tagged),
    findall(Outcome, ( member(Item, Tagged), ( Item = of(_, Outcome) -> true ; Outcome = Item ) ), Outcomes),
    forall(member(failed(Text), Outcomes), format(user_error, "~NERROR: ~w~n", [Text])),
    aggregate_all(count, member(passed, Outcomes), Passed),
    aggregate_all(count, member(failed(_), Outcomes), Failed),
    format(user_error, "~N% tests: ~d passed, ~d failed~n", [Passed, Failed]),
    Failed =:= 0.

%! set_test_options/1  Takes the options that change only how tests are reported or scheduled.
set_test_options(Options) :-
    must_be(list, Options),
    forall(member(Option, Options),
           (   nonvar(Option),
               memberchk(Option, [format(_), output(_), silent(_), load(normal), load(always), run(_), cleanup(_), jobs(_),
                                  concurrent(_), sto(false), occurs_check(false), timeout(0)])
           ->  true
           ;   domain_error(test_option, Option)
           )).

%! load_test_files/1  Loads the .plt file beside each file that is loaded.
load_test_files(_) :-
    forall(( source_file(File), file_name_extension(Base, _, File), atom_concat(Base, '.plt', Tests), exists_file(Tests) ),
           user:ensure_loaded(Tests)).

%! '$test_units'/1  The names of the units.
'$test_units'(Units) :- findall(Unit, '$test_fact'('$unit'(Unit, _, _)), Units).

%! '$test_names'/2  The names of the tests of a unit.
'$test_names'(Unit, Names) :-
    findall(Name, ( '$test_fact'('$unit'(Unit, Module, _)), '$test_fact'('$test'(Module, _, Name, _, _)) ), Names).

%! '$test_fact'/1  Calls a fact that the loader left, and fails if it left none.
'$test_fact'(Fact) :- current_predicate(_, plunit:Fact), plunit:Fact.

%! '$unit_outcomes'/2  The outcomes of the tests of a Unit, or of Unit:Tests. That of one test is of(Name, Outcome).
'$unit_outcomes'(Chosen, Outcomes) :-
    must_be(nonvar, Chosen),
    ( Chosen = Unit:Names -> true ; Unit = Chosen ),
    ( '$test_fact'('$unit'(Unit, Module, Written)) -> true ; existence_error(unit_test, Unit) ),
    forall(( nonvar(Names), ( is_list(Names) -> member(Name, Names) ; Name = Names ) ),
           ( '$test_fact'('$test'(Module, _, Name, _, _)) -> true ; existence_error(unit_test, Unit:Name) )),
    format(string(Label), "unit ~q", [Unit]),
    findall(Outcome,
            '$with_test_options'(unit, Written, Options, Label,
                                 '$prepared'(Module, Options, Label, '$test_outcomes'(Unit, Module, Options, Names)), Outcome),
            Lists),
    append(Lists, Outcomes).

%! '$with_test_options'/6  Gets outcomes from a goal, unless an option of the unit or test cannot be obeyed.
'$with_test_options'(Owner, Written, Options, Label, Goal, Outcomes) :-
    ( is_list(Written) -> Options = Written ; Options = [Written] ),
    (   member(Option, Options), \+ ( nonvar(Option), '$test_option'(Owner, Option, _) )
    ->  '$test_failed'(Label, "~q is no option of a ~w", [Option, Owner], Outcomes)
    ;   append(_, [One|Later], Options), '$test_option'(Owner, One, expects(Kind)),
        member(Other, Later), '$test_option'(Owner, Other, expects(OtherKind)), Kind-OtherKind \== success-success, One \== Other
    ->  '$test_failed'(Label, "the options ~q and ~q exclude each other", [One, Other], Outcomes)
    ;   call(Goal, Outcomes)
    ).

%! '$test_option'/3, '$test_expectation'/2  The options of a unit or a test, and how each wants the body to end, if it says.
'$test_option'(_, Option, other) :-
    memberchk(Option, [blocked(_), fixme(_), condition(_), setup(_), cleanup(_), concurrent(_), jobs(_), nondet]).
'$test_option'(_, timeout(Seconds), other) :- number(Seconds).
'$test_option'(_, Option, other) :- ground(Option), '$occurs_check_option'(Option, _).
'$test_option'(test, forall(_), other).
'$test_option'(test, Option, expects(Kind)) :- '$test_expectation'(Option, Kind).

'$test_expectation'(Option, success) :- ( Option == true -> true ; '$test_check'(Option, _) ).
'$test_expectation'(Option, failure) :- memberchk(Option, [fail, false]).
'$test_expectation'(Option, exception) :- '$expected_ball'(Option, _).
'$test_expectation'(Option, solutions) :-
    memberchk(Option, [all(Comparison), set(Comparison)]), compound(Comparison), functor(Comparison, _, 2).

%! '$occurs_check_option'/2  The value that an option gives the flag occurs_check.
'$occurs_check_option'(occurs_check(Mode), Mode) :- memberchk(Mode, [true, false, error]).
'$occurs_check_option'(sto(finite_trees), true).
'$occurs_check_option'(sto(rational_trees), false).

%! '$confined'/3  Runs a goal once, under the first time limit and the first occurs check that some options give.
'$confined'(Options, Goal, Outcomes) :-
    (   memberchk(timeout(Seconds), Options), Seconds > 0
    ->  Timed = call_with_time_limit(Seconds, call(Goal, Outcomes))
    ;   Timed = once(call(Goal, Outcomes))
    ),
    (   member(Option, Options), '$occurs_check_option'(Option, Mode)
    ->  current_prolog_flag(occurs_check, Usual),
        setup_call_cleanup(set_prolog_flag(occurs_check, Mode), Timed, set_prolog_flag(occurs_check, Usual))
    ;   call(Timed)
    ).

%! '$option_goals'/3  The conjunction of the goals of all the options with a name.
'$option_goals'([], _, true).
'$option_goals'([Option|Options], Name, Goals) :-
    ( Option =.. [Name, Goal] -> Goals = (Goal, Later) ; Goals = Later ),
    '$option_goals'(Options, Name, Later).

%! '$test_outcomes'/5  Each test is undone before the next, so that it starts with the same store.
'$test_outcomes'(Unit, Module, Shared, Names, Outcomes) :-
    findall(of(Name, Outcome),
            (   '$test_fact'('$test'(Module, Number, Name, Written, Place)),
                \+ \+ ( is_list(Names) -> memberchk(Name, Names) ; Names = Name ),
                format(string(Label), "~w: test ~q:~q", [Place, Unit, Name]),
                '$with_test_options'(test, Written, Options, Label,
                                     '$test_case'(Module, Options-Shared, Label, Module:'$test_body'(Number, Written)), Found),
                member(Outcome, Found)
            ),
            Outcomes).

%! '$test_case'/5, '$each_case'/5  The outcomes of a test, once for each solution of its forall options.
'$test_case'(Module, Options, Label, Body, Outcomes) :-
    catch('$each_case'(Module, Options, Label, Body, Outcomes), Ball, '$test_raised'(Label, Ball, Outcomes)).

'$each_case'(Module, Options-Shared, Label, Body, Outcomes) :-
    (   memberchk(forall(_), Options), \+ memberchk(blocked(_), Options)
    ->  '$option_goals'(Options, forall, Generator), term_variables(Generator, Values),
        findall(Values, Module:Generator, Cases), member(Values, Cases),
        format(string(Case), "~w for ~q", [Label, Values])
    ;   Case = Label
    ),
    append(Options, Shared, All),
    '$prepared'(Module, Options, Case, '$confined'(All, '$judged'(Module, Options, Case, Body)), Outcomes).

%! '$prepared'/5  Gets outcomes from a goal, under the options that units and tests share.
'$prepared'(Module, Options, Label, Goal, Outcomes) :-
    maplist('$option_goals'(Options), [condition, setup, cleanup], [Condition, Setup, Cleanup]),
    catch((   ( memberchk(blocked(_), Options) ; memberchk(fixme(_), Options) ; \+ Module:Condition )
          ->  Outcomes = [skipped]
          ;   Module:Setup
          ->  catch(call(Goal, Outcomes), Ball, '$test_raised'(Label, Ball, Outcomes)), ignore(Module:Cleanup)
          ;   '$test_failed'(Label, "its setup failed", [], Outcomes)
          ),
          Late, '$test_raised'(Label, Late, Outcomes)).

%! '$judged'/5  Runs the body of a test, and compares what it does with what the options expect.
'$judged'(Module, Options, Label, Body, Outcomes) :-
    (   member(Option, Options), '$expected_ball'(Option, Expected)
    ->  (   catch(Body, Ball, true)
        ->  (   var(Ball) -> '$test_failed'(Label, "succeeded, but should raise ~q", [Expected], Outcomes)
            ;   subsumes_term(Expected, Ball) -> Outcomes = [passed]
            ;   '$test_failed'(Label, "raised ~q, but should raise ~q", [Ball, Expected], Outcomes)
            )
        ;   '$test_failed'(Label, "failed, but should raise ~q", [Expected], Outcomes)
        )
    ;   catch('$verdict'(Module, Options, Label, Body, Outcomes), Ball, '$test_raised'(Label, Ball, Outcomes))
    ).

%! '$expected_ball'/2  The exception that an option asks for.
'$expected_ball'(throws(Ball), Ball).
'$expected_ball'(error(Formal), error(Formal, _)).
'$expected_ball'(error(Formal, Context), error(Formal, Context)).

%! '$verdict'/5  Judges a test that should raise no exception.
'$verdict'(Module, Options, Label, Body, Outcomes) :-
    (   ( memberchk(fail, Options) ; memberchk(false, Options) )
    ->  ( Body -> '$test_failed'(Label, "succeeded, but should fail", [], Outcomes) ; Outcomes = [passed] )
    ;   member(Option, Options), Option =.. [Kind, Comparison], memberchk(Kind, [all, set])
    ->  Comparison =.. [Operator, Template, Listed],
        findall(Template, Body, Solutions),
        ( Kind == set -> sort(Solutions, Found), sort(Listed, Wanted) ; Found = Solutions, Wanted = Listed ),
        (   ( Operator == (=:=) -> maplist(=:=, Found, Wanted) ; call(Module:Operator, Found, Wanted) )
        ->  Outcomes = [passed]
        ;   '$test_failed'(Label, "expected ~q, found ~q", [Wanted, Found], Outcomes)
        )
    ;   Body
    ->  convlist('$test_check', Options, Checks), '$checked'(Checks, Module, Label, Outcomes)
    ;   '$test_failed'(Label, "failed", [], Outcomes)
    ).

%! '$test_check'/2  The goal that an option wants to hold afterwards.
'$test_check'(true(Check), Check) :- !.
'$test_check'(Check, Check) :- functor(Check, Name, 2), memberchk(Name, [=, ==, =:=, =@=]).

%! '$checked'/4  Runs the checks of a test. The first that fails is the outcome.
'$checked'([], _, _, [passed]).
'$checked'([Check|Checks], Module, Label, Outcomes) :-
    (   Module:Check
    ->  '$checked'(Checks, Module, Label, Outcomes)
    ;   Check =.. [Name, Found, Wanted], memberchk(Name, [=, ==, =:=, =@=])
    ->  '$test_failed'(Label, "expected ~q, found ~q", [Wanted, Found], Outcomes)
    ;   '$test_failed'(Label, "~q does not hold", [Check], Outcomes)
    ).

%! '$test_raised'/3, '$test_failed'/4  The outcomes of a test that went wrong.
'$test_raised'(Label, Ball, Outcomes) :- '$error_text'(Ball, Text), '$test_failed'(Label, "~w", [Text], Outcomes).
'$test_failed'(Label, Format, Arguments, [failed(Text)]) :-
    format(string(Reason), Format, Arguments), format(string(Text), "~w: ~w", [Label, Reason]).
