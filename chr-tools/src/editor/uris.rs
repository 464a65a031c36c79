//! The protocol's URIs, and paths.

use std::path::{Path, PathBuf};

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'.')
    .remove(b'-')
    .remove(b'_')
    .remove(b'~');

/// The path of a `file:` URI. Any other URI, such as that of a buffer with no file, gets a name of its own in the
/// current directory.
pub(super) fn path_of(uri: &Uri) -> PathBuf {
    let is_file = uri.scheme().is_some_and(|it| it.eq_lowercase("file"));
    let path = percent_decode_str(uri.path().as_str()).decode_utf8_lossy();
    if !is_file || path.is_empty() {
        return utf8_percent_encode(uri.as_str(), NON_ALPHANUMERIC)
            .to_string()
            .into();
    }
    match path.strip_prefix('/') {
        Some(with_drive) if cfg!(windows) => with_drive.into(),
        _ => (*path).into(),
    }
}

/// The URI of an absolute path.
pub(super) fn uri_of(path: &Path) -> Option<Uri> {
    let mut path = path.to_str()?.to_owned();
    if cfg!(windows) {
        path = format!("/{}", path.trim_start_matches(r"\\?\").replace('\\', "/"));
    }
    format!("file://{}", utf8_percent_encode(&path, ESCAPED))
        .parse()
        .ok()
}
