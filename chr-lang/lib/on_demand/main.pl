% Scripts.

%! main/0  Calls main/1 with the arguments of the command.
main :- current_prolog_flag(argv, Arguments), user:main(Arguments).
