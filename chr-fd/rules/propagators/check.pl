% fd_check/3 tests a propagator against brute force, on random small cases.
%
% A *case* is a list of steps, which stand for the goals of a query. Variables are numbered from 1.
%
%     post                the goal under test
%     within(I, Set)      variable I is narrowed
%     same(I, J)          two variables are unified
%     each(I, Values)     variable I takes these values in turn. Every variable has one such step
%
% The *subject* is subject(Goal, Test, Variables, Sets), where the last two have an argument for each variable.

:- meta_predicate fd_check(0, +, 0).

% fd_check(:Goal, +Domains, :Test): Goal has just the solutions for which Test holds, and gives true reasons. Otherwise
% a case is printed, and it fails.
fd_check(Goal, Domains, Test) :-
    check_subject(Goal, Domains, Test, Named), copy_term_nat(Named, Subject),
    (   check_case(Subject, Case), case_fault(Subject, Case, Fault)
    ->  smallest_case(Subject, Case-Fault, Smallest), print_case(Named, Smallest), fail
    ;   limit(40, check_case(Subject, Case)), reason_fault(Subject, Case, Message)
    ->  format("fd_check: ~w.~n", [Message]), fail
    ;   true
    ).

% The arguments.

check_subject(Qualified, Domains, Test, subject(Module:Posting, Test, Variables, Sets)) :-
    must_be(acyclic, Qualified-Domains-Test), strip_module(Qualified, Module, Goal), must_be(callable, Goal),
    strip_module(Test, _, Condition), must_be(callable, Condition),
    ( Goal = fd_propagator(_, _, _) -> Posting = (Goal, fd_propagate) ; Posting = Goal ),
    term_variables(Goal, Own), phrase(stated_domains(Domains, Own), Pairs), term_variables(Pairs, Xs),
    term_variables(Condition, Tested), ( Xs == [] -> Needed = Own ; include(is_among(Tested), Own, Needed) ),
    (   member(X, Needed), \+ is_among(Xs, X) -> refuse_check(instantiation_error, "the variable ~p has no domain", [X])
    ;   maplist(set_to_check(Pairs), Xs, List)
    ),
    compound_name_arguments(Variables, variables, Xs), compound_name_arguments(Sets, sets, List).

is_among(Xs, X) :- member(Y, Xs), Y == X, !.

stated_domains(Stated, Own) -->
    (   { var(Stated) } -> { refuse_check(instantiation_error, "the domains are unbound", []) }
    ;   { Stated == [] } -> []
    ;   { Stated = [First|Rest] ; Stated = (First, Rest) } -> stated_domains(First, Own), stated_domains(Rest, Own)
    ;   { Stated = (Xs in Domain) ; Stated = (Xs ins Domain) ; Stated = Xs-Domain } -> domain_for(Xs, Domain)
    ;   { Stated = _.._ ; Stated = _ \/ _ } -> domain_for(Own, Stated)
    ;   { refuse_check(type_error(fd_check_domain, Stated), "write X in 0..5, Xs ins 0..5, or a list of those", []) }
    ).

domain_for(Xs, Domain) -->
    { ( nonvar(Xs), ( Xs == [] ; Xs = [_|_] ) -> must_be(list, Xs), Items = Xs ; Items = [Xs] ),
      intervals(Domain, Set) },
    foldl(domain_for_one(Set), Items).

domain_for_one(Set, X) -->
    (   { var(X) } -> [X-Set]
    ;   { must_be(integer, X), intervals_contain(Set, X) } -> []
    ;   { intervals_term(Set, Domain), refuse_check(domain_error(Domain, X), "there is nothing to check", []) }
    ).

% An endless domain is sampled up to 1000 beyond zero and its other bounds.
set_to_check(Pairs, X, Set) :-
    foldl(common_set(X), Pairs, [inf-sup], Whole),
    ( Whole == [] -> refuse_check(domain_error(non_empty_domain, 1..0), "the variable ~p has no value", [X]) ; true ),
    findall(Bound, ( member(L-H, [0-0|Whole]), member(Bound, [L, H]), integer(Bound) ), Bounds),
    min_list(Bounds, Least), max_list(Bounds, Most), Low is Least - 1000, High is Most + 1000,
    intervals_intersection(Whole, [Low-High], Set).

common_set(X, Y-Set, SoFar, Common) :- ( X == Y -> intervals_intersection(SoFar, Set, Common) ; Common = SoFar ).

refuse_check(Formal, Format, Arguments) :-
    format(string(Message), Format, Arguments), throw(error(Formal, context(fd_check/3, Message))).

