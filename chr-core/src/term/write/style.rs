//! The options of writing.

/// The priority of an argument or a list item.
pub(super) const ARGUMENT: u16 = 999;
/// The priority of a whole clause, which is the highest.
pub(super) const CLAUSE: u16 = 1200;

/// How a list cell is written.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Lists {
    Brackets,
    /// As `.(Head,Tail)`.
    Dots,
    /// As any other compound term.
    Compounds,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Style {
    pub(crate) quoted: bool,
    pub(crate) priority: u16,
    pub(crate) spaced: bool,
    /// The depth below which `...` is written, or zero for no limit.
    pub(crate) max_depth: usize,
    pub(crate) ignore_ops: bool,
    pub(crate) lists: Lists,
    pub(crate) number_vars: bool,
    /// Whether `{a}` is written rather than `{}(a)`.
    pub(crate) braces: bool,
    /// Whether `\u001B` is written rather than `\x1B\`.
    pub(crate) unicode_escapes: bool,
}

impl Style {
    /// The style whose text reads back as the same term.
    pub(crate) const EXACT: Style = Style {
        quoted: true,
        priority: CLAUSE,
        spaced: false,
        max_depth: 0,
        ignore_ops: false,
        lists: Lists::Brackets,
        number_vars: false,
        braces: true,
        unicode_escapes: false,
    };
    pub(crate) const WRITEQ: Style = Style {
        number_vars: true,
        ..Style::EXACT
    };
    pub(crate) const WRITE: Style = Style {
        quoted: false,
        ..Style::WRITEQ
    };
}
