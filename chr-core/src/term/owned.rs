//! Terms as Rust values, independent of any engine.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::mem;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use dashu_int::IBig;

use super::atom::{self, Atom};

/// A Prolog term. Cloning is cheap, and no operation on it recurses, however deep it is.
///
/// ```
/// use chr_core::Term;
///
/// let reading = Term::compound("reading", [Term::atom("boiler"), Term::from(42)]);
/// assert_eq!(reading.functor(), Some(("reading".into(), 2)));
/// assert_eq!(reading.args()[1].as_int(), Some(42));
/// ```
#[derive(Clone)]
#[non_exhaustive]
pub enum Term {
    /// A logical variable.
    Var(Var),
    /// A name, or the empty list.
    Atom(Atom),
    /// An integer that fits in 64 bits.
    Int(i64),
    /// An integer that does not fit in 64 bits.
    BigInt(BigInt),
    /// A floating-point number.
    Float(f64),
    /// Text in double quotes.
    String(Arc<str>),
    /// A name with arguments. A list is a chain of `'[|]'(Head, Tail)`.
    Compound(Compound),
}

/// A variable. Within one goal, rule or answer, equal values are the same variable.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Var(pub(crate) VarIdentity);

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) enum VarIdentity {
    Named(Atom),
    /// An anonymous variable made by `Term::fresh_var`.
    Fresh(u64),
    /// An engine's variable, numbered in the order in which it first showed them.
    Shown(u64),
    /// An engine's variable in the hands of a native predicate, by its cell.
    Cell(u32),
}

impl Var {
    pub(crate) fn fresh() -> Var {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Var(VarIdentity::Fresh(NEXT.fetch_add(1, Ordering::Relaxed)))
    }

    /// The name that the variable was written with, unless it is anonymous.
    pub fn name(self) -> Option<Atom> {
        match self.0 {
            VarIdentity::Named(name) => Some(name),
            _ => None,
        }
    }
}

impl fmt::Display for Var {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            VarIdentity::Named(name) => name.fmt(f),
            VarIdentity::Fresh(number) => write!(f, "_{number}"),
            VarIdentity::Shown(number) => write!(f, "_G{number}"),
            VarIdentity::Cell(index) => write!(f, "_C{index}"),
        }
    }
}

/// An integer outside the range of `i64`. Make one with [`Term::integer`].
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct BigInt(pub(crate) Arc<IBig>);

impl fmt::Display for BigInt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::LowerHex for BigInt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::LowerHex::fmt(&*self.0, f)
    }
}

/// The greatest depth at which a term is dropped by recursion, which is quicker than an explicit stack.
const SHALLOW: u8 = 16;

/// A name applied to arguments.
#[derive(Clone)]
pub struct Compound {
    name: Atom,
    args: Arc<[Term]>,
    /// How deep compound terms nest in this one, saturating at `u8::MAX`.
    depth: u8,
    _room: RoomForTag,
}

/// A byte whose unused values hold the discriminant of [`Term`], which makes every term a word shorter.
#[derive(Clone, Copy)]
#[repr(u8)]
enum RoomForTag {
    Compound,
}

impl Compound {
    /// The compound term's name.
    pub fn name(&self) -> Atom {
        self.name
    }

    /// The compound term's arguments.
    pub fn args(&self) -> &[Term] {
        &self.args
    }

    #[inline(never)]
    fn take_apart(&mut self) {
        let mut orphans = smallvec::SmallVec::new();
        self.detach_children(&mut orphans);
        while let Some(mut orphan) = orphans.pop() {
            orphan.detach_children(&mut orphans);
        }
    }

    fn detach_children(&mut self, orphans: &mut smallvec::SmallVec<[Compound; 8]>) {
        self.depth = 0;
        for arg in Arc::get_mut(&mut self.args).into_iter().flatten() {
            if matches!(arg, Term::Compound(child) if child.depth > SHALLOW)
                && let Term::Compound(child) = mem::replace(arg, Term::Int(0))
            {
                orphans.push(child);
            }
        }
    }
}

impl Drop for Compound {
    #[inline]
    fn drop(&mut self) {
        if self.depth > SHALLOW {
            self.take_apart();
        }
    }
}

impl Term {
    /// The empty list.
    pub const NIL: Term = Term::Atom(atom::NIL);

    /// An atom.
    pub fn atom(name: impl Into<Atom>) -> Term {
        Term::Atom(name.into())
    }

    /// A string.
    pub fn string(text: impl Into<Arc<str>>) -> Term {
        Term::String(text.into())
    }

