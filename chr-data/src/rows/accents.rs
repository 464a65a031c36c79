//! Unicode normalisation, so that an accented letter has one spelling.

use unicode_normalization::UnicodeNormalization;

/// The text in Unicode's composed form (NFC).
pub(super) fn composed(text: String) -> String {
    let is_part_of_letter = |it| matches!(it, '\u{300}'..='\u{36f}' | '\u{1100}'..='\u{11ff}' | '\u{3099}' | '\u{309a}');
    match !text.is_ascii() && text.contains(is_part_of_letter) {
        true => text.nfc().collect(),
        false => text,
    }
}
