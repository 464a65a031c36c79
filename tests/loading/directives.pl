:- use_module(library(chr)).
:- prolog_load_context(directory, D), directory_file_path(D, solvers, S), asserta(user:file_search_path(solvers, S)).
:- prolog_load_context(directory, D), atom_concat(D, '/lib', L), asserta(user:library_directory(L)).
:- ( current_prolog_flag(dialect, swi) -> use_module(solvers(order)) ; use_module(absent) ).
:- catch(use_module(library(no_such_library)), _, use_module(library(greeting))).
:- catch(consult(absent), error(E, _), (print(E), nl)).
:- assertz(file_search_path(again, solvers('.'))), ensure_loaded(again(nested)).
:- prolog_load_context(directory, D), atom_concat(D, '/lib/computed', F), consult(F).
:- ( exists_source(lib/listed) -> ['lib/listed'] ; true ).
:- initialization(consult('lib/late')).

main :-
    A leq B, B leq A, ( A == B -> writeln(same) ; writeln(different) ),
    greet(G), nested(N), computed(C), listed(L), late(T), print([G, N, C, L, T]), nl,
    source_file(nested(_), File), file_base_name(File, Base), writeln(Base),
    ( source_file(File) -> writeln(loaded) ; true ),
    absolute_file_name(solvers(nested), Path, [file_type(prolog), access(read)]), Path == File,
    forall(member(P, ['a/b.c', '/a', a, 'a/b/', 'a.b/c']),
           ( file_directory_name(P, X), file_base_name(P, Y), file_name_extension(S, Z, P), print([X, Y, S, Z]), nl )),
    file_name_extension(a, pl, Named), writeln(Named).
