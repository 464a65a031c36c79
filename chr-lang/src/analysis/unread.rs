//! Finds the names in a clause that could not be read, from its tokens alone.

use chr_core::{Atom, Indicator};
use hashbrown::HashMap;

use super::names::{Nature, Role, Symbol};
use super::read::KEYWORDS;
use super::scope::Scope;
use crate::forms::names::indicator;
use crate::reader::{Kind, Syntax, Token, spelling};

/// The number of arguments that each opening bracket holds, by the position of its token. An unclosed one has none.
fn arities(tokens: &[Token]) -> HashMap<usize, usize> {
    let (mut arities, mut open) = (HashMap::new(), Vec::new());
    for (position, token) in tokens.iter().enumerate() {
        match token.kind {
            Kind::Punctuation(b'(' | b'[' | b'{') => open.push((position, 1)),
            Kind::Punctuation(b',') => open.last_mut().into_iter().for_each(|it| it.1 += 1),
            Kind::Punctuation(b')' | b']' | b'}') => arities.extend(open.pop()),
            _ => {}
        }
    }
    arities
}

pub(super) fn names(
    scope: &Scope,
    own_names: &HashMap<Atom, Vec<Indicator>>,
    (module, syntax): (Atom, &Syntax),
    text: &str,
    tokens: &[Token],
) -> Vec<(Token, Symbol, Role)> {
    let arities = arities(tokens);
    let spelt = |position: usize| tokens.get(position).map_or("", |it| &text[it.span()]);
    let meaning = |position: usize, token: Token| {
        let name = Atom::new(&spelling(text, token));
        let callable = |arity| scope.resolve(indicator(module, (name, arity)));
        let own = |arity| Some(callable(arity)).filter(|&it| scope.nature(it) <= Nature::Predicate);
        if position == 1 && spelt(0) == ":-" && KEYWORDS.split(' ').any(|it| name == it) {
            let keyword = Indicator::new(name, 1).in_module("system");
            return Some((Symbol::Callable(keyword), Role::Keyword));
        }
        let called = match spelt(position + 1) {
            "@" => return Some((Symbol::Rule { module, name }, Role::Definition)),
            "(" if tokens[position + 1].start == token.end => {
                match (
                    arities.get(&(position + 1)),
                    own_names.get(&name).map(|it| &it[..]),
                ) {
                    (Some(&arity), _) => callable(arity),
                    (None, Some([only])) => *only,
                    (None, _) => return None,
                }
            }
            "/" => callable(spelt(position + 2).parse::<u16>().ok()?.into()),
            _ if syntax.operators.infix(name).is_some() => own(2)?,
            _ if syntax
                .operators
                .prefix(name)
                .or(syntax.operators.postfix(name))
                .is_some() =>
            {
                own(1)?
            }
            _ => own(0)?,
        };
        Some((Symbol::Callable(called), Role::Unread))
    };
    let is_atom = |token: &Token| {
        token.kind == Kind::Name
            || token.kind == Kind::Quoted && text[token.span()].starts_with('\'')
    };
    let atoms = tokens
        .iter()
        .enumerate()
        .filter(|(_, token)| is_atom(token));
    atoms
        .filter_map(|(position, &token)| {
            let (symbol, role) = meaning(position, token)?;
            Some((token, symbol, role))
        })
        .collect()
}
