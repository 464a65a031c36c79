% library(views): constraints that the engine keeps equal to a Datalog query on the store.
% The loader reads `chr_view`, `<-` and heads `lost/1` in a module that has imported this.
:- module(chr_views, [chr_batch/1, op(1150, fx, chr_view), op(1180, xfx, <-)]).

%! chr_batch/1  Runs a goal, and updates the views once, at its end.
:- meta_predicate chr_batch(0).
chr_batch(Goal) :- '$batch'(Goal).
