//! Every item that a release has exported. The suite does not compile if one is gone.

#[expect(unused_imports)]
use chr::{
    Answer, Answers, Atom, BigInt, BuildError, Call, Canceller, Checkpoint, Clause, Compound,
    Diagnostic, Directive, Engine, Error, Event, EventKind, Example, Exception, FromTerm, Head,
    Indicator, LibraryPredicate, Limit, Lines, LoadError, Loaded, Loader, MAX_NESTING,
    MAX_SOURCE_BYTES, Observer, Operator, Operators, Outcome, Permission, Place, Program,
    ProgramBuilder, Progress, Reply, Rule, RuleProfile, Severity, Solutions, Specifier, Stored,
    Term, TermDisplay, TraceFormat, Transcript, TranscriptError, TypedFn, Uncaught, Var,
    clause_end, decode, icsp, parse_query, parse_query_with, parse_term, to_json,
};
