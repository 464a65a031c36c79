//! Watching variables, and waking constraints and the hooks of attributes when they are bound.

use super::woken::{self, Woken, put_in_order};
use crate::code::frames::Frame;
use crate::machine::control::Control;
use crate::store::{Bound, Key, Record, Store};
use crate::term::attach::{Attachment, Owner, Role};
use crate::term::attributes::Attribute;
use crate::term::heap::{Binding, Heap};
use crate::term::word::{Tag, Word};
use crate::term::{Atom, atom};

/// Whether any of a variable's constraints have been removed.
#[derive(Clone, Copy, PartialEq)]
enum Dead {
    None,
    Some,
}

/// Whether an attribute is one in which the library keeps delayed goals.
pub(crate) fn delays_goals(module: Atom) -> bool {
    matches!(module, atom::FREEZE | atom::DIF | atom::WHEN)
}

pub(crate) fn is_live(store: &Store, heap: &Heap, attachment: Attachment) -> bool {
    match attachment.role {
        Role::Watcher | Role::Keyed => store.live(Key::of_word(attachment.target)).is_some(),
        Role::Attribute => heap.attribute_in(attachment.target).is_some(),
        Role::Unlocked => heap.arg(attachment.target, 0).is(Tag::Ref),
    }
}

/// The goal that tells an attribute's module what its variable has been bound to.
fn unify_hook(heap: &mut Heap, attribute: Attribute, other: Word) -> Word {
    let (module, goal) = if delays_goals(attribute.module) {
        (
            atom::SYSTEM,
            heap.new_compound(atom::WAKE_DELAYED, &[attribute.value]),
        )
    } else if attribute.module == atom::OCCURS_ERROR {
        let context = heap.new_var();
        let ball = heap.new_compound(atom::ERROR, &[attribute.value, context]);
        (atom::SYSTEM, heap.new_compound(atom::THROW, &[ball]))
    } else {
        (
            attribute.module,
            heap.new_compound(atom::UNIFY_HOOK, &[attribute.value, other]),
        )
    };
    heap.new_compound(atom::COLON, &[Word::atom(module), goal])
}

/// Scratch space for waking, which holds nothing between instructions.
#[derive(Default)]
pub(crate) struct WakeQueue {
    /// The variables of the term that is being processed.
    scratch: Vec<Word>,
    woken: Vec<Woken>,
}

impl WakeQueue {
    /// Attaches a constraint to every variable of some terms, and returns whether they had any variable.
    #[inline]
    pub(in crate::machine) fn attach_to_variables(
        &mut self,
        heap: &mut Heap,
        store: &Store,
        terms: impl Iterator<Item = Word>,
        role: Role,
        key: Key,
        owner: Owner,
    ) -> bool {
        let (attachment, mut has_variables) = (Attachment::new(role, key.to_word(), owner), false);
        for term in terms.filter(|term| !term.is_immediate()) {
            let term = heap.deref(term);
            if term.is(Tag::Ref) {
                heap.attach(term, attachment, |heap, it| is_live(store, heap, it));
                has_variables = true;
                continue;
            }
            heap.collect_variables(term, &mut self.scratch);
            if !self.scratch.is_empty() {
                self.attach_to_collected(heap, store, attachment);
                self.scratch.clear();
                has_variables = true;
            }
        }
        has_variables
    }

    #[inline]
    fn attach_to_collected(&mut self, heap: &mut Heap, store: &Store, attachment: Attachment) {
        for &variable in &self.scratch {
            heap.attach(variable, attachment, |heap, it| is_live(store, heap, it));
        }
    }

    /// Makes the next wake-up begin with these constraints.
    pub(crate) fn wake_next(&mut self, keys: Vec<Key>) {
        self.woken.extend(keys.into_iter().map(Woken::unranked));
    }

    /// Lets the guard bind the variables of `free` that are not also in `locked`. Returns what `relock` needs.
    #[inline(never)]
    pub(in crate::machine) fn unlock(
        &mut self,
        heap: &mut Heap,
        store: &Store,
        free: impl Iterator<Item = Word>,
        locked: impl Iterator<Item = Word>,
    ) -> Word {
        free.for_each(|term| heap.collect_variables(term, &mut self.scratch));
        if self.scratch.is_empty() {
            return Word::NIL;
        }
        let locked: hashbrown::HashSet<Word> =
            locked.flat_map(|term| heap.variables(term)).collect();
        self.scratch.retain(|variable| !locked.contains(variable));
        let done = heap.new_var();
        let held = heap.new_compound(atom::NIL, &[done, Word::NIL]);
        self.attach_to_collected(
            heap,
            store,
            Attachment::new(Role::Unlocked, held, Owner::GUARDS),
        );
        self.scratch.clear();
        held
    }

