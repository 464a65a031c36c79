% Changing, measuring and finding files and directories.

%! delete_file/1, delete_directory/1, make_directory/1, rename_file/2  Remove, make and move. A directory must be empty to go.
delete_file(File) :- '$change_file'(delete_file, File).
delete_directory(Directory) :- '$change_file'(delete_directory, Directory).
make_directory(Directory) :- '$change_file'(make_directory, Directory).
rename_file(From, To) :- '$change_file'(rename(To), From).

%! size_file/2, time_file/2, same_file/2, read_link/3  The bytes and the last change of a file; where names lead.
size_file(File, Size) :- '$file_fact'(size, File, Size).
time_file(File, Stamp) :- '$file_fact'(modified, File, Stamp).
same_file(A, B) :- ( A == B, atomic(A) -> true ; '$file_fact'(same(B), A, true) ).
read_link(File, Link, Target) :-
    '$file_fact'(link, File, Link), file_directory_name(File, Directory), directory_file_path(Directory, Link, Next),
    ( access_file(File, exist), read_link(Next, _, Last) -> Target = Last ; Target = Next ).

%! can_open_file/2  Whether a file could be opened to read, write, append or `both` read and write.
can_open_file(File, Mode) :- ( Mode == both -> access_file(File, read), access_file(File, write) ; access_file(File, Mode) ).

%! tmp_file/2, tmp_file_stream/3  A new name, or a new file, in a directory that goes with the engine.
tmp_file(Base, File) :- atom_string(Base, Text), '$temporary_name'(Text, File).
tmp_file_stream(Given, File, Stream) :-
    ( atom(Given) -> List = [encoding(Given)] ; List = Given ),
    '$known_options'(List, tmp_file_option, [encoding, extension], Options),
    option(encoding(Encoding), Options, utf8), option(extension(Extension), Options, ''),
    ( Encoding == binary -> Opening = type(binary) ; Opening = encoding(Encoding) ),
    tmp_file(tmp, Base), file_name_extension(Base, Extension, File), open(File, write, Stream, [Opening]).

%! make_directory_path/1, ensure_directory/1  Makes a directory if it is missing, and those above it.
make_directory_path(Directory) :-
    (   exists_directory(Directory)
    ->  true
    ;   file_directory_name(Directory, Parent), ( atom_string(Parent, Text), atom_string(Directory, Text) -> true ; make_directory_path(Parent) ),
        ( exists_directory(Directory) -> true ; make_directory(Directory) )
    ).
ensure_directory(Directory) :- make_directory_path(Directory).

%! '$directory_entry'/3, '$is_link'/1  Each name in a directory, with its path.
'$directory_entry'(Directory, Name, Path) :-
    directory_files(Directory, [_, _|Names]), member(Name, Names), directory_file_path(Directory, Name, Path).

'$is_link'(Path) :- '$file_fact'(link, Path, _).

%! delete_directory_and_contents/1, delete_directory_contents/1  Removes a tree. A link is removed, and not followed.
delete_directory_and_contents(Directory) :-
    ( '$is_link'(Directory) -> delete_file(Directory) ; delete_directory_contents(Directory), delete_directory(Directory) ).
delete_directory_contents(Directory) :-
    forall('$directory_entry'(Directory, _, Path), ( exists_directory(Path) -> delete_directory_and_contents(Path) ; delete_file(Path) )).

%! copy_file/2, copy_directory/2  Copies a file, to a name or into a directory; copies the contents of a tree.
copy_file(From, To) :-
    ( exists_directory(To) -> file_base_name(From, Base), directory_file_path(To, Base, Target) ; Target = To ),
    ( access_file(From, exist) -> '$change_file'(copy(Target), From) ; existence_error(source_sink, From) ).
copy_directory(From, To) :-
    findall(Name-Path, '$directory_entry'(From, Name, Path), Entries),
    absolute_file_name(From, Source), absolute_file_name(To, Whole), directory_file_path(Source, '', Inside),
    ( sub_atom(Whole, 0, _, _, Inside) -> permission_error(copy, directory, From) ; exists_directory(To) -> true ; make_directory(To) ),
    forall(member(Name-Path, Entries),
           ( directory_file_path(To, Name, Target), ( exists_directory(Path) -> copy_directory(Path, Target) ; copy_file(Path, Target) ) )).

%! link_file/3, set_time_file/3, chmod/2, '$mode_bits'/2  Makes a link; reads and sets the times, and sets the permissions, of a file.
link_file(Target, Link, Type) :-
    must_be(atom, Type), ( memberchk(Type, [hard, symbolic]) -> Change =.. [Type, Target] ; domain_error(link_type, Type) ),
    '$change_file'(Change, Link).
