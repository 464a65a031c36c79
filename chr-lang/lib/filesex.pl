% File names and directories.

%! exists_directory/1, directory_files/2  Whether there is such a directory, and its entries.
exists_directory(Path) :- '$file_system'(kind, Path, directory).
directory_files(Path, Entries) :-
    ( '$file_system'(entries, Path, Found) -> Entries = ['.', '..'|Found] ; existence_error(file, Path) ).

%! access_file/2  Whether a file exists, or may be read, written or run. One that is missing may be written if it can be made.
access_file(Path, Mode) :-
    must_be(atom, Mode),
    (   Mode == none -> true
    ;   Mode == exist -> '$file_system'(kind, Path, _)
    ;   memberchk(Mode, [write, append])
    ->  (   '$file_system'(kind, Path, _) -> '$file_system'(write, Path, true)
        ;   file_directory_name(Path, Directory), exists_directory(Directory), '$file_system'(write, Directory, true)
        )
    ;   memberchk(Mode-Question, [read-read, execute-execute, search-execute]) -> '$file_system'(Question, Path, true)
    ;   domain_error(io_mode, Mode)
    ).

%! working_directory/2  The directory of the process, which a program may not change.
working_directory(Old, New) :-
    absolute_file_name('.', Here),
    directory_file_path(Here, '', Old),
    ( absolute_file_name(New, Here) -> true ; permission_error(change, directory, New) ).

%! is_absolute_file_name/1, prolog_to_os_filename/2  Whether a name starts at the root; a name as the system has it.
is_absolute_file_name(Path) :- atomic(Path), sub_atom(Path, 0, _, _, /).
prolog_to_os_filename(Path, Path).

%! '$path_parts'/2  The names between the slashes, last first, without a closing slash.
'$path_parts'(Path, Parts) :-
    atom_string(Atom, Path), atomic_list_concat(Forward, /, Atom), reverse(Forward, Backward),
    ( Backward = [''|Rest], Rest = [_|_] -> Parts = Rest ; Parts = Backward ).

%! file_base_name/2, file_directory_name/2  The last part of a path, and what comes before it.
file_base_name(Path, Base) :- '$path_parts'(Path, [Last|_]), Base = Last.
file_directory_name(Path, Directory) :-
    '$path_parts'(Path, [_|Backward]), reverse(Backward, Parts), atomic_list_concat(Parts, /, Joined),
    (   Joined \== ''
    ->  Directory = Joined
    ;   is_absolute_file_name(Path)
    ->  Directory = (/)
    ;   Directory = '.'
    ).

%! file_name_extension/3  A base name and an extension make a name.
file_name_extension(Base, Extension, Name) :-
    (   nonvar(Name)
    ->  (   sub_atom(Name, Before, 1, After, '.'), sub_atom(Name, _, After, 0, Last),
            \+ sub_atom(Last, _, _, _, '.'), \+ sub_atom(Last, _, _, _, /)
        ->  sub_atom(Name, 0, Before, _, Base),
            ( var(Extension) -> Extension = Last ; Extension == Last -> true ; atom_concat('.', Last, Extension) )
        ;   Extension = '', atom_string(Base, Name)
        )
    ;   ( ( Extension == '' ; sub_atom(Extension, 0, _, _, '.') ) -> Ending = Extension ; atom_concat('.', Extension, Ending) ),
        ( sub_atom(Base, _, _, 0, Ending) -> atom_string(Name, Base) ; atom_concat(Base, Ending, Name) )
    ).

%! directory_file_path/3  A directory and a name in it make a path.
directory_file_path(Directory, File, Path) :-
    (   nonvar(Directory), nonvar(File)
    ->  (   ( is_absolute_file_name(File) ; Directory == '.' )
        ->  Path = File
        ;   sub_atom(Directory, _, _, 0, /)
        ->  atom_concat(Directory, File, Path)
        ;   atomic_list_concat([Directory, /, File], Path)
        )
    ;   nonvar(Directory)
    ->  directory_file_path(Directory, '', Prefix), atom_concat(Prefix, File, Path)
    ;   file_directory_name(Path, Directory), file_base_name(Path, File)
    ).

%! expand_file_search_path/2, '$searched_path'/3  Each path that a name such as solvers(order) may stand for.
expand_file_search_path(Name, Path) :- '$searched_path'(Name, 16, Path).

'$searched_path'(Name, Depth, Path) :-
    must_be(nonvar, Name),
    (   Name = Before/Last
    ->  '$searched_path'(Before, Depth, Directory), atomic_list_concat([Directory, /, Last], Path)
    ;   compound(Name), Name =.. [Alias, Inner]
    ->  Depth > 0, Less is Depth - 1,
        '$alias'(Alias, Place), '$searched_path'(Place, Less, Directory), '$searched_path'(Inner, Less, File),
        directory_file_path(Directory, File, Path)
    ;   atom_string(Path, Name)
    ).

%! '$alias'/2, '$search_paths'/1  What the program says that an alias stands for, and every Alias-Directory.
'$alias'(library, Place) :- current_predicate(user:library_directory/1), call(user:library_directory, Place).
'$alias'(Alias, Place) :- current_predicate(user:file_search_path/2), call(user:file_search_path, Alias, Place).

'$search_paths'(Pairs) :-
    findall(Alias-Path, catch(( '$alias'(Alias, Place), atom(Alias), expand_file_search_path(Place, Path) ), error(_, _), fail), Pairs).

%! absolute_file_name/2, absolute_file_name/3, '$no_such_file'/2, '$file_candidate'/3  A path from the root, by the options.
absolute_file_name(Name, Path) :-
    (   atomic(Name)
    ->  '$file_system'(absolute, Name, Path)
    ;   absolute_file_name(Name, Path, [])
    ).
absolute_file_name(Name, Path, Options) :-
    (   is_list(Path), \+ is_list(Options)
    ->  absolute_file_name(Name, Options, Path)
    ;   option(solutions(all), Options)
    ->  ( '$file_candidate'(Name, Options, Path) *-> true ; '$no_such_file'(Name, Options) )
    ;   '$file_candidate'(Name, Options, Found)
    ->  Path = Found
    ;   '$no_such_file'(Name, Options)
    ).

'$no_such_file'(Name, Options) :- \+ option(file_errors(fail), Options), existence_error(source_sink, Name).

'$file_candidate'(Name, Options, Path) :-
    option(file_type(Type), Options, txt),
    ( memberchk(Type, [prolog, source]) -> Usual = [pl, prolog, chr, ''] ; Usual = [''] ),
    option(extensions(Extensions), Options, Usual),
    expand_file_search_path(Name, Searched),
    ( option(expand(true), Options) -> expand_file_name(Searched, Matches), member(Relative, Matches) ; Relative = Searched ),
    (   option(relative_to(To), Options)
    ->  ( exists_directory(To) -> Base = To ; file_directory_name(To, Base) )
    ;   prolog_load_context(directory, Loading), \+ is_absolute_file_name(Relative)
    ->  ( Base = Loading ; Base = '.' )
    ;   Base = '.'
    ),
    directory_file_path(Base, Relative, Stem),
    member(Extension, Extensions), file_name_extension(Stem, Extension, File),
    '$file_system'(absolute, File, Path),
    option(access(Access), Options, none), ( is_list(Access) -> Modes = Access ; Modes = [Access] ),
    (   Type == directory -> exists_directory(Path)
    ;   Access == none -> true
    ;   \+ exists_directory(Path)
    ),
    maplist(access_file(Path), Modes).
