//! The process's table of names, by number.
//!
//! A name that a program or a host asks for is *permanent*. One that a running query makes is *transient*: it
//! lasts while some heap or packed term has a [`Lease`] on it, and its number is then used again. An `Atom` is a
//! plain number that nothing tracks, so a transient name is *kept* for good as soon as a host could hold it, or
//! asks for the same text.

use std::cell::{Cell, RefCell};
use std::hash::BuildHasher;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, OnceLock, PoisonError, Weak};

use hashbrown::{DefaultHashBuilder, HashTable};

use super::account::{Account, Reservation};
use super::familiar::Familiar;
use super::recent;

/// The bit that is set in the number of a name that was transient when it was made.
const TRANSIENT: u32 = 1 << 31;
/// The memory that the tables take for a permanent name beside its text, in bytes.
const PERMANENT_OVERHEAD: usize = 64;
/// The memory that the tables take for a transient name beside its text, in bytes.
const TRANSIENT_OVERHEAD: usize = 200;

/// How many of the first known names differ from the atoms with their text.
const RESERVED: usize = 3;

macro_rules! known_names {
    ($($constant:ident = $text:literal,)*) => {
        /// The names whose numbers are fixed.
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        pub(super) enum Known { $($constant,)* }
        const KNOWN: &[&str] = &[$($text,)*];
    };
}

known_names! {
    NIL = "[]",
    DICT = "C'dict'",
    DOT = "$dot",
    CONS = "[|]",
    COMMA = ",",
    SEMICOLON = ";",
    BAR = "|",
    ARROW = "->",
    SOFT_ARROW = "*->",
    CUT = "!",
    COLON = ":",
    NECK = ":-",
    SLASH = "/",
    PLUS = "+",
    MINUS = "-",
    TIMES = "*",
    MOD = "mod",
    ABS = "abs",
    TRUE = "true",
    CALL = "call",
    USER = "user",
    SYSTEM = "system",
    ERROR = "error",
    FREEZE = "freeze",
    DIF = "dif",
    WHEN = "when",
    DELAYED = "$delayed",
    RESIDUE = "$residue",
    WAKE_DELAYED = "$wake_delayed",
    UNIFY_HOOK = "attr_unify_hook",
    OCCURS_CHECK = "occurs_check",
    OCCURS_ERROR = "$occurs_error",
    THROW = "throw",
}

struct Interner {
    permanent: boxcar::Vec<&'static str>,
    /// For each transient slot, its text once that is kept. Such a slot is never used again.
    kept: boxcar::Vec<OnceLock<&'static str>>,
    table: Mutex<Table>,
    hasher: DefaultHashBuilder,
}

#[derive(Default)]
struct Table {
    /// The hash and the number of every name.
    by_text: HashTable<(u32, u32)>,
    slots: Vec<Option<Slot>>,
    free_slots: Vec<usize>,
}

struct Slot {
    text: Arc<str>,
    lease: Weak<Lease>,
}

/// Keeps a transient name from being freed.
#[derive(Debug)]
pub(crate) struct Lease {
    pub(super) number: u32,
    pub(super) text: Arc<str>,
    pub(super) reservation: Reservation,
}

/// A name's text. One that may be freed is shared.
pub(crate) enum Text {
    Lasting(&'static str),
    Shared(Arc<str>),
}

static INTERNER: LazyLock<Interner> = LazyLock::new(|| {
    let interner = Interner {
        permanent: KNOWN.iter().copied().collect(),
        kept: boxcar::Vec::new(),
        table: Mutex::new(Table {
            by_text: HashTable::with_capacity(1024),
            ..Table::default()
        }),
        hasher: DefaultHashBuilder::default(),
    };
    // No text gives a reserved name: as in SWI-Prolog, `[]` is not the atom `'[]'`.
    for (number, text) in (0..).zip(KNOWN).skip(RESERVED) {
        interner.lock().enter(interner.hash(text), number);
    }
    interner
});

thread_local! {
    static LASTING_BYTES: Cell<usize> = const { Cell::new(0) };
    /// The leases gathered on this thread while [`collecting_leases`] runs.
static COLLECTOR: RefCell<Option<Collector>> = const { RefCell::new(None) };
}

struct Collector {
    /// The account that new transient names are charged to.
    account: Account,
    leases: Vec<Arc<Lease>>,
    familiar: Familiar,
}

fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

pub(super) fn is_transient(number: u32) -> bool {
    number & TRANSIENT != 0
}

fn slot_of(number: u32) -> usize {
    (number & !TRANSIENT) as usize
}

fn leak(text: &str) -> &'static str {
    LASTING_BYTES.set(
        LASTING_BYTES
            .get()
            .wrapping_add(text.len() + PERMANENT_OVERHEAD),
    );
    Box::leak(text.into())
}