% Running a case.

% case_fault(+Subject, +Case, -Fault): the fault is raised(Ball), lost(Variables) or accepted(Variables).
case_fault(Subject, Case, Fault) :-
    Subject = subject(_, Test, Variables, _),
    findall(Variables, case_values(Case, Variables), Tuples), include(test_holds(Variables, Test), Tuples, Passed),
    catch(findall(Variables, maplist(take_step(Subject), Case), Solutions), Ball, true),
    (   nonvar(Ball) -> ( ends_check(Ball) -> throw(Ball) ; Fault = raised(Ball) )
    ;   sort(Passed, Wanted), sort(Solutions, Found),
        (   ord_subtract(Wanted, Found, [Lost|_]) -> Fault = lost(Lost)
        ;   ord_subtract(Found, Wanted, [Extra|_]), Fault = accepted(Extra)
        )
    ).

% reason_fault(+Subject, +Case, -Message): labelling the case's values leads to a reason that does not hold.
reason_fault(subject(Goal, _, Variables, _), Case, Message) :-
    findall(I-Set, ( member(each(I, Values), Case), intervals_of_values(Values, Set) ), Sets),
    current_prolog_flag(clpfd_learning, Before),
    catch(setup_call_cleanup(set_prolog_flag(clpfd_learning, check),
                             \+ ( maplist(within_case(Variables), Sets, Xs), call(Goal), member(Order, [up, down]),
                                  fd_label([Order, bisect], Xs), fail ),
                             set_prolog_flag(clpfd_learning, Before)),
          error(wrong_reason(Message), _), true),
    nonvar(Message).

within_case(Variables, I-Set, X) :- arg(I, Variables, X), fd_restrict(X, Set).

ends_check(unwind(_)).
ends_check(time_limit_exceeded).
ends_check(inference_limit_exceeded).

% A test that divides by zero is false, as a comparison is.
test_holds(Variables, Test, Tuple) :- \+ \+ ( Variables = Tuple, catch(Test, error(evaluation_error(_), _), fail) ).

% The sets of a case contain the values of its variables, so only the other steps choose among them.
case_values([], _).
case_values([Step|Case], Variables) :-
    (   Step = each(I, Values) -> arg(I, Variables, X), member(X, Values)
    ;   Step = same(I, J) -> arg(I, Variables, X), arg(J, Variables, X)
    ;   true
    ),
    case_values(Case, Variables).

take_step(Subject, Step) :- step_goal(Step, Subject, Goal), call(Goal).

step_goal(post, subject(Goal, _, _, _), Goal).
step_goal(within(I, Set), subject(_, _, Xs, _), fd_post(X in Domain)) :- arg(I, Xs, X), intervals_term(Set, Domain).
step_goal(same(I, J), subject(_, _, Xs, _), X = Y) :- arg(I, Xs, X), arg(J, Xs, Y).
step_goal(each(I, Values), subject(_, _, Xs, _), Goal) :-
    arg(I, Xs, X), ( Values = [V] -> Goal = (X = V) ; Goal = member(X, Values) ).

% Making cases.

% check_case(+Subject, -Case) gives random cases, and then the whole domains if they have few combinations.
check_case(Subject, Case) :- Dice = dice(20040229), between(1, 300, _), random_case(Dice, Subject, Case).
check_case(subject(_, _, _, Sets), Case) :-
    findall(within(I, Set), arg(I, Sets, Set), Domains), foldl(times_set_size, Domains, 1, Count), Count =< 4096,
    findall(each(I, Values), ( arg(I, Sets, Set), intervals_values(Set, Values) ), Labels), reverse(Labels, Backwards),
    ( append(Domains, [post|Labels], Case) ; append([post|Domains], Backwards, Case) ).

times_set_size(within(_, Set), SoFar, Count) :- intervals_size(Set, Size), Count is SoFar * Size.

% roll(+Dice, +Sides, -N): 0 =< N < Sides. Lehmer's generator has its state in Dice, apart from the program's numbers.
roll(Dice, Sides, N) :-
    arg(1, Dice, Old), New is Old * 48271 mod 0x7fffffff, nb_setarg(1, Dice, New), N is (New * Sides) >> 31.

roll_member(Dice, Items, Item) :- length(Items, Count), roll(Dice, Count, At), nth0(At, Items, Item).

