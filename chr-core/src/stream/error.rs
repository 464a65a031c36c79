//! Why a stream could not be read or written.

use std::io;

use super::encoding::Encoding;
use crate::term::Exception;

#[derive(Debug, thiserror::Error)]
pub(crate) enum StreamError {
    #[error(transparent)]
    System(#[from] io::Error),
    /// A limit ended a wait.
    #[error(transparent)]
    Stopped(#[from] Exception),
    #[error("its end has been read, and it has eof_action(error)")]
    PastEnd,
    /// A byte was asked of, or given to, a stream of text.
    #[error("bytes need a stream of type(binary)")]
    NotBinary,
    #[error("its encoding has no character {0:?}")]
    Unencodable(char),
    /// The next bytes are malformed. They stay in the stream, so that another encoding can be tried.
    #[error(
        "line {line} is not {encoding}; give open/4 or set_stream/2 the option encoding(Name), with a name such as {}",
        Encoding::NAMES
    )]
    Undecodable { line: usize, encoding: Encoding },
}
