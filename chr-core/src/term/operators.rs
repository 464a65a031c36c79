//! Operator tables, which reading and writing share.

use std::sync::{Arc, LazyLock};

use hashbrown::HashMap;

use super::atom::Atom;

/// Where an operator stands (`f`), and which operands may have its own priority (`y`) or must have less (`x`).
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Specifier {
    /// Infix, not associative.
    Xfx,
    /// Infix, right-associative.
    Xfy,
    /// Infix, left-associative.
    Yfx,
    /// Prefix.
    Fx,
    /// Prefix, repeatable.
    Fy,
    /// Postfix.
    Xf,
    /// Postfix, repeatable.
    Yf,
}

use Specifier::{Fx, Fy, Xf, Xfx, Xfy, Yf, Yfx};

const PREFIX: usize = 0;
const INFIX: usize = 1;
const POSTFIX: usize = 2;

impl Specifier {
    /// The specifier that `op/3` knows by this name.
    pub fn from_name(name: &str) -> Option<Specifier> {
        [Xfx, Xfy, Yfx, Fx, Fy, Xf, Yf]
            .into_iter()
            .find(|specifier| specifier.name() == name)
    }

    /// The specifier's name in `op/3`.
    pub fn name(self) -> &'static str {
        ["xfx", "xfy", "yfx", "fx", "fy", "xf", "yf"][self as usize]
    }

    fn position(self) -> usize {
        match self {
            Fx | Fy => PREFIX,
            Xfx | Xfy | Yfx => INFIX,
            Xf | Yf => POSTFIX,
        }
    }
}

/// One definition of an operator.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Operator {
    /// The operator's priority, from 1, which binds tightest, to 1200.
    pub priority: u16,
    /// The operator's position and associativity.
    pub specifier: Specifier,
}

impl Operator {
    /// The highest priority of an unbracketed left operand.
    pub fn left_priority(self) -> u16 {
        self.priority
            .saturating_sub(u16::from(!matches!(self.specifier, Yfx | Yf)))
    }

    /// The highest priority of an unbracketed right operand.
    pub fn right_priority(self) -> u16 {
        self.priority
            .saturating_sub(u16::from(!matches!(self.specifier, Xfy | Fy)))
    }
}

/// A table of operators. The default holds those of SWI-Prolog and its CHR library. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Operators(Arc<HashMap<Atom, [Option<Operator>; 3]>>);

const STANDARD: &[(u16, Specifier, &str)] = &[
    (1200, Xfx, ":- --> => @"),
    (1200, Fx, ":- ?-"),
    (1190, Xfx, "pragma"),
    (1180, Xfx, "==> <=>"),
    (
        1150,
        Fx,
        "dynamic discontiguous initialization meta_predicate module_transparent multifile public",
    ),
    (
        1150,
        Fx,
        "volatile thread_local thread_initialization table",
    ),
    (
        1150,
        Fx,
        "chr_constraint chr_type chr_declaration chr_preprocessor constraints handler rules ?",
    ),
    (1130, Xfx, "--->"),
    (1105, Xfy, "|"),
    (1100, Xfy, ";"),
    (1100, Xfx, "\\"),
    (1050, Xfy, "-> *->"),
    (1000, Xfy, ","),
    (900, Fy, "\\+"),
    (800, Xfx, ":="),
    (
        700,
        Xfx,
        "< = =.. =@= \\=@= =:= =< == =\\= > >= @< @=< @> @>= \\= \\== as is >:< :<",
    ),
    (600, Xfy, ":"),
    (500, Yfx, "+ - /\\ \\/ #"),
    (400, Yfx, "* / // mod rdiv << >> rem div xor"),
    (200, Xfx, "**"),
    (200, Xfy, "^"),
    (200, Fy, "- + \\"),
    (1, Fx, "$"),
];

impl Default for Operators {
    fn default() -> Operators {
        static TABLE: LazyLock<Operators> = LazyLock::new(|| {
            let mut table = Operators(Arc::default());
            for &(priority, specifier, names) in STANDARD {
                names
                    .split(' ')
                    .for_each(|name| table.define(priority, specifier, Atom::new(name)));
            }
            table
        });
        TABLE.clone()
    }
}

impl Operators {
    /// Adds or replaces the definition of an operator. Priority 0 removes it.
    pub fn define(&mut self, priority: u16, specifier: Specifier, name: Atom) {
        let definitions = Arc::make_mut(&mut self.0).entry(name).or_default();
        definitions[specifier.position()] = (priority > 0).then_some(Operator {
            priority,
            specifier,
        });
    }

    /// The definition of `name` before an operand.
    pub fn prefix(&self, name: Atom) -> Option<Operator> {
        self.0.get(&name)?[PREFIX]
    }

    /// The definition of `name` between operands.
    pub fn infix(&self, name: Atom) -> Option<Operator> {
        self.0.get(&name)?[INFIX]
    }

    /// The definition of `name` after an operand.
    pub fn postfix(&self, name: Atom) -> Option<Operator> {
        self.0.get(&name)?[POSTFIX]
    }

    /// Whether two tables are clones of one, of which neither has been changed since.
    pub(crate) fn is_clone_of(&self, other: &Operators) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Every definition, in no particular order.
    pub fn iter(&self) -> impl Iterator<Item = (Atom, Operator)> {
        self.0.iter().flat_map(|(&name, definitions)| {
            definitions.iter().flatten().map(move |&op| (name, op))
        })
    }
}