    /// The variable with this name.
    pub fn var(name: impl Into<Atom>) -> Term {
        Term::Var(Var(VarIdentity::Named(name.into())))
    }

    /// A variable that differs from every other, like `_`.
    pub fn fresh_var() -> Term {
        Term::Var(Var::fresh())
    }

    /// The integer of any size with these digits, which may follow a sign. `None` if they are not
    /// digits of the radix, or the radix is not between 2 and 36.
    pub fn integer(digits: &str, radix: u32) -> Option<Term> {
        IBig::from_str_radix(digits, radix).ok().map(Term::from_big)
    }

    pub(crate) fn from_big(value: IBig) -> Term {
        i64::try_from(&value).map_or_else(|_| Term::BigInt(BigInt(Arc::new(value))), Term::Int)
    }

    /// A compound term. With no arguments it is `name()`, which is not the atom `name`.
    pub fn compound<T: Into<Term>>(
        name: impl Into<Atom>,
        args: impl IntoIterator<Item = T>,
    ) -> Term {
        let (name, args): (_, Arc<[Term]>) =
            (name.into(), args.into_iter().map(Into::into).collect());
        let depth_of = |arg: &Term| match arg {
            Term::Compound(inner) => inner.depth.saturating_add(1),
            _ => 0,
        };
        Term::Compound(Compound {
            name,
            depth: args.iter().map(depth_of).max().unwrap_or(0),
            args,
            _room: RoomForTag::Compound,
        })
    }

    /// A callable term: the atom `name` if there are no arguments, and otherwise the compound term.
    pub fn goal(name: Atom, args: Vec<Term>) -> Term {
        if args.is_empty() {
            Term::Atom(name)
        } else {
            Term::compound(name, args)
        }
    }

    /// A proper list.
    pub fn list<T: Into<Term>>(items: impl IntoIterator<Item = T>) -> Term {
        Term::list_with_tail(items, Term::NIL)
    }

    /// The list `[Items... | tail]`.
    pub fn list_with_tail<T: Into<Term>>(items: impl IntoIterator<Item = T>, tail: Term) -> Term {
        let items: smallvec::SmallVec<[Term; 8]> = items.into_iter().map(Into::into).collect();
        items
            .into_iter()
            .rfold(tail, |tail, head| Term::compound(atom::CONS, [head, tail]))
    }

    /// The goal `(A, B, ...)`, or `true` if there are no goals.
    pub fn conjunction(goals: impl IntoIterator<Item = Term>) -> Term {
        let goals: Vec<Term> = goals.into_iter().collect();
        let joined = goals
            .into_iter()
            .rev()
            .reduce(|rest, goal| Term::compound(atom::COMMA, [goal, rest]));
        joined.unwrap_or(Term::Atom(atom::TRUE))
    }

    /// The name and arity of an atom or a compound term.
    pub fn functor(&self) -> Option<(Atom, usize)> {
        match self {
            Term::Atom(name) => Some((*name, 0)),
            Term::Compound(compound) => Some((compound.name, compound.args.len())),
            _ => None,
        }
    }

    /// The arguments of a compound term. Any other term has none.
    pub fn args(&self) -> &[Term] {
        match self {
            Term::Compound(compound) => &compound.args,
            _ => &[],
        }
    }

    /// The name and arguments of an atom or a compound term, in a form that `match` can take apart.
    pub fn parts(&self) -> Option<(&'static str, &[Term])> {
        self.functor().map(|(name, _)| (name.as_str(), self.args()))
    }

    /// The term as an atom, if it is one.
    pub fn as_atom(&self) -> Option<Atom> {
        match self {
            Term::Atom(name) => Some(*name),
            _ => None,
        }
    }

    /// The term as an integer, if it is one that fits in an `i64`.
    pub fn as_int(&self) -> Option<i64> {
        match self {
            Term::Int(value) => Some(*value),
            _ => None,
        }
    }

    /// The items of a proper list.
    pub fn as_list(&self) -> Option<Vec<&Term>> {
        let (items, tail) = self.list_prefix();
        (tail.as_atom() == Some(atom::NIL)).then_some(items)
    }

    /// The leading items of a list, and whatever follows them.
    pub fn list_prefix(&self) -> (Vec<&Term>, &Term) {
        let (mut items, mut rest) = (Vec::new(), self);
        while rest.functor() == Some((atom::CONS, 2)) {
            items.push(&rest.args()[0]);
            rest = &rest.args()[1];
        }
        (items, rest)
    }