    /// Re-keys the constraints of the variables that were bound, and pushes a frame for each thing to wake. Returns
    /// how many those are.
    #[inline]
    pub(in crate::machine) fn wake(
        &mut self,
        heap: &mut Heap,
        store: &mut Store,
        control: &mut Control,
    ) -> usize {
        let count = match (&heap.bindings[..], &self.woken[..]) {
            (&[binding], []) if !has_many_owners(heap, binding) => {
                // The key of a running partner loop may hold this variable.
                store.epoch += 1;
                self.wake_sole(heap, store, control, binding)
                    .unwrap_or_else(|| self.wake_together(heap, store, control, binding))
            }
            _ => self.wake_in_turn(heap, store, control),
        };
        if count > 0 {
            store.last_id_at_waking = store.last_id;
        }
        heap.bindings.clear();
        count
    }

    /// The fast path of waking, which needs no list: a variable with only one constraint was bound to a non-variable.
    /// Returns `None` in any other case.
    #[inline]
    fn wake_sole(
        &mut self,
        heap: &mut Heap,
        store: &mut Store,
        control: &mut Control,
        binding: Binding,
    ) -> Option<usize> {
        let (role, target, older) = heap.link(binding.attachments)?;
        if older.is(Tag::Attached) || role != Role::Watcher {
            return None;
        }
        let value = Some(heap.deref(binding.variable)).filter(|it| !it.is(Tag::Ref))?;
        let key = Key::of_word(target);
        if store.live(key).is_none() {
            return Some(0);
        }
        heap.collect_variables(value, &mut self.scratch);
        store.rekey(heap, key, Bound::new(value, &self.scratch));
        self.transfer_watchers(heap, store, binding.attachments, Dead::None);
        control.push(Frame::Woken, &[target]);
        Some(1)
    }

    /// Wakes for the binding of one variable that has had only the constraints of one module.
    #[inline(never)]
    fn wake_together(
        &mut self,
        heap: &mut Heap,
        store: &mut Store,
        control: &mut Control,
        binding: Binding,
    ) -> usize {
        self.hand_over(heap, store, binding);
        woken::push_constraints(&mut self.woken, control)
    }

    /// Wakes for several bindings, or for one that concerns more than the constraints of one module.
    #[inline(never)]
    fn wake_in_turn(&mut self, heap: &mut Heap, store: &mut Store, control: &mut Control) -> usize {
        for position in 0..heap.bindings.len() {
            let (binding, start) = (heap.bindings[position], self.woken.len());
            store.epoch += 1;
            if has_many_owners(heap, binding) {
                self.hand_over_by_turns(heap, store, binding);
                continue;
            }
            self.hand_over(heap, store, binding);
            if self.woken.len() > start + 1 {
                put_in_order(&mut self.woken, start);
            }
        }
        let count = self.woken.len();
        woken::push_frames(&mut self.woken, control);
        count
    }

    /// Wakes the deferred constraints of a wake batch, given the words of its `Frame::WakeBatch`.
    pub(in crate::machine) fn wake_batch(
        &mut self,
        words: [Word; 2],
        store: &Store,
        control: &mut Control,
    ) {
        woken::wake_batch(words, &mut self.woken, store, control);
    }

    /// Passes a bound variable's constraints on to the variables of its value, and lists those that it wakes.
    #[inline(always)]
    fn hand_over(&mut self, heap: &mut Heap, store: &mut Store, binding: Binding) {
        let value = heap.deref(binding.variable);
        let wakes_constraints = !value.is(Tag::Ref)
            || wake_other_end(heap, store, binding, value, &mut self.woken, |_| 0);
        let (mut bound, mut dead) = (value.is_immediate().then_some(Bound::Ground), Dead::None);
        let mut rest = binding.attachments;
        while let Some((role, target, older)) = heap.link(rest) {
            rest = older;
            let key = Key::of_word(target);
            let Some(record) = store.live(key) else {
                dead = Dead::Some;
                continue;
            };
            if role == Role::Watcher && wakes_constraints {
                self.woken.push(Woken::constraint(record, target, 0));
            }
            let bound = *bound.get_or_insert_with(|| {
                heap.collect_variables(value, &mut self.scratch);
                Bound::new(value, &self.scratch)
            });
            store.rekey(heap, key, bound);
        }
        self.transfer_watchers(heap, store, binding.attachments, dead);
    }

    /// Attaches the live constraints of a list of attachments to the variables in `scratch`.
    #[inline(always)]
    fn transfer_watchers(&mut self, heap: &mut Heap, store: &Store, attachments: Word, dead: Dead) {
        match self.scratch[..] {
            [] => {}
            [heir] if dead == Dead::None && heap.inherit_attachments(heir, attachments) => {}
            _ => self.pass_on(heap, store, attachments),
        }
        self.scratch.clear();
    }

    #[inline(never)]
    fn pass_on(&mut self, heap: &mut Heap, store: &Store, mut rest: Word) {
        while let Some((attachment, older)) = heap.attachment(rest) {
            rest = older;
            if store.live(Key::of_word(attachment.target)).is_some() {
                self.attach_to_collected(heap, store, attachment);
            }
        }
    }