% Each step gets a random time, and the steps are taken in the order of their times.
random_case(Dice, Subject, Case) :-
    Subject = subject(_, _, _, Sets), roll_member(Dice, [1, 50], Tries), roll_centre(Tries, Dice, Subject, Centre),
    findall(Key-I, ( arg(I, Sets, _), roll(Dice, 1000, Key) ), Keyed), keysort(Keyed, Shuffled),
    pairs_values(Shuffled, Order), foldl(roll_values(Dice, Sets, Centre), Order, Drawn, 64, _),
    roll_sharing(Dice, Sets, Drawn, Labels, Sharing), roll(Dice, 1000, Midway),
    roll_member(Dice, [-1, Midway, 1000], Posted),
    findall(Timed, ( member(Label, Labels), timed_step(Dice, Sets, Label, Timed) ), Steps),
    append([Steps, Sharing, [Posted-post]], All), keysort(All, Sorted), pairs_values(Sorted, Case).

% Faults lie near solutions, which may be rare. So a case is built around a solution, if a few tries find one.
roll_centre(Tries, Dice, Subject, Centre) :-
    Subject = subject(_, Test, Variables, Sets), compound_name_arguments(Sets, _, List),
    between(1, Tries, Try), maplist(roll_value(Dice), List, Values), compound_name_arguments(Centre, variables, Values),
    ( Try =:= Tries ; test_holds(Variables, Test, Centre) ), !.

% In a wide set, the values around zero and at the ends are favoured.
roll_value(Dice, Set, V) :-
    intervals_size(Set, Size), roll(Dice, Size, At), intervals_nth0(At, Set, Any),
    (   Size =< 32 -> V = Any
    ;   Set = [Low-_|_], last(Set, _-High), Small is max(Low, min(0, High)),
        roll_member(Dice, [Small, Small, Small, Low, High, Any], Anchor), roll_near(Dice, Set, Anchor, Any, V)
    ).

roll_near(Dice, Set, Anchor, Otherwise, V) :-
    roll(Dice, 9, Offset), Near is Anchor + Offset - 4, ( intervals_contain(Set, Near) -> V = Near ; V = Otherwise ).

% Room is the factor by which the number of combinations may still grow.
roll_values(Dice, Sets, Centre, I, each(I, Values), Room, Left) :-
    arg(I, Sets, Set), arg(I, Centre, V), Most is min(5, Room), roll(Dice, Most, Extra),
    findall(W, ( between(1, Extra, _), roll_value(Dice, Set, Any), roll_near(Dice, Set, V, Any, W) ), Others),
    sort([V|Others], Values), length(Values, Count), Left is Room // Count.

roll_sharing(Dice, Sets, Drawn, Labels, Sharing) :-
    (   Drawn = [each(I, Values), each(J, _)|Others], roll(Dice, 4, Face), Face =:= 0,
        arg(J, Sets, Set), include(intervals_contain(Set), Values, Common), Common \== []
    ->  Labels = [each(I, Common), each(J, Common)|Others], roll(Dice, 1200, Time), Sharing = [Time-same(I, J)]
    ;   Labels = Drawn, Sharing = []
    ).

% timed_step(+Dice, +Sets, +Label, -Timed) gives a few narrowings of a variable, and the step that binds it.
timed_step(Dice, Sets, each(I, Values), Time-within(I, Set)) :-
    arg(I, Sets, Whole), roll(Dice, 4, Count), between(1, Count, _),
    roll_value(Dice, Whole, Extra), intervals_of_values([Extra|Values], Holed), intervals_of_values(Values, Exact),
    Values = [Low|_], last(Values, High),
    roll_member(Dice, [Whole, [Low-sup], [inf-High], [Low-High], Holed, Exact], Part),
    intervals_intersection(Whole, Part, Set), roll(Dice, 1200, Time).
timed_step(Dice, _, each(I, Values), Time-each(I, Values)) :-
    roll(Dice, 2000, Late), ( Values = [_] -> Time = Late ; Time is 1000 + Late ).

% Shrinking: a simpler case replaces the one at hand for as long as one has a fault too.

smallest_case(Subject, Case-Fault, Smallest) :-
    case_weight(Case, Weight), arg(4, Subject, Sets),
    (   simpler_case(Sets, Case, Simpler), case_weight(Simpler, Less), Less @< Weight,
        case_fault(Subject, Simpler, Found)
    ->  smallest_case(Subject, Simpler-Found, Smallest)
    ;   Smallest = Case-Fault
    ).

case_weight(Case, weight(Steps, Count, Width, Magnitude, Posted)) :-
    length(Case, Steps), nth1(Posted, Case, post), !,
    findall(Size, ( member(each(_, Values), Case), member(V, Values), Size is abs(V) ), Sizes),
    length(Sizes, Count), sum_list(Sizes, Magnitude),
    findall(Size, ( member(within(_, Set), Case), intervals_size(Set, Size) ), Widths), sum_list(Widths, Width).

