//! One spelling for a letter with an accent.

use unicode_normalization::UnicodeNormalization;

/// The text with accents joined to their letters, which is a difference that nobody can see.
pub(super) fn composed(text: String) -> String {
    let is_part_of_letter = |it| matches!(it, '\u{300}'..='\u{36f}' | '\u{1100}'..='\u{11ff}' | '\u{3099}' | '\u{309a}');
    match !text.is_ascii() && text.contains(is_part_of_letter) {
        true => text.nfc().collect(),
        false => text,
    }
}
