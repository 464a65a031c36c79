//! The native predicates through which the machine keeps its views.

use super::publishing::DROP_LOST;
use super::upkeep;
use crate::host::Effect;
use crate::program::definitions::SymbolId;
use crate::program::views::{NOTE_REMOVAL, UPDATE};
use crate::store::Key;
use crate::term::word::Tag;
use crate::trace::EventKind;
use crate::{Call, Exception, ProgramBuilder};

pub(crate) fn register(builder: &mut ProgramBuilder) {
    builder.native(UPDATE, 0, |call| {
        if !call.machine.viewing.runs_tests {
            call.then = upkeep::update(call.machine, call.definitions)?;
        }
        Ok(true)
    });
    // Linking takes the name away, since the argument must be a key.
    builder.define_native(NOTE_REMOVAL.into(), 1, Effect::OnlyTests, |call| {
        // An active constraint that has not been stored has no key.
        if call.args[0].is(Tag::Int) {
            call.machine.note_removal(Key::of_word(call.args[0]));
        }
        Ok(true)
    });
    builder.native(DROP_LOST, 2, drop_lost);
}

/// `'$drop_lost'(Symbol, Id)` removes the `lost/1` that was called next after the constraint with this id, if it is
/// stored.
fn drop_lost(call: &mut Call<'_>) -> Result<bool, Exception> {
    let (symbol, id): (u32, u64) = (call.get(0)?, call.get(1)?);
    let symbols = &call.definitions.symbols;
    if !symbols
        .get(symbol as usize)
        .is_some_and(|it| it.takes_losses)
    {
        return Ok(false);
    }
    let machine = &mut *call.machine;
    if let Some(key) = machine
        .store
        .with_id(SymbolId(symbol as u16), id.saturating_add(1))
    {
        machine.report_constraint(key, EventKind::Dropped)?;
        machine.store.remove(key);
    }
    Ok(true)
}