set_time_file(File, Old, New) :-
    '$known_options'(Old, time_option, [modified, access, changed], Asked), '$known_options'(New, time_option, [modified, access], Given),
    maplist({File}/[Time]>>( Time =.. [Which, Stamp], '$file_fact'(Which, File, Stamp) ), Asked),
    forall(( member(Setting, Given), Setting =.. [Name, When] ),
           ( ( When == now -> get_time(Value) ; Value = When ), Change =.. [Name, Value], '$change_file'(Change, File) )).
chmod(File, Mode) :-
    must_be(nonvar, Mode), '$file_fact'(mode, File, Old),
    (   Mode = +Added -> '$mode_bits'(Added, Bits), New is Old \/ Bits
    ;   Mode = -Removed -> '$mode_bits'(Removed, Bits), New is Old /\ \Bits
    ;   '$mode_bits'(Mode, New)
    ),
    '$change_file'(mode(New), File).

'$mode_bits'(Mode, Bits) :-
    (   integer(Mode) -> Bits = Mode
    ;   nonvar(Mode), Mode = A+B -> '$mode_bits'(A, First), '$mode_bits'(B, Second), Bits is First \/ Second
    ;   must_be(atom, Mode), memberchk(Mode-Bits, [suid-0o4000, sgid-0o2000, svtx-0o1000]) -> true
    ;   atom_chars(Mode, Chars), partition([Char]>>memberchk(Char, [u, g, o]), Chars, Given, Rights), subset(Rights, [r, w, x]), Rights \== []
    ->  ( Given == [] -> Whom = [u] ; Whom = Given ),
        aggregate_all(sum(Bit << Shift), ( member(Who-Shift, [u-6, g-3, o-0]), memberchk(Who, Whom), member(Right-Bit, [r-4, w-2, x-1]), memberchk(Right, Rights) ), Bits)
    ;   domain_error(file_mode, Mode)
    ).

%! relative_file_name/3, '$path_between'/3  A path as it is seen from a file, or from a directory whose name ends in a slash.
relative_file_name(Path, Origin, Relative) :-
    ( sub_atom(Origin, _, 1, 0, /) -> Directory = Origin ; file_directory_name(Origin, Directory) ),
    (   nonvar(Path)
    ->  maplist([Name, Parts]>>( absolute_file_name(Name, Whole), '$path_parts'(Whole, Backward), reverse(Backward, Parts) ), [Directory, Path], [From, To]),
        '$path_between'(From, To, Steps), atomic_list_concat(Steps, /, Relative)
    ;   directory_file_path(Directory, Relative, Joined), absolute_file_name(Joined, Path)
    ).

'$path_between'(From, To, Steps) :-
    (   From = [Same|Deeper], To = [Same|Later]
    ->  '$path_between'(Deeper, Later, Steps)
    ;   findall('..', member(_, From), Up), append(Up, To, Steps)
    ).

%! directory_member/3, '$directory_member'/4, '$is_wanted_file'/3  Each path in a directory that the options allow.
directory_member(Directory, Path, Given) :-
    '$known_options'(Given, directory_member_option,
                     [recursive, follow_links, file_type, extensions, file_errors, access, matches, exclude, exclude_directory, hidden], Options),
    '$directory_member'(Directory, [], Options, Path).

% `Above` has the real paths of the directories that the search is in, so that links cannot make it loop.
'$directory_member'(Directory, Above, Options, Member) :-
    (   exists_directory(Directory), access_file(Directory, read)
    ->  '$file_fact'(real, Directory, Real), \+ memberchk(Real, Above)
    ;   '$typed_option'(file_errors, oneof([fail, warning, error]), warning, Options, Action), Error = error(existence_error(file, Directory), _),
        ( Action == error -> throw(Error) ; Action == warning, print_message(warning, Error), fail )
    ),
    '$directory_entry'(Directory, Name, Path),
    \+ ( memberchk(hidden(false), Options), sub_atom(Name, 0, 1, _, '.') ),
    (   '$is_wanted_file'(Options, Name, Path), Member = Path
    ;   memberchk(recursive(true), Options), exists_directory(Path),
        \+ ( memberchk(exclude_directory(Pattern), Options), wildcard_match(Pattern, Name) ),
        \+ ( memberchk(follow_links(false), Options), '$is_link'(Path) ),
        '$directory_member'(Path, [Real|Above], Options, Member)
    ).

