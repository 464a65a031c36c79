% Environment variables and shell commands.

%! getenv/2, setenv/2, unsetenv/1  An environment variable. A change is seen by this engine and by its shell commands.
getenv(Name, Value) :- atom_string(Name, Text), '$getenv'(Text, Found), atom_string(Atom, Found), ( string(Value) -> Value = Found ; Value = Atom ).
setenv(Name, Value) :- atom_string(Name, Text), atom_string(Value, Setting), '$setenv'(Text, [Setting]).
unsetenv(Name) :- atom_string(Name, Text), '$setenv'(Text, []).

%! shell/1, shell/2  Runs a command, and gives its exit status or succeeds if that is 0.
shell(Command) :- shell(Command, 0).
shell(Command, Status) :- text_to_string(Command, Text), flush_output(user_output), '$shell'(Text, Status).
