//! The string literals of JSON. `lib/on_demand/json.pl` reads and writes the structure around them.

use chr_core::{Call, Exception, ProgramBuilder, Term};

pub(super) fn register(builder: &mut ProgramBuilder) {
    builder.native("$json_read_string", 2, read_string);
    builder.native("$json_literal", 2, |call| {
        let literal = serde_json::Value::String(call.get(0)?).to_string();
        // As in SWI-Prolog, so that the text cannot end a script element.
        call.unify(1, Term::string(literal.replace("</", "<\\/")))
    });
}

/// `'$json_read_string'(+Stream, -Result)`: the string whose opening quote has been read, or an atom that names its fault.
fn read_string(call: &mut Call) -> Result<bool, Exception> {
    let (stream, mut literal) = (call.arg(0)?, String::from('"'));
    loop {
        if !call.read_through(Some(&stream), '"', &mut literal)? {
            return call.unify(1, Term::atom("eof_in_string"));
        }
        let is_escaped =
            |before: &str| (before.len() - before.trim_end_matches('\\').len()) % 2 == 1;
        if literal
            .strip_suffix('"')
            .is_some_and(|before| !is_escaped(before))
        {
            break;
        }
        call.poll()?;
        drop(call.reserve_memory(literal.len())?);
    }
    // SWI-Prolog takes a control character as it stands, which JSON does not allow.
    let mut strict = String::with_capacity(literal.len());
    for c in literal.chars() {
        match c {
            ..' ' => strict.push_str(&format!("\\u{:04x}", c as u32)),
            _ => strict.push(c),
        }
    }
    let text = serde_json::from_str::<String>(&strict);
    call.unify(
        1,
        text.map_or_else(|_| Term::atom("illegal_string_escape"), Term::string),
    )
}
