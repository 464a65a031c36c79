//! What the name of a column suggests about its cells. Names are [plain](super::options::plain_name).

/// The last words of names under which a fraction belongs to a label.
const LABELS: &str = "version ver release revision rev section chapter clause code id sku ref";

/// The last words of other names under which digits identify a thing, and are not compared by size.
const IDENTIFIERS: &str = "key zip zipcode postcode plz phone tel telephone mobile fax account iban isbn ean upc \
    barcode pin serial uid";

/// Words in the names of quantities.
const QUANTITIES: &str = "price cost amount total sum fee rate salary wage balance tax discount weight mass length \
    width height distance duration hours score quantity qty temperature percent eur usd gbp kg km preis prix precio \
    prezzo";

/// The last words of names for the ends of a link, which are keys.
const LINKS: &str = "from to source target src dst dest destination origin parent child node";

/// Words in the names of times of day. Under another name, `3:16` may be a score or a verse.
const MOMENTS: &str =
    "time start end begin finish departure arrival open close from to until at hour";

/// Other words that are common in a header, and rare as values.
const HEADINGS: &str = "name title label type kind category class group status state value item product description \
    note comment text word tag date time day month year start end city country region address email url user \
    username person employee manager customer supplier owner author student teacher department team role task \
    course subject predicate object relation colour color size unit language file path package dependency depends \
    requires before after left right first last column field attribute nom nombre nome naam";

/// The headings that are also common as values, such as the states of an automaton or the roles of people.
const TWO_WAY: &str = "start end first last left right before after origin source target user owner manager student \
    teacher employee customer author mobile phone key pin text file release";

/// Words in the lines that stand above an exported table.
const TITLES: &str =
    "report export exported generated created printed downloaded prepared updated extracted";

/// What people write for a number that they do not know yet.
const PLACEHOLDERS: &str = "tbd tba tbc unknown missing pending free";

fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|it| it == word)
}

fn ends_in(name: &str, list: &str) -> bool {
    name.rsplit('_')
        .next()
        .is_some_and(|word| is_among(word, list))
}

/// Whether a word of the name is in a list, also as a plural or with a number after it.
fn mentions(name: &str, list: &str) -> bool {
    name.split('_').any(|word| {
        let word = word.trim_end_matches(|it: char| it.is_ascii_digit());
        is_among(word, list)
            || word
                .strip_suffix('s')
                .is_some_and(|one| is_among(one, list))
    })
}

pub(super) fn is_label(name: &str) -> bool {
    ends_in(name, LABELS)
}

pub(super) fn is_identifier(name: &str) -> bool {
    is_label(name)
        || ends_in(name, IDENTIFIERS)
        || name.contains('_') && ends_in(name, "no nr number")
}

pub(super) fn is_key(name: &str) -> bool {
    is_identifier(name) || ends_in(name, LINKS)
}

/// Whether a name is that of a key which, unlike a version, has no fraction.
pub(super) fn is_whole_key(name: &str) -> bool {
    ends_in(name, "id") || is_identifier(name) && !is_label(name)
}

pub(super) fn is_day(name: &str) -> bool {
    name == "day" || ends_in(name, "date datum")
}

pub(super) fn is_moment(name: &str) -> bool {
    mentions(name, MOMENTS)
}

pub(super) fn is_quantity(name: &str) -> bool {
    mentions(name, QUANTITIES)
}

/// Whether a name ends in a word that is common in column names.
pub(super) fn is_heading(name: &str) -> bool {
    let last = name.rsplit('_').next().unwrap_or(name);
    // A word with a number, such as `user1`, is rather a value.
    !last.ends_with(|it: char| it.is_ascii_digit())
        && [LABELS, IDENTIFIERS, QUANTITIES, LINKS, HEADINGS]
            .iter()
            .any(|list| mentions(last, list))
}

/// Whether a name is a heading that is hardly ever a value.
pub(super) fn is_sure_heading(name: &str) -> bool {
    is_heading(name) && !name.contains('_') && !is_among(name, TWO_WAY) || ends_in(name, "id name")
}

pub(super) fn is_title(name: &str) -> bool {
    mentions(name, TITLES)
}

pub(super) fn is_placeholder(name: &str) -> bool {
    is_among(name, PLACEHOLDERS)
}