'$is_wanted_file'(Options, Name, Path) :-
    file_name_extension(_, Extension, Name),
    forall(memberchk(matches(Pattern), Options), wildcard_match(Pattern, Name)),
    \+ ( memberchk(exclude(Unwanted), Options), wildcard_match(Unwanted, Name) ),
    forall(memberchk(extensions(Extensions), Options), memberchk(Extension, Extensions)),
    forall(( memberchk(access(Access), Options), flatten([Access], Modes), member(Mode, Modes) ), access_file(Path, Mode)),
    forall(memberchk(file_type(Type), Options),
           (   Type == directory -> exists_directory(Path)
           ;   Type == regular -> exists_file(Path)
           ;   memberchk(Type, [prolog, source]) -> memberchk(Extension, [pl, prolog, chr])
           ;   domain_error(file_type, Type)
           )).

%! wildcard_match/2, wildcard_match/3, '$wildcard_regex'/3  Whether a text fits a pattern with ?, *, [...] and {...,...}.
wildcard_match(Pattern, Text) :- wildcard_match(Pattern, Text, []).
wildcard_match(Pattern, Text, Given) :-
    '$known_options'(Given, wildcard_option, [case_sensitive], Options), '$typed_option'(case_sensitive, boolean, true, Options, Case),
    string_chars(Pattern, Chars), ( '$wildcard_regex'(Chars, 0, Parts) -> true ; domain_error(pattern, Pattern) ),
    atomics_to_string(['\\A'|Parts], Regex), re_match(Regex, Text, [case(Case), dotall(true)]).

'$wildcard_regex'([], 0, ['\\z']).
'$wildcard_regex'([Char|Chars], Depth, [Part|Parts]) :-
    (   Char == (*) -> Part = '.*', Rest = Chars, Next = Depth
    ;   Char == (?) -> Part = '.', Rest = Chars, Next = Depth
    ;   Char == '{' -> Part = '(?:', Rest = Chars, Next is Depth + 1
    ;   Char == '}', Depth > 0 -> Part = ')', Rest = Chars, Next is Depth - 1
    ;   Char == (','), Depth > 0 -> Part = '|', Rest = Chars, Next = Depth
    ;   Char == '[' -> once(append(Set, [']'|Rest], Chars)), Set \== [], format(atom(Part), "[~s]", [Set]), Next = Depth
    ;   ( Char == (\), Chars = [Plain|Rest] -> true ; Plain = Char, Rest = Chars ),
        char_code(Plain, Code), format(atom(Part), "\\x{~16r}", [Code]), Next = Depth
    ),
    '$wildcard_regex'(Rest, Next, Parts).

%! expand_file_name/2, '$has_wildcard'/1, '$matching_path'/3, '$expanded_variables'//1  The files that fit a pattern, after ~ and $NAME are replaced.
expand_file_name(Pattern, Files) :-
    string_codes(Pattern, Given), ( ( Given = `~` ; Given = [0'~, 0'/|_] ) -> Given = [_|Later], append(`${HOME}`, Later, Codes) ; Codes = Given ),
    '$expanded_variables'(Pieces, Codes, []), atomic_list_concat(Pieces, Expanded),
    (   '$has_wildcard'(Expanded)
    ->  atomic_list_concat(Parts, /, Expanded), ( Parts = [''|Steps] -> Root = (/) ; Steps = Parts, Root = '.' ),
        findall(Path, ( '$matching_path'(Steps, Root, Found), ( Steps = ['.'|_] -> atom_concat('./', Found, Path) ; Path = Found ) ), Paths),
        sort(Paths, Files)
    ;   Files = [Expanded]
    ).

'$has_wildcard'(Text) :- split_string(Text, "*?[{", "", [_, _|_]).

'$matching_path'([], Path, Path) :- access_file(Path, exist).
'$matching_path'([Step|Steps], Directory, Path) :-
    (   '$has_wildcard'(Step)
    ->  exists_directory(Directory), access_file(Directory, read), '$directory_entry'(Directory, Name, Next),
        ( sub_atom(Name, 0, 1, _, '.') -> sub_atom(Step, 0, 1, _, '.') ; true ), wildcard_match(Step, Name)
    ;   directory_file_path(Directory, Step, Next)
    ),
    '$matching_path'(Steps, Next, Path).

'$expanded_variables'([Piece|Pieces]) -->
    [Code], !,
    (   { Code == 0'$ }, ( "{" -> string_without("}", Codes), "}" ; '$longest'('$is_code_of'(csym), Codes) ), { Codes \== [] }
    ->  { atom_codes(Name, Codes), ( getenv(Name, Piece) -> true ; existence_error(variable, Name) ) }
    ;   { char_code(Piece, Code) }
    ),
    '$expanded_variables'(Pieces).
'$expanded_variables'([]) --> [].