    /// The goals of a conjunction, left to right, however it is bracketed.
    pub fn conjuncts(&self) -> Vec<&Term> {
        let (mut goals, mut pending) = (Vec::new(), vec![self]);
        while let Some(goal) = pending.pop() {
            match goal.functor() {
                Some((atom::COMMA, 2)) => pending.extend(goal.args().iter().rev()),
                _ => goals.push(goal),
            }
        }
        goals
    }

    /// This term and every term inside it, in the order written.
    pub fn subterms(&self) -> impl Iterator<Item = &Term> {
        // The siblings that are still to come: those of the last term, and the outer ones that have any left.
        let mut siblings = std::slice::from_ref(self);
        let mut outer = smallvec::SmallVec::<[&[Term]; 8]>::new();
        std::iter::from_fn(move || {
            if siblings.is_empty() {
                siblings = outer.pop()?;
            }
            let term;
            (term, siblings) = siblings.split_first()?;
            if let Term::Compound(compound) = term
                && !compound.args.is_empty()
            {
                if !siblings.is_empty() {
                    outer.push(siblings);
                }
                siblings = &compound.args;
            }
            Some(term)
        })
    }

    /// Every occurrence of a variable, in the order written.
    pub fn variables(&self) -> impl Iterator<Item = Var> {
        self.subterms().filter_map(|term| match term {
            Term::Var(var) => Some(*var),
            _ => None,
        })
    }

    /// Whether the term holds no variable.
    pub fn is_ground(&self) -> bool {
        self.variables().next().is_none()
    }

    /// A copy with each variable replaced by what `replace` gives for it.
    pub fn map_variables(&self, mut replace: impl FnMut(Var) -> Term) -> Term {
        let mut done: Vec<Term> = Vec::new();
        let mut pending = vec![(self, false)];
        while let Some((term, args_done)) = pending.pop() {
            match term {
                Term::Var(var) => done.push(replace(*var)),
                Term::Compound(compound) if args_done => {
                    let copy = Term::compound(
                        compound.name,
                        done.drain(done.len() - compound.args.len()..),
                    );
                    done.push(copy);
                }
                Term::Compound(compound) => {
                    pending.push((term, true));
                    pending.extend(compound.args.iter().rev().map(|arg| (arg, false)));
                }
                atomic => done.push(atomic.clone()),
            }
        }
        done.pop().unwrap_or(Term::NIL)
    }

    /// The term with its variables under the names that they were written with, and `_` for the anonymous ones.
    #[must_use]
    pub fn as_written(&self) -> Term {
        self.map_variables(|variable| Term::var(variable.name().unwrap_or_else(|| "_".into())))
    }

    /// Makes the term safe to hold once its heap has let go of its atoms.
    pub(crate) fn keep_atoms(&self) {
        self.subterms()
            .filter_map(Term::functor)
            .for_each(|(name, _)| _ = name.kept());
    }

    fn same_node(&self, other: &Term) -> bool {
        match (self, other) {
            (Term::Var(a), Term::Var(b)) => a == b,
            (Term::Atom(a), Term::Atom(b)) => a == b,
            (Term::Int(a), Term::Int(b)) => a == b,
            (Term::BigInt(a), Term::BigInt(b)) => a == b,
            (Term::Float(a), Term::Float(b)) => a.to_bits() == b.to_bits(),
            (Term::String(a), Term::String(b)) => a == b,
            (Term::Compound(_), Term::Compound(_)) => self.functor() == other.functor(),
            _ => false,
        }
    }
}

/// Equality is Prolog's `==`: `1` differs from `1.0`, and a variable equals only itself.
impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        self.subterms()
            .zip(other.subterms())
            .all(|(a, b)| a.same_node(b))
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        for term in self.subterms() {
            match term {
                Term::Var(var) => var.hash(state),
                Term::Int(value) => value.hash(state),
                Term::BigInt(value) => value.hash(state),
                Term::Float(value) => value.to_bits().hash(state),
                Term::String(text) => text.hash(state),
                Term::Atom(_) | Term::Compound(_) => term.functor().hash(state),
            }
        }
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Takes `Module:` off the front of a goal or a head.
pub(crate) fn unqualified(mut module: Atom, mut term: &Term) -> (Atom, &Term) {
    while let (Some((atom::COLON, 2)), [Term::Atom(name), inner]) = (term.functor(), term.args()) {
        (module, term) = (*name, inner);
    }
    (module, term)
}
