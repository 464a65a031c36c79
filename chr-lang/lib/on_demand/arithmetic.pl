% Arithmetic functions as predicates, as Quintus Prolog had them.

%! sqrt/2, sin/2, cos/2, tan/2, asin/2, acos/2, atan/2, log/2, log10/2  The value of a real function.
sqrt(X, Y) :- Y is sqrt(X).
sin(X, Y) :- Y is sin(X).
cos(X, Y) :- Y is cos(X).
tan(X, Y) :- Y is tan(X).
asin(X, Y) :- Y is asin(X).
acos(X, Y) :- Y is acos(X).
atan(X, Y) :- Y is atan(X).
log(X, Y) :- Y is log(X).
log10(X, Y) :- Y is log10(X).

%! floor/2, ceiling/2, round/2, sign/2, truncate/2, trunc/2  An integer near a number, or its sign.
floor(X, Y) :- Y is floor(X).
ceiling(X, Y) :- Y is ceiling(X).
round(X, Y) :- Y is round(X).
sign(X, Y) :- Y is sign(X).
truncate(X, Y) :- Y is truncate(X).
trunc(X, Y) :- Y is trunc(X).

%! pow/3, atan2/3  Functions of two numbers.
pow(X, Y, Z) :- Z is X ** Y.
atan2(Y, X, Angle) :- Angle is atan2(Y, X).
