//! The evaluable functions, by name.

use crate::term::spelling::Misspelling;
use crate::term::word::Functor;
use crate::term::{Exception, Term};

macro_rules! functions {
    ($($variant:ident = $($name:literal / $arity:literal)|+,)*) => {
        /// A function that `is/2` can evaluate.
        #[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
        pub(crate) enum Function { $($variant,)* }

        const NAMES: &[(&str, usize)] = &[$($(($name, $arity),)+)*];

        impl Function {
            pub(crate) fn lookup(functor: Functor) -> Option<Function> {
                Function::named(&functor.name().text(), functor.arity())
            }

            pub(crate) fn named(name: &str, arity: usize) -> Option<Function> {
                match (name, arity) {
                    $($(($name, $arity))|+ => Some(Function::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

functions! {
    Add = "+"/2 | "plus"/2,
    Subtract = "-"/2,
    Multiply = "*"/2,
    Divide = "/"/2,
    IntDivide = "//"/2,
    Mod = "mod"/2,
    Rem = "rem"/2,
    Div = "div"/2,
    Min = "min"/2,
    Max = "max"/2,
    Negate = "-"/1,
    Identity = "+"/1 | "eval"/1,
    Abs = "abs"/1,
    Sign = "sign"/1,
    CopySign = "copysign"/2,
    Succ = "succ"/1,
    Gcd = "gcd"/2,
    Lcm = "lcm"/2,
    ShiftRight = ">>"/2,
    ShiftLeft = "<<"/2,
    And = "/\\"/2,
    Or = "\\/"/2,
    Xor = "xor"/2,
    Not = "\\"/1,
    Msb = "msb"/1,
    Lsb = "lsb"/1,
    PopCount = "popcount"/1,
    GetBit = "getbit"/2,
    Power = "**"/2 | "^"/2,
    PowerModulo = "powm"/3,
    Truncate = "truncate"/1 | "trunc"/1,
    Round = "round"/1 | "integer"/1,
    Ceiling = "ceiling"/1 | "ceil"/1,
    Floor = "floor"/1,
    Float = "float"/1,
    IntegerPart = "float_integer_part"/1,
    FractionalPart = "float_fractional_part"/1,
    NextToward = "nexttoward"/2,
    Sqrt = "sqrt"/1,
    Sin = "sin"/1,
    Cos = "cos"/1,
    Tan = "tan"/1,
    Cot = "cot"/1,
    Asin = "asin"/1,
    Acos = "acos"/1,
    Atan = "atan"/1,
    Acot = "acot"/1,
    Atan2 = "atan2"/2 | "atan"/2,
    Sinh = "sinh"/1,
    Cosh = "cosh"/1,
    Tanh = "tanh"/1,
    Asinh = "asinh"/1,
    Acosh = "acosh"/1,
    Atanh = "atanh"/1,
    Erf = "erf"/1,
    Erfc = "erfc"/1,
    LogGamma = "lgamma"/1,
    Exp = "exp"/1,
    Log = "log"/1,
    Log2 = "log2"/1,
    Log10 = "log10"/1,
    LogBase = "log"/2,
    Pi = "pi"/0,
    E = "e"/0,
    Infinity = "inf"/0,
    NotANumber = "nan"/0,
    Epsilon = "epsilon"/0,
    MaxInteger = "max_integer"/0,
    MinInteger = "min_integer"/0,
    MaxTaggedInteger = "max_tagged_integer"/0,
    MinTaggedInteger = "min_tagged_integer"/0,
    Random = "random"/1,
    RandomFloat = "random_float"/0,
    CpuTime = "cputime"/0,
    RealTime = "realtime"/0,
}

impl Function {
    /// The name and arity of every function.
    pub(crate) fn names() -> impl Iterator<Item = (&'static str, usize)> {
        NAMES.iter().copied()
    }

    /// Whether the function's value depends on its arguments alone.
    pub(crate) fn is_pure(self) -> bool {
        !matches!(
            self,
            Function::Random | Function::RandomFloat | Function::CpuTime | Function::RealTime
        )
    }
}

/// Why an arithmetic function of SWI-Prolog is not offered, or `None` for any other name and arity.
pub fn why_function_is_missing(name: &str, arity: usize) -> Option<&'static str> {
    match (name, arity) {
        ("rational" | "rationalize" | "numerator" | "denominator", 1) | ("rdiv", 2) => {
            Some("it belongs to SWI-Prolog's rational numbers, which are not offered")
        }
        ("roundtoward", 2) => Some("it sets SWI-Prolog's rounding modes, which are not offered"),
        _ => None,
    }
}

/// The error for a term that is no function, with the nearest one that is.
pub(crate) fn not_evaluable(functor: Functor) -> Exception {
    let (name, arity) = (functor.name().as_str(), functor.arity());
    let indicator = Term::compound("/", [Term::Atom(functor.name()), Term::from(arity)]);
    let error = Exception::type_error("evaluable", indicator);
    if let Some(reason) = why_function_is_missing(name, arity) {
        return error.with_message(reason);
    }
    // A short name is near to too many others for a guess to help.
    let tolerance = if name.len() > 32 { 0 } else { name.len() / 3 };
    let known = Function::names()
        .filter(|(known, _)| known.len().abs_diff(name.len()) <= tolerance)
        .map(|known| (known.0, (known.1.abs_diff(arity), known)));
    match Misspelling::new(name, tolerance).nearest(known) {
        Some((_, (name, arity))) => error.with_message(format!("did you mean {name}/{arity}?")),
        None => error,
    }
}