impl Table {
    fn enter(&mut self, hash: u32, number: u32) {
        self.by_text
            .insert_unique(spread(hash), (hash, number), |entry| spread(entry.0));
    }

    fn lease(&mut self, number: u32, account: &Account) -> Option<Arc<Lease>> {
        self.slots[slot_of(number)].as_mut().map(|slot| {
            slot.lease.upgrade().unwrap_or_else(|| {
                let reservation = account.reserve(slot.text.len() + TRANSIENT_OVERHEAD);
                let lease = Arc::new(Lease {
                    number,
                    text: slot.text.clone(),
                    reservation,
                });
                slot.lease = Arc::downgrade(&lease);
                lease
            })
        })
    }

    fn slot(&self, number: u32) -> Option<&Slot> {
        self.slots.get(slot_of(number))?.as_ref()
    }
}

impl Interner {
    fn lock(&self) -> MutexGuard<'_, Table> {
        self.table.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn hash(&self, text: &str) -> u32 {
        self.hasher.hash_one(text) as u32
    }

    #[inline]
    fn lasting(&self, number: u32) -> Option<&'static str> {
        if is_transient(number) {
            self.kept.get(slot_of(number))?.get().copied()
        } else {
            self.permanent.get(number as usize).copied()
        }
    }

    fn find(&self, table: &Table, hash: u32, text: &str) -> Option<u32> {
        let text_of = |number| {
            self.lasting(number)
                .or_else(|| Some(&table.slot(number)?.text))
        };
        let entry = table.by_text.find(spread(hash), |entry| {
            entry.0 == hash && text_of(entry.1) == Some(text)
        });
        entry.map(|entry| entry.1)
    }

    fn keep(&self, table: &Table, number: u32) -> &'static str {
        table.slot(number).map_or("", |slot| {
            self.kept[slot_of(number)].get_or_init(|| leak(&slot.text))
        })
    }

    fn new_slot(&self, table: &mut Table, hash: u32, text: &str) -> u32 {
        let position = table.free_slots.pop().unwrap_or_else(|| {
            table.slots.push(None);
            self.kept.push(OnceLock::new())
        });
        table.slots[position] = Some(Slot {
            text: text.into(),
            lease: Weak::new(),
        });
        table.enter(hash, position as u32 | TRANSIENT);
        position as u32 | TRANSIENT
    }
}

/// Interns a name and returns its number. The name is permanent, unless [`collecting_leases`] is running.
pub(super) fn intern(text: &str) -> u32 {
    if let Some(number) = recent::number(text) {
        return number;
    }
    let leased = COLLECTOR.try_with(|collector| {
        let mut collector = collector.borrow_mut();
        let Collector {
            account,
            leases,
            familiar,
        } = collector.as_mut()?;
        let (number, lease) = lease(text, account, familiar);
        leases.extend(lease);
        Some(number)
    });
    if let Ok(Some(number)) = leased {
        return number;
    }
    let (interner, hash) = (&*INTERNER, INTERNER.hash(text));
    let mut table = interner.lock();
    if let Some(number) = interner.find(&table, hash, text) {
        let lasting = interner
            .lasting(number)
            .unwrap_or_else(|| interner.keep(&table, number));
        recent::note(lasting, number);
        return number;
    }
    let number = interner.permanent.push(leak(text)) as u32;
    table.enter(hash, number);
    number
}

