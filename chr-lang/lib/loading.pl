% Loading files as a goal.

%! consult/1, '[|]'/2  Load files, again if they have been loaded.
:- meta_predicate consult(:), '[|]'(:, +).
consult(Files) :- '$load_each'(user:Files, always, all).
[First|Rest] :- strip_module(First, Module, File), '$load_each'(Module:[File|Rest], always, all).

%! chr_reload/1, '$reloading'/1  Reads a file again, keeps the store, and tries the new and changed rules on it.
%  If they fail or raise an error, the old text is loaded again.
:- meta_predicate chr_reload(:).
chr_reload(Qualified) :-
    strip_module(user:Qualified, Module, File),
    '$before_reload'(File, Rules),
    '$reloading'('$load_one'(reload, Module, File, all)),
    setup_call_cleanup(true, ( '$retry'(Rules) -> Tried = true ), ( Tried == true -> true ; '$reloading'('$undo_reload') )).

'$reloading'(Goal) :- setup_call_cleanup(true, once(Goal), '$end_reload').

%! ensure_loaded/1, use_module/1, use_module/2  Load files unless they have been, and import from them.
:- meta_predicate ensure_loaded(:), use_module(:), use_module(:, +).
ensure_loaded(Files) :- '$load_each'(user:Files, once, all).
use_module(Files) :- '$load_each'(user:Files, once, all).
use_module(Files, Imports) :- '$load_each'(user:Files, once, Imports).

%! reexport/1, reexport/2  As use_module, and export what they import.
:- meta_predicate reexport(:), reexport(:, +).
reexport(Files) :- '$load_each'(user:Files, reexport, all).
reexport(Files, Imports) :- '$load_each'(user:Files, reexport, Imports).

%! load_files/1, load_files/2  Load files, with the options if, imports, reexport, module and stream.
:- meta_predicate load_files(:), load_files(:, +).
load_files(Files) :- consult(Files).
load_files(Qualified, Written) :-
    must_be(list, Written), maplist('$load_option', Written, Options),
    strip_module(Qualified, Caller, Files),
    ( memberchk(module(Module), Options) -> true ; Module = Caller ),
    ( memberchk(if(When), Options) -> true ; When = true ),
    (   memberchk(reexport(true), Options) -> How = reexport
    ;   memberchk(When-How, [true-always, changed-changed, _-once])
    ),
    ( memberchk(imports(Imports), Options) -> true ; Imports = all ),
    (   memberchk(stream(Stream), Options)
    ->  read_string(Stream, _, Text), '$load_one'(text(Text), Module, Files, Imports)
    ;   When == exists
    ->  ( is_list(Files) -> List = Files ; List = [Files] ),
        include(exists_source, List, Existing), '$load_each'(Module:Existing, How, Imports)
    ;   '$load_each'(Module:Files, How, Imports)
    ).

%! '$load_option'/2, '$known_load_option'/1  An option that is obeyed, or that changes no result. Any other is an error.
'$load_option'(Written, Option) :-
    must_be(ground, Written),
    ( Written = (Name = Value), atom(Name) -> Option =.. [Name, Value] ; Option = Written ),
    ( '$known_load_option'(Option) -> true ; domain_error(load_option, Written) ).

'$known_load_option'(if(When)) :- memberchk(When, [true, changed, exists, not_loaded]).
'$known_load_option'(reexport(Value)) :- memberchk(Value, [true, false]).
'$known_load_option'(Option) :-
    memberchk(Option, [imports(_), module(_), stream(_), silent(_), qcompile(_), register(_), optimise(_), autoload(_),
                       check_script(_), derived_from(_), modified(_), scope_settings(true), encoding(utf8),
                       must_be_module(false), sandboxed(false), expand(false), redefine_module(false), format(source),
                       dialect(swi)]).

%! exists_source/1  Whether there is such a file or library to load.
exists_source(Source) :- strip_module(Source, _, File), '$load_one'(exists, user, File, all).

%! '$load_each'/3, '$load_one'/4  Hand each file to the loader, with the place of the directive that asks for it.
'$load_each'(Qualified, How, Imports) :-
    strip_module(Qualified, Module, Files),
    (   is_list(Files)
    ->  maplist('$load_in'(Module, How, Imports), Files)
    ;   '$load_one'(How, Module, Files, Imports)
    ).

'$load_one'(How, Module, File, Imports) :-
    must_be(ground, File),
    ( '$load_context'(at(From, Line, _)) -> true ; From = '', Line = 0 ),
    '$search_paths'(Paths),
    '$load'(request(How, File, From, Line), Module, Imports, Paths).

%! '$load_in'/4  Loads one file of a list.
'$load_in'(Module, How, Imports, File) :- '$load_each'(Module:File, How, Imports).

%! '$load_context'/1, '$within'/2  The at(File, Line, Module) of the directive that is running, and running one.
'$load_context'(Context) :- ( nb_current('$loading', at(F, L, M)) -> Context = at(F, L, M) ; '$starting'(Context) ).
'$within'(Context, Goal) :- b_setval('$loading', Context), call(Goal).

%! '$directive'/3  Runs a directive of a file that a goal has loaded. Loading goes on whatever it does.
'$directive'(Place, Context, Goal) :-
    (   \+ \+ catch('$within'(Context, Goal), Error, '$directive_raised'(Place, Error))
    ->  true
    ;   format(user_error, "warning: ~w: the directive ~q failed~n", [Place, Goal])
    ).

%! '$directive_raised'/2  Reports the error, and keeps it in a flag for the host.
'$directive_raised'(Place, Error) :-
    format(string(Message), "~w: the directive raised ~q", [Place, Error]),
    format(user_error, "error: ~w~n", [Message]),
    ( current_prolog_flag(chr_directive_errors, Earlier) -> true ; Earlier = [] ),
    append(Earlier, [Message], Messages),
    create_prolog_flag(chr_directive_errors, Messages, [type(term)]).

%! prolog_load_context/2, source_location/2  The file, directory and module of the directive that is running.
prolog_load_context(Key, Value) :-
    '$load_context'(at(File, _, Module)),
    file_directory_name(File, Directory),
    Known = [module-Module, source-File, file-File, directory-Directory, dialect-swi],
    ( var(Key) -> member(Key-Value, Known) ; memberchk(Key-Value, Known) ).
source_location(File, Line) :- '$load_context'(at(File, Line, _)).

%! source_file/1, source_file/2  Each file that is loaded, and the file that defines a predicate.
:- meta_predicate source_file(:, ?).
source_file(File) :- '$source_files'(Files), ( var(File) -> member(File, Files) ; memberchk(File, Files) ).
source_file(Term, File) :-
    '$with_module'(Term, Module:Head),
    ( nonvar(Module), nonvar(Head) -> true ; current_predicate(_, Module:Head) ),
    functor(Head, Name, Arity),
    '$source_of'(Module, Name, Arity, File).