simpler_case(_, Case, Simpler) :-
    select(each(I, Values), Case, each(I, Fewer), Simpler), Values = [_, _|_],
    ( member(V, Values), Fewer = [V] ; select(_, Values, Fewer) ).
simpler_case(_, Case, Simpler) :- select(Step, Case, Simpler), ( Step = within(_, _) ; Step = same(_, _) ).
simpler_case(_, Case, Simpler) :-
    select(within(I, Set), Case, within(I, Smaller), Simpler), memberchk(each(I, Values), Case),
    Set = [Low-_|_], last(Set, _-High), Span is High - Low, halving(Span, Cut), From is Low + Cut, To is High - Cut,
    member(Kept, [[From-sup], [inf-To]]), intervals_intersection(Set, Kept, Part),
    intervals_of_values(Values, Needed), intervals_union(Part, Needed, Smaller).
simpler_case(Sets, Case, Simpler) :-
    member(each(I, [V|_]), Case), halving(V, Amount), Shift is -Amount,
    ( Which = all ; Which = I ), maplist(shifted_step(Sets, Which, Shift), Case, Simpler).
simpler_case(_, Case, [post|Others]) :- selectchk(post, Case, Others).

halving(N, Part) :- N =\= 0, ( Part = N ; Half is N // 2, halving(Half, Part) ).

shifted_step(Sets, Which, Shift, Step, Shifted) :-
    (   Step = each(I, Values), ( Which == all ; Which == I )
    ->  arg(I, Sets, Whole), maplist(plus(Shift), Values, Moved), maplist(intervals_contain(Whole), Moved),
        Shifted = each(I, Moved)
    ;   Step = within(I, Set), ( Which == all ; Which == I )
    ->  arg(I, Sets, Whole), shifted(Set, Shift, Moved), intervals_intersection(Moved, Whole, Inside),
        Shifted = within(I, Inside)
    ;   Shifted = Step
    ).

% The report.

print_case(Named, Case-Fault) :-
    term_variables(Named, Xs), maplist(name_in_query, Xs, Names), copy_term_nat(Xs-Named, Copies-Subject),
    foldl(name_variable(Names), Names, Copies, 0, _), Subject = subject(_, _, Variables, _),
    print_fault(Fault, Variables), maplist(pasted_goal(Subject), Case, Goals), print_goals("    ", Goals, ".~n").

name_in_query(X, Name) :- format(atom(Name), "~p", [X]).

% A variable that has no name in the query gets the next of A, B and so on that is free.
name_variable(Taken, Known, '$VAR'(Name), From, Next) :-
    (   sub_atom(Known, 0, 1, _, '_')
    ->  between(From, inf, N), format(atom(Name), "~W", ['$VAR'(N), [numbervars(true)]]), \+ memberchk(Name, Taken), !,
        Next is N + 1
    ;   Name = Known, Next = From
    ).

pasted_goal(Subject, Step, Goal) :-
    step_goal(Step, Subject, Called),
    (   Called = user:Plain -> Goal = Plain
    ;   Called = fd_post(Domain), predicate_property(user:(_ in _), imported_from(clpfd)) -> Goal = Domain
    ;   Goal = Called
    ).

print_fault(raised(Ball), _) :-
    ( Ball = error(Formal, _) -> Shown = Formal ; Shown = Ball ), format("fd_check: this query raises ~p:~n", [Shown]).
print_fault(lost(Tuple), Variables) :-
    print_tuple("fd_check: this query loses the solution ", Variables, Tuple, ", for which the test holds:~n").
print_fault(accepted(Tuple), Variables) :-
    print_tuple("fd_check: this query wrongly accepts ", Variables, Tuple, ", for which the test fails:~n").

print_tuple(Before, Variables, Tuple, After) :-
    findall(X = V, ( arg(I, Variables, X), arg(I, Tuple, V) ), Bindings),
    ( Bindings == [] -> print_goals(Before, [true], After) ; print_goals(Before, Bindings, After) ).

print_goals(Before, [First|Goals], After) :-
    format(Before), print_goal(First), forall(member(Goal, Goals), ( format(", "), print_goal(Goal) )), format(After).

print_goal(Goal) :-
    Options = [quoted(true), numbervars(true), spacing(next_argument), priority(999)],
    (   Goal = (X = Y), X = '$VAR'(_) -> format("~W = ~W", [X, Options, Y, Options])
    ;   write_term(Goal, Options)
    ).