    /// Like `hand_over`, for a variable with any attachments. The constraints and goals are listed in waking order.
    #[inline(never)]
    fn hand_over_by_turns(&mut self, heap: &mut Heap, store: &mut Store, binding: Binding) {
        let (value, start) = (heap.deref(binding.variable), self.woken.len());
        let mut live: Vec<Attachment> = heap
            .attachments(binding.attachments)
            .filter(|&it| is_live(store, heap, it))
            .collect();
        live.reverse();
        live.sort_by_key(|it| it.standing.turn());
        let turn_of = |owner| {
            live.iter()
                .find(|it| it.standing.owner() == owner)
                .map_or(u32::MAX.into(), |it| it.standing.turn())
        };
        let wakes_constraints = !value.is(Tag::Ref)
            || wake_other_end(heap, store, binding, value, &mut self.woken, turn_of);
        // A variable that nothing waits for merely takes the other's place.
        let is_renaming =
            value.is(Tag::Ref) && live_attachments(heap, store, value).next().is_none();
        let held = heap.unlocked_by(binding.attachments);
        heap.collect_variables(value, &mut self.scratch);
        for Attachment {
            role,
            target,
            standing,
        } in live
        {
            match role {
                Role::Unlocked => continue,
                Role::Attribute if is_renaming => {}
                Role::Attribute => {
                    let hook = heap
                        .attribute_in(target)
                        .map(|attribute| unify_hook(heap, attribute, value));
                    self.woken
                        .extend(hook.map(|goal| Woken::goal(goal, standing.turn())));
                    continue;
                }
                Role::Watcher | Role::Keyed => {
                    let key = Key::of_word(target);
                    if role == Role::Watcher && wakes_constraints {
                        self.woken.push(Woken::constraint(
                            store.records.at(key),
                            target,
                            standing.turn(),
                        ));
                    }
                    store.rekey(heap, key, Bound::new(value, &self.scratch));
                }
            }
            self.attach_to_collected(heap, store, Attachment::new(role, target, standing.owner()));
        }
        self.scratch.clear();
        if self.woken.len() > start + 1 {
            put_in_order(&mut self.woken, start);
        }
        // A constraint that ran inside the guard could fire the very rule that is being tried.
        if let Some(held) = held {
            for constraint in self.woken.extract_if(start.., |it| !it.is_goal()) {
                let longer = heap.new_list(&[constraint.target], heap.arg(held, 1));
                heap.assign(held.index() + 2, longer);
            }
        }
    }
}

/// The watchers and attributes of an unbound variable, newest first.
pub(crate) fn live_attachments(
    heap: &Heap,
    store: &Store,
    variable: Word,
) -> impl Iterator<Item = Attachment> {
    let attachments = heap.attachments(heap.cells[variable.index()]);
    attachments.filter(|&it| {
        matches!(it.role, Role::Watcher | Role::Attribute) && is_live(store, heap, it)
    })
}

/// Ends `unlock`, and pushes a frame for each constraint that the guard's bindings wake.
pub(in crate::machine) fn relock(
    heap: &mut Heap,
    store: &mut Store,
    control: &mut Control,
    held: Word,
) {
    store.last_id_at_waking = store.last_id;
    heap.assign(heap.arg(held, 0).index(), Word::NIL);
    let mut newest_first = Vec::new();
    heap.walk_list(heap.arg(held, 1), |key| newest_first.push(key));
    newest_first
        .into_iter()
        .for_each(|key| control.push(Frame::Woken, &[key]));
}

/// The constraint of an attachment, if that is live and watches its variable.
#[inline(always)]
fn watcher(store: &Store, attachment: Attachment) -> Option<Record<'_>> {
    (attachment.role == Role::Watcher).then(|| store.live(Key::of_word(attachment.target)))?
}

/// Whether a binding concerns more than the constraints of one module. Those of one module all have the same turn in
/// the waking order.
#[inline]
fn has_many_owners(heap: &Heap, binding: Binding) -> bool {
    heap.attachment(binding.attachments)
        .is_some_and(|(newest, _)| !newest.standing.is_of_one_module())
}

/// If both of two unified variables are watched, lists the watchers of the one that survives, and returns true.
#[inline(never)]
fn wake_other_end(
    heap: &Heap,
    store: &Store,
    binding: Binding,
    survivor: Word,
    woken: &mut Vec<Woken>,
    turn_of: impl Fn(Owner) -> u64,
) -> bool {
    let start = woken.len();
    if heap
        .attachments(binding.attachments)
        .any(|it| watcher(store, it).is_some())
    {
        for it in heap.attachments(heap.cells[survivor.index()]) {
            if let Some(record) = watcher(store, it) {
                woken.push(Woken::constraint(
                    record,
                    it.target,
                    turn_of(it.standing.owner()),
                ));
            }
        }
    }
    woken.len() > start
}