/// Interns a name as transient and returns its number, with a lease unless it is permanent or in `familiar`. The owner
/// of `familiar` must hold the lease.
pub(super) fn lease(
    text: &str,
    account: &Account,
    familiar: &mut Familiar,
) -> (u32, Option<Arc<Lease>>) {
    if let Some(number) = familiar.number(text) {
        return (number, None);
    }
    let (interner, hash) = (&*INTERNER, INTERNER.hash(text));
    let mut table = interner.lock();
    // Only a name that was interned before is cached, since a new one may never come again.
    let found = interner
        .find(&table, hash, text)
        .inspect(|&number| familiar.add(text, number));
    let number = match found {
        Some(number) if interner.lasting(number).is_some() => return (number, None),
        Some(number) => number,
        None => interner.new_slot(&mut table, hash, text),
    };
    (number, table.lease(number, account))
}

/// Runs `work`, during which [`intern`] makes transient names on this thread, and gives their leases.
pub(super) fn collecting_leases<T>(
    account: &Account,
    familiar: &mut Familiar,
    work: impl FnOnce() -> T,
) -> (T, Vec<Arc<Lease>>) {
    /// Puts the outer collector back, even after a panic in a host's code.
    struct Outer(Option<Collector>);
    impl Drop for Outer {
        fn drop(&mut self) {
            COLLECTOR.set(self.0.take());
        }
    }
    let own = Collector {
        account: account.clone(),
        leases: Vec::new(),
        familiar: std::mem::take(familiar),
    };
    let _outer = Outer(COLLECTOR.replace(Some(own)));
    let result = work();
    let leases = COLLECTOR.take().map(|own| {
        *familiar = own.familiar;
        own.leases
    });
    (result, leases.unwrap_or_default())
}

/// Makes a name permanent, and returns its text.
#[inline]
pub(super) fn keep(number: u32) -> &'static str {
    INTERNER
        .lasting(number)
        .unwrap_or_else(|| INTERNER.keep(&INTERNER.lock(), number))
}

#[inline]
pub(super) fn text(number: u32) -> Text {
    let shared = || {
        INTERNER
            .lock()
            .slot(number)
            .map_or(Text::Lasting(""), |it| Text::Shared(it.text.clone()))
    };
    INTERNER.lasting(number).map_or_else(shared, Text::Lasting)
}

/// A running total of the bytes of the names that this thread has made permanent.
pub(crate) fn lasting_bytes() -> usize {
    LASTING_BYTES.get()
}

impl Drop for Lease {
    fn drop(&mut self) {
        let (interner, hash) = (&*INTERNER, INTERNER.hash(&self.text));
        let mut table = interner.lock();
        // Another thread may have taken a new lease on the slot, or even freed it, before this one got the lock.
        let is_unused =
            |slot: &Slot| slot.lease.strong_count() == 0 && Arc::ptr_eq(&slot.text, &self.text);
        if table.slot(self.number).is_some_and(is_unused) && interner.lasting(self.number).is_none()
        {
            if let Ok(entry) = table
                .by_text
                .find_entry(spread(hash), |entry| entry.1 == self.number)
            {
                entry.remove();
            }
            table.slots[slot_of(self.number)] = None;
            table.free_slots.push(slot_of(self.number));
        }
    }
}

impl std::ops::Deref for Text {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        match self {
            Text::Lasting(text) => text,
            Text::Shared(text) => text,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_freed_with_its_last_lease_unless_it_was_kept() {
        let account = Account::default();
        let (freed, first) = lease("a name that is freed", &account, &mut Familiar::default());
        let (same, second) = lease("a name that is freed", &account, &mut Familiar::default());
        let (kept, third) = lease("a name that is kept", &account, &mut Familiar::default());
        assert_eq!((same, intern("a name that is kept")), (freed, kept));
        drop(first);
        assert_eq!(&*text(freed), "a name that is freed");
        drop((second, third));
        assert_ne!(&*text(freed), "a name that is freed");
        assert_eq!((&*text(kept), account.bytes()), ("a name that is kept", 0));
    }

    #[test]
    fn threads_that_share_names_always_read_their_own_text() {
        let churn = || {
            let account = Account::default();
            for name in (0..20_000).map(|round| format!("shared {}", round % 7)) {
                let (number, _lease) = lease(&name, &account, &mut Familiar::default());
                assert_eq!(&*text(number), name);
            }
        };
        std::thread::scope(|scope| (0..3).for_each(|_| _ = scope.spawn(churn)));
    }
}
