:- module(greeting, [greet/1]).
greet(hello).
