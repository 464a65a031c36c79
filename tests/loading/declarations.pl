% Declarations that libraries give meaning to: records, settings, functions, types and the options of a script.
:- use_module(library(record)).
:- use_module(library(settings)).
:- use_module(library(arithmetic)).
:- use_module(library(main), [argv_options/3, argv_options/4]).

:- record point(x:integer=0, y=1, label:atom), tag(name=none).

:- setting(port, integer, 80, "The port").
:- setting(name, atom, a+b, 'The name').
:- setting(other:sizes, list(integer), [1], 'The sizes').

:- arithmetic_function(twice/1).
:- arithmetic_function(answer/0).
twice(X, Y) :- Y is 2 * X.
answer(42).
computed(Z, X) :- X is 1 + twice(twice(Z) + 1) - answer, twice(X) < answer.

:- multifile error:has_type/2.
error:has_type(even, X) :- integer(X), X mod 2 =:= 0.

opt_type(v, verbose, boolean).
opt_type(verbose, verbose, boolean).
opt_type(n, count, nonneg).
opt_type(dry_run, dry, boolean).
opt_type(mode, mode, oneof([fast, slow])).

show(Goal) :-
    catch(findall(Goal, Goal, Outcome), error(Outcome, _), true),
    \+ \+ ( numbervars(Outcome, 0, _), print(Outcome), nl ).

main :-
    maplist(show,
            [ default_point(_), default_tag(_), make_point([x(1), label(a)], _), make_point([z(1)], _),
              make_point([z(1), y(2)], _, _), make_point([x(a)], _), is_point(point(1, 2, a)), is_point(point(a, 2, a)),
              point_data(_, point(1, 2, a), _), point_y(point(1, 2, a), _), set_x_of_point(5, point(1, 2, a), _),
              set_label_of_point(_, point(1, 2, a), _), set_point_fields([y(7), k(1)], point(1, 2, a), _, _),
              ( default_point(P), set_y_of_point(3, P), \+ \+ nb_set_x_of_point(4, P) ), current_record(point, _),
              setting(port, _), setting(name, _), setting(other:sizes, _), setting(none, _), current_setting(_),
              set_setting(port, a), set_setting(none, 1), listen(settings(Change), writeln(Change)),
              set_setting(port, 81), setting(port, _), unlisten(user), save_settings('saved.db'), list_settings(user),
              restore_setting(port), setting(port, _), set_setting_default(port, 9), setting(port, _),
              load_settings('saved.db'), setting(port, _), convert_setting_text(integer, '1+2', _),
              computed(3, _), arithmetic_expression_value(twice(4) + 1, _),
              must_be(even, 2), must_be(list(even), [2, 3]), is_of_type(even, 3), must_be(odd, 3),
              argv_options(['-vn5', file, '--no-verbose', '--dry-run', '--mode', fast, '--', '-v'], _, _),
              argv_options(['--size'], _, _, [on_error(error)]), argv_options(['-n', '-1'], _, _, [on_error(error)]),
              argv_options(['-n'], _, _, [on_error(error)]), argv_options([a, '-v'], _, _, [options_after_arguments(false)])
            ]).
