% Loading files as a goal.

%! consult/1, '[|]'/2  Load files, again if they have been loaded.
:- meta_predicate consult(:), '[|]'(:, +).
consult(Files) :- '$load_each'(user:Files, always, all).
[First|Rest] :- strip_module(First, Module, File), '$load_each'(Module:[File|Rest], always, all).

%! ensure_loaded/1, use_module/1, use_module/2  Load files unless they have been, and import from them.
:- meta_predicate ensure_loaded(:), use_module(:), use_module(:, +).
ensure_loaded(Files) :- '$load_each'(user:Files, once, all).
use_module(Files) :- '$load_each'(user:Files, once, all).
use_module(Files, Imports) :- '$load_each'(user:Files, once, Imports).

%! reexport/1, reexport/2  As use_module, and export what they import.
:- meta_predicate reexport(:), reexport(:, +).
reexport(Files) :- '$load_each'(user:Files, reexport, all).
reexport(Files, Imports) :- '$load_each'(user:Files, reexport, Imports).

%! load_files/1, load_files/2  Load files, with the options if, imports and stream.
:- meta_predicate load_files(:), load_files(:, +).
load_files(Files) :- consult(Files).
load_files(Files, Options) :-
    must_be(list, Options),
    ( memberchk(if(When), Options), When \== true -> How = once ; How = always ),
    ( memberchk(imports(Imports), Options) -> true ; Imports = all ),
    (   memberchk(stream(Stream), Options)
    ->  strip_module(Files, Module, Name), read_string(Stream, _, Text), '$load_one'(text(Text), Module, Name, Imports)
    ;   When == exists, \+ exists_source(Files)
    ->  true
    ;   '$load_each'(user:Files, How, Imports)
    ).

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

%! '$load_in'/4  One file of a list.
'$load_in'(Module, How, Imports, File) :- '$load_each'(Module:File, How, Imports).

%! '$load_context'/1, '$within'/2  The at(File, Line, Module) of the directive that is running, and running one.
'$load_context'(Context) :- ( nb_current('$loading', at(F, L, M)) -> Context = at(F, L, M) ; '$starting'(Context) ).
'$within'(Context, Goal) :- b_setval('$loading', Context), call(Goal).

%! '$directive'/3  Runs a directive of a file that a goal has loaded. What goes wrong is only a warning.
'$directive'(Place, Context, Goal) :-
    (   \+ \+ catch('$within'(Context, Goal), Error,
                    format(user_error, "warning: ~w: the directive raised ~q~n", [Place, Error]))
    ->  true
    ;   format(user_error, "warning: ~w: the directive ~q failed~n", [Place, Goal])
    ).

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
