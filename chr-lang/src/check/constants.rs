//! Constants that keep a head and a call from matching, because one of the two is misspelt or wrongly quoted.
//!
//! A constant may also come from a query or a data file, so one that is never made is no mistake by itself. It is
//! reported only beside a near spelling, in the same place of the same constraint.

use crate::load::Item;
use chr_core::{Atom, Misspelling, Term, ViewClause};
use hashbrown::{HashMap, HashSet};

use super::bodies::{Body, Owner};
use super::checker::{Checker, Slot, shown};
use super::guards::slots;
use crate::Diagnostic;
use crate::fix::Suggestion;
use crate::load::{Goal, Walker};

/// The most spellings that one constant is compared with, so that a generated table does not take quadratic time.
const MAX_COMPARED: usize = 50;
/// The length of the longest text that is taken for a name.
const LONGEST_NAME: usize = 60;

/// A string, an atom, or the name of a compound term.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Constant<'a> {
    text: &'a str,
    /// The number of arguments, or `None` for a string.
    arity: Option<usize>,
}

/// How strongly two spellings suggest a slip.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    /// The spellings differ in their quotes, their case, or two swapped letters.
    Slip,
    /// The spellings differ by a letter inside a long word.
    Close,
    /// The spellings differ by a letter, as two short words or two forms of one word also may.
    Loose,
}

impl<'a> Constant<'a> {
    fn of(term: &'a Term) -> Option<Constant<'a>> {
        let (text, arity) = match term {
            Term::String(text) => (&**text, None),
            _ => term.parts().map(|(name, args)| (name, Some(args.len())))?,
        };
        let is_name = text.len() <= LONGEST_NAME && text.starts_with(char::is_alphanumeric);
        is_name.then_some(Constant { text, arity })
    }

    fn to_term(self) -> Term {
        match self.arity {
            Some(_) => Term::atom(self.text),
            None => Term::string(self.text),
        }
    }

    /// The digits of the spelling. Numbered names such as `player1` and `player2` differ on purpose.
    fn digits(self) -> String {
        self.text.chars().filter(char::is_ascii_digit).collect()
    }

    fn likeness(self, other: Constant) -> Option<Likeness> {
        if self.text.len().abs_diff(other.text.len()) > 1 || self == other {
            return None;
        }
        if self.arity != other.arity {
            let is_quoting = self.arity.max(other.arity) == Some(0) && self.text == other.text;
            return is_quoting.then_some(Likeness::Slip);
        }
        let [one, two] = [self, other].map(|it| it.text.to_lowercase());
        let slips = Misspelling::new(&one, 1).slips_from(&two)?;
        let [one, two] = [one, two].map(|it| it.chars().collect::<Vec<_>>());
        let (shorter, longer) = (one.len().min(two.len()), one.len().max(two.len()));
        let first = one.iter().zip(&two).take_while(|(a, b)| a == b).count();
        let is_swap = shorter == longer && first < shorter && one[first + 1..] != two[first + 1..];
        // A letter that stands alone, as in `max_x` and `max_y`, tells two names apart.
        let stands_alone = shorter == longer
            && first > 0
            && one[first - 1] == '_'
            && one.get(first + 1).is_none_or(|&it| it == '_');
        match () {
            () if shorter < 2 => None,
            () if slips == 0 => Some(Likeness::Slip),
            () if is_swap => (shorter >= 3).then_some(Likeness::Slip),
            () if first == 0 || longer < 4 || stands_alone => None,
            () if longer >= 6 && first + 1 < longer => Some(Likeness::Close),
            () => Some(Likeness::Loose),
        }
    }
}

/// A set of constants, grouped by their digits and first letter so that few have to be compared.
#[derive(Default)]
struct Spellings<'a> {
    all: HashSet<Constant<'a>>,
    by_start: HashMap<(String, Option<char>), Vec<Constant<'a>>>,
}

impl<'a> Spellings<'a> {
    fn insert(&mut self, constant: Constant<'a>) {
        if self.all.insert(constant) {
            let first = constant.text.chars().flat_map(char::to_lowercase).next();
            let key = (constant.digits(), first);
            self.by_start.entry(key).or_default().push(constant);
        }
    }

    /// The spelling that is most like `wanted`. It starts with the same letter, or with the second after a swap.
    fn nearest(&self, wanted: Constant) -> Option<(Likeness, Constant<'a>)> {
        let letters = wanted.text.chars().flat_map(char::to_lowercase).take(2);
        let groups = letters.filter_map(|it| self.by_start.get(&(wanted.digits(), Some(it))));
        groups
            .flat_map(|group| group.iter().take(MAX_COMPARED))
            .filter_map(|&known| Some((wanted.likeness(known)?, known)))
            .min()
    }
}

