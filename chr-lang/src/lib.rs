//! Reads CHR and Prolog text into programs.
