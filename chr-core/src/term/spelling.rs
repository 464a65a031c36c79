//! The known name that a mistaken one probably meant: the one scorer behind every "did you mean".
//!
//! A slip is a character left out, added or replaced, or two neighbours swapped. How many slips still make a helpful
//! guess depends on how similar the known names are to each other, so the caller says.

/// A name that is not known.
#[derive(Clone, Copy, Debug)]
pub struct Misspelling<'a> {
    name: &'a str,
    most_slips: usize,
}

impl<'a> Misspelling<'a> {
    /// An unknown name that is taken to be at most `most_slips` edits from the one that was meant.
    pub fn new(name: &'a str, most_slips: usize) -> Misspelling<'a> {
        Misspelling { name, most_slips }
    }

    /// The edit distance from `known` to the misspelt name, or `None` if it exceeds the limit.
    pub fn slips_from(self, known: &str) -> Option<usize> {
        // Comparing is quadratic, and the lengths rule out most names.
        let fewest = self.name.chars().count().abs_diff(known.chars().count());
        (fewest <= self.most_slips)
            .then(|| strsim::osa_distance(self.name, known))
            .filter(|&slips| slips <= self.most_slips)
    }

    /// The value paired with the known name at the least edit distance, if any is within the limit. Of names that tie,
    /// the least value wins.
    pub fn nearest<T: Ord>(
        self,
        known: impl IntoIterator<Item = (impl AsRef<str>, T)>,
    ) -> Option<T> {
        known
            .into_iter()
            .filter_map(|(name, value)| Some((self.slips_from(name.as_ref())?, value)))
            .min()
            .map(|(_, value)| value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_slip_counts_once() {
        for name in ["lengh", "lengths", "lenkth", "lenght", "léngth"] {
            assert_eq!(Misspelling::new(name, 1).slips_from("length"), Some(1));
            assert_eq!(Misspelling::new(name, 0).slips_from("length"), None);
        }
    }

    #[test]
    fn fewer_slips_win_and_then_the_lesser_value() {
        let known = [("mix", 3), ("min", 1), ("max", 2), ("atan", 0)];
        assert_eq!(Misspelling::new("mux", 2).nearest(known), Some(2));
        assert_eq!(Misspelling::new("log", 2).nearest(known), None);
    }
}