/// A constant in a head or a call.
struct Use<'a> {
    constant: Constant<'a>,
    term: &'a Term,
    /// The whole head or call.
    whole: &'a Term,
    body: &'a Body<'a>,
}

/// What stands in one slot of a constraint.
#[derive(Default)]
struct Contents<'a> {
    in_heads: Vec<Use<'a>>,
    in_calls: Vec<Use<'a>>,
    matched: Spellings<'a>,
    made: Spellings<'a>,
    has_variable_in_head: bool,
    has_variable_in_call: bool,
}

/// The constants of a program.
#[derive(Default)]
struct Census<'a> {
    slots: HashMap<Slot, Contents<'a>>,
    /// How often each constant is written outside the heads of rules.
    mentions: HashMap<Constant<'a>, usize>,
    /// The constants that a variable may carry to a constraint: those of clause heads, unifications and the program's
    /// own calls.
    data: Spellings<'a>,
}

fn constants(term: &Term) -> impl Iterator<Item = Constant<'_>> {
    term.subterms().filter_map(Constant::of)
}

/// Whether a rule exists to turn one spelling into the other, as `colour(gray) <=> colour(grey)` does.
fn translates(head: &Use, into: Constant) -> bool {
    head.body.goals.iter().any(|goal| {
        let mut pairs = head.whole.subterms().zip(goal.term.subterms());
        pairs.all(
            |(old, new)| match (std::ptr::eq(old, head.term), old.functor()) {
                (true, _) => Constant::of(new) == Some(into),
                (_, Some(functor)) => new.functor() == Some(functor),
                (_, None) => old == new,
            },
        )
    })
}

impl Checker<'_> {
    pub(super) fn unmatched_constants(&mut self, bodies: &[Body]) {
        // The constant may be made in text that could not be read.
        if self.program.is_none() {
            return;
        }
        let examples = self.example_goals();
        let census = self.census(&self.collected.views.clauses, bodies, &examples);
        let mut suspects = Vec::new();
        for (slot, contents) in &census.slots {
            census.misspelt_heads(slot, contents, &mut suspects);
            census.misspelt_calls(slot, contents, &mut suspects);
        }
        // Long runs of facts are packed, and cost too much to unpack for every program.
        let clauses = self.collected.clauses.iter();
        for fact in clauses.flat_map(|it| it.value.unpacked().skip(1)) {
            if suspects.is_empty() {
                break;
            }
            constants(&fact.head).for_each(|made| suspects.retain(|it| it.0.constant != made));
        }
        for (suspect, meant, message) in suspects {
            let meant = meant.to_term().to_string();
            let suggestion = match suspect.term {
                Term::Compound(_) => Suggestion::Rename(meant.clone()),
                _ => Suggestion::Replace(meant.clone()),
            };
            let note = match suspect.constant.arity.is_none() != meant.starts_with('"') {
                true => " A string never matches an atom",
                false => "",
            };
            let warning = Diagnostic::warning("unmatched-constant", message)
                .with_help(format!("did you mean `{meant}`?{note}"))
                .suggesting([suggestion]);
            self.found
                .push(suspect.body.written.locate(suspect.term, warning));
        }
    }

    fn census<'a>(
        &self,
        clauses: &'a [Item<ViewClause>],
        bodies: &'a [Body<'a>],
        examples: &'a [Term],
    ) -> Census<'a> {
        let mut census = Census::default();
        for body in bodies {
            body.owner.parts().for_each(|part| census.mention(part));
            for head in body.owner.heads() {
                if matches!(body.owner, Owner::Clause(_)) {
                    census.mention(head);
                    head.args()
                        .iter()
                        .flat_map(constants)
                        .for_each(|it| census.data.insert(it));
                } else if let Some(constraint) = self.called(body.module, head) {
                    for ((_, path), term) in slots(body.module, head).into_iter().skip(1) {
                        let contents = census.slots.entry((constraint, path)).or_default();
                        contents.has_variable_in_head |= matches!(term, Term::Var(_));
                        if let Some(constant) = Constant::of(term) {
                            contents.matched.insert(constant);
                            contents.in_heads.push(Use {
                                constant,
                                term,
                                whole: head,
                                body,
                            });
                        }
                    }
                }
            }
        }
        for body in bodies {
            for goal in &body.goals {
                self.count_call(&mut census, goal, Some(body));
            }
        }
        for clause in clauses {
            census.mention(&clause.written.term);
            constants(&clause.written.term).for_each(|it| census.data.insert(it));
        }
        let mut walker = Walker::new(self.collected);
        for example in examples {
            census.mention(example);
            for goal in walker.goals(Atom::USER, example) {
                self.count_call(&mut census, &goal, None);
            }
        }
        census
    }

    /// Records what a goal makes. One with no `body` is in an example query.
    fn count_call<'a>(&self, census: &mut Census<'a>, goal: &Goal<'a>, body: Option<&'a Body<'a>>) {
        let passes_data = matches!(goal.called.name.as_str(), "=" | "member" | "memberchk");
        if passes_data || self.collected.resolve(goal.called).is_some() {
            let args = goal.term.args().iter();
            args.flat_map(constants)
                .for_each(|it| census.data.insert(it));
        }
        let Some(constraint) = self.constraint(goal.called) else {
            return;
        };
        for ((_, path), term) in slots(goal.called.module, goal.term) {
            let Some(contents) = census.slots.get_mut(&(constraint, path)) else {
                continue;
            };
            contents.has_variable_in_call |= matches!(term, Term::Var(_));
            if let Some(constant) = Constant::of(term) {
                contents.made.insert(constant);
                let whole = goal.term;
                contents.in_calls.extend(body.map(|body| Use {
                    constant,
                    term,
                    whole,
                    body,
                }));
            }
        }
    }
}

/// A constant, the spelling that was probably meant, and the message.
type Suspect<'c, 'a> = (&'c Use<'a>, Constant<'a>, String);

impl<'a> Census<'a> {
    fn mention(&mut self, term: &'a Term) {
        constants(term).for_each(|it| *self.mentions.entry(it).or_default() += 1);
    }

    /// Whether the contents of a slot, or of a term around it, have some property.
    fn any_around(&self, (constraint, path): &Slot, has: impl Fn(&Contents) -> bool) -> bool {
        let prefixes = (1..=path.len()).map(|length| (*constraint, path[..length].to_vec()));
        prefixes.filter_map(|slot| self.slots.get(&slot)).any(has)
    }

    fn misspelt_heads<'c>(
        &self,
        slot: &Slot,
        contents: &'c Contents<'a>,
        found: &mut Vec<Suspect<'c, 'a>>,
    ) {
        let unmade =
            (contents.in_heads.iter()).filter(|it| !self.mentions.contains_key(&it.constant));
        let nearest = |head: &Use| {
            let is_passed = || self.any_around(slot, |it| it.has_variable_in_call);
            (contents.made.nearest(head.constant))
                .or_else(|| self.data.nearest(head.constant).filter(|_| is_passed()))
        };
        let unmade: Vec<_> = unmade.map(|head| (head, nearest(head))).collect();
        // A slot with a constant that is like nothing in the program gets its values from outside.
        let is_input = unmade.iter().any(|(_, nearest)| nearest.is_none());
        for (head, nearest) in unmade {
            let Some((likeness, meant)) = nearest else {
                continue;
            };
            if (likeness < Likeness::Loose || !is_input) && !translates(head, meant) {
                let message = format!(
                    "nothing in the program makes the `{}` that this head of `{}` needs",
                    head.constant.to_term(),
                    shown(slot.0)
                );
                found.push((head, meant, message));
            }
        }
    }

    fn misspelt_calls<'c>(
        &self,
        slot: &Slot,
        contents: &'c Contents<'a>,
        found: &mut Vec<Suspect<'c, 'a>>,
    ) {
        let unmatched =
            (contents.in_calls.iter()).filter(|it| !contents.matched.all.contains(&it.constant));
        for call in unmatched {
            let Some((likeness, meant)) = contents.matched.nearest(call.constant) else {
                continue;
            };
            let is_once = self.mentions.get(&call.constant) == Some(&1);
            let is_slip = match likeness {
                Likeness::Slip => is_once || call.constant.arity != meant.arity,
                Likeness::Close => is_once,
                Likeness::Loose => is_once && !self.any_around(slot, |it| it.has_variable_in_head),
            };
            // If nothing makes the other spelling, it is the head that is reported.
            if is_slip && self.mentions.contains_key(&meant) {
                let message = format!(
                    "no head of `{}` has this `{}`",
                    shown(slot.0),
                    call.constant.to_term()
                );
                found.push((call, meant, message));
            }
        }
    }
}
