//! Loading at run time, as by `consult/1`. The session that built the program is resumed, and the engine switches to
//! the result. A load that has an error changes nothing.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use chr_core::{
    Atom, Call, Directive, Exception, Indicator, Permission, ProgramBuilder, Reservation, Term,
};

use crate::diagnostic::in_order;
use crate::forms::names::unqualified;
use crate::load::source::files::Input;
use crate::load::source::modules::library_name;
use crate::load::source::reload::Replaced;
use crate::load::state::item::Item;
use crate::load::state::request::{Request, load_context};
use crate::load::state::sandbox::lock;
use crate::load::state::session::{Context, Identity, Kept, KeptSlot, Session};
use crate::load::state::setup::Setup;
use crate::paths::{absolute, path_atom};
use crate::reader::{Reader, Syntax};
use crate::source::Source;
use crate::{Diagnostic, LoadError, MAX_SOURCE_BYTES, library};

/// An estimate of the bytes of terms and code that one byte of source text becomes.
const BYTES_PER_BYTE: usize = 16;

pub(in crate::load) fn register(builder: &mut ProgramBuilder, keeping: &KeptSlot) {
    super::reflection::register(builder, keeping);
    let kept = keeping.clone();
    builder.native("$load", 4, move |call| load(call, &kept));
    let kept = keeping.clone();
    builder.native("$undo_reload", 0, move |call| undo_reload(call, &kept));
    let kept = keeping.clone();
    builder.native("$source_files", 1, move |call| {
        let kept = lock(&kept);
        let files = kept
            .iter()
            .flat_map(|it| &it.collected.files)
            .filter(|it| !it.is_library);
        let mut names: Vec<&str> = files.map(|it| &*it.name).collect();
        let mut seen = hashbrown::HashSet::new();
        names.retain(|name| seen.insert(absolute(Path::new(name))));
        call.unify(0, Term::list(names.into_iter().map(whole_path)))
    });
    builder.native("$source_of", 4, |call| {
        let name =
            Indicator::new(call.get::<Atom>(1)?, call.get(2)?).in_module(call.get::<Atom>(0)?);
        let file = call
            .program()
            .place_of(name)
            .map(|place| whole_path(&place.file));
        file.map_or(Ok(false), |file| call.unify(3, file))
    });
    builder.native("$starting", 1, |call| {
        let context = call.directive().and_then(|it| {
            Some(load_context(
                it.place.as_ref()?,
                unqualified(Atom::USER, &it.goal).0,
            ))
        });
        context.map_or(Ok(false), |context| call.unify(0, context))
    });
}

fn whole_path(name: &str) -> Term {
    path_atom(&absolute(Path::new(name)))
}

fn load(call: &mut Call, keeping: &KeptSlot) -> Result<bool, Exception> {
    let request = Request::of(call)?;
    let library = library_name(request.file());
    if library
        .as_ref()
        .is_some_and(|name| library::offered().any(|it| it == name))
    {
        return Ok(true);
    }
    if let Some(outcome) = lock(keeping)
        .as_ref()
        .and_then(|it| it.decisions.on(&request))
    {
        return outcome;
    }
    let permission = call.require_in_general(Permission::Files, request.file());
    let directory = permission.is_ok().then(|| request.directory());
    if library.is_none() {
        permission?;
    }
    let Some(kept) = lock(keeping).clone() else {
        return request.outcome(false);
    };
    let setup = kept.setup.clone();
    let mut session = Session::resumed(&setup, kept);
    session.search_paths = request.search_paths.clone();
    session.budget.end_at(call.deadline());
    session.collected.module(Atom::USER).syntax.operators = call.operators().clone();
    let mut context = Context {
        identity: Identity::Text,
        module: request.module,
        file: 0,
        directory,
        fallback: Some(PathBuf::new()),
        initialization: Vec::new(),
    };
    if request.text().is_none() {
        let is_found = session.finds(&context, request.file());
        if request.how() == "exists" || !is_found && library.is_none() {
            return request.outcome(is_found);
        }
    }
    let (started, extent) = (session.collected.directives.len(), session.extent());
    let taken = session.take_request(&mut context, &request);
    let replaced = taken
        .map_err(|error| session.report(*error))
        .unwrap_or_default();
    if context.directory.is_some() {
        for path in session.paths() {
            call.require(Permission::Files, &path_atom(&path))?;
        }
    }
    if request.text().is_none() && session.extent() == extent && session.diagnostics.is_empty() {
        return Ok(true);
    }
    if request.how() != "reload" {
        return session.switch(call, started, Store::Empties(replaced.constraints));
    }
    let is_declared = |it: &Indicator| {
        session
            .collected
            .declarations
            .iter()
            .any(|(own, _)| own == it)
    };
    let mut lost = replaced
        .constraints
        .iter()
        .filter(|it| !is_declared(it) && call.program().views().all(|view| view != **it));
    if let Some(lost) = lost
        .find(|&&it| call.has_stored(it))
        .filter(|_| !session.has_errors())
    {
        let message = format!(
            "the store holds {lost}, which {} no longer declares",
            request.file()
        );
        return Err(Exception::existence_error("constraint", lost.to_term()).with_message(message));
    }
    let path = session.resolve_path(&context, request.file()).ok();
    let file = path.map_or(Atom::NIL, |it| {
        Atom::new(&it.canonicalize().unwrap_or(it).to_string_lossy())
    });
    let givers = replaced
        .directives
        .iter()
        .map(|it| Atom::new(&it.written.place().file));
    let store = Store::Stays(file, givers.collect());
    *call.query_state() = Some(BeforeReload {
        kept: keeping.clone(),
        file,
        directives: replaced.directives,
    });
    session.switch(call, started, store)
}

/// What a load does with the state that the old text of its file has left.
enum Store {
    /// The constraints of these names are removed, as by `consult/1`.
    Empties(Vec<Indicator>),
    /// All stays, except what the directives of this file, which have also these names in their places, have asserted.
    Stays(Atom, Vec<Atom>),
}

/// What it takes to go back from the query's last `chr_reload/1`.
struct BeforeReload {
    kept: KeptSlot,
    file: Atom,
    directives: Vec<Item<Directive>>,
}

/// Loads the old text again, after the new rules have failed on the store.
fn undo_reload(call: &mut Call, keeping: &KeptSlot) -> Result<bool, Exception> {
    let before = call.query_state::<Option<BeforeReload>>().take();
    let old = before.as_ref().and_then(|it| lock(&it.kept).clone());
    let (Some(before), Some(old), Some(new)) = (before, old, lock(keeping).clone()) else {
        return Ok(true);
    };
    let setup = old.setup.clone();
    let mut session = Session::resumed(&setup, old);
    let (collected, new) = (&mut session.collected, new.collected);
    // A rule keeps its position, and with no active head it is never tried.
    for mut rule in new.rules.into_iter().skip(collected.rules.len()) {
        rule.value.heads.iter_mut().for_each(|it| it.passive = true);
        collected.rules.push(rule);
    }
    collected
        .files
        .extend(new.files.into_iter().skip(collected.files.len()));
    (collected.constraints, collected.is_constraint) = (new.constraints, new.is_constraint);
    let started = collected.directives.len();
    collected
        .late_directives
        .retain(|it| before.directives.iter().all(|own| own.file != it.file));
    collected.directives.extend(before.directives);
    session.switch(call, started, Store::Stays(before.file, Vec::new()))
}

impl<'a> Session<'a> {
    fn resumed(setup: &'a Arc<Setup>, kept: Kept) -> Session<'a> {
        let mut session = Session::new(setup);
        (session.collected, session.loaded, session.decisions) =
            (kept.collected, kept.loaded, kept.decisions);
        session
    }

    /// A count that grows with each file and each import, and so shows whether a load added anything.
    fn extent(&self) -> usize {
        let imports = self.collected.modules.values().map(|it| it.imports.len());
        self.collected.files.len() + imports.sum::<usize>()
    }

    fn take_request(
        &mut self,
        context: &mut Context,
        request: &Request,
    ) -> Result<Replaced, Box<Diagnostic>> {
        if let Some(text) = request.text() {
            let name = request
                .file()
                .as_atom()
                .map_or_else(|| request.file().to_string(), |it| it.as_str().into());
            let input = self.text_input(
                Identity::Named(name.clone()),
                &name,
                text,
                context.directory.clone(),
            )?;
            return Ok(self.take_text(context, request, input));
        }
        let path = self.resolve_path(context, request.file()).ok();
        let is_due = |identity: &Identity| match request.how() {
            "changed" => self.has_changed(identity),
            how => how == "always" || how == "reload",
        };
        let identity = path.map(|path| Identity::File(path.canonicalize().unwrap_or(path)));
        let places = identity.filter(is_due).and_then(|it| self.unload(&it));
        // A message about the request shows it as text.
        let goal = Term::compound("load_files", [request.file().clone()]);
        let mut reader = Reader::new(Source::new("<goal>", format!("{goal}.")));
        if let Some(written) = reader.next(&Syntax::default()).transpose()? {
            self.load_requested(context, &written, request);
        }
        Ok(places
            .map(|it| it.refill(&mut self.collected))
            .unwrap_or_default())
    }

    /// Loads text that a goal supplies. It replaces earlier text of the same name, except that typed text adds to it.
    fn take_text(&mut self, context: &mut Context, request: &Request, input: Input) -> Replaced {
        let earlier = self
            .loaded
            .get(&input.identity)
            .and_then(|it| it.files.last());
        if let Some(&file) = earlier.filter(|_| request.how() == "typed") {
            (context.identity, context.file) = (input.identity.clone(), file);
            self.read(input, context);
            self.collected
                .directives
                .append(&mut context.initialization);
            Replaced::default()
        } else {
            let places = self.unload(&input.identity);
            if let Some(module) = self.load(input, request.module) {
                self.import_all(module, request.module);
            }
            places
                .map(|it| it.refill(&mut self.collected))
                .unwrap_or_default()
        }
    }

    /// Switches the engine to the new program, and runs the directives from position `started` on.
    fn switch(mut self, call: &mut Call, started: usize, store: Store) -> Result<bool, Exception> {
        let directives = self.collected.directives.split_off(started);
        (self.collected.main, self.collected.examples) = Default::default();
        let goals = directives.iter().map(|it| {
            let (place, goal) = (it.written.place(), &it.value.goal);
            let context = load_context(&place, unqualified(Atom::USER, goal).0);
            // The variables of one directive are not those of the next.
            let (own, copy) = (
                Term::compound(
                    "$directive",
                    [Term::string(place.to_string()), context, goal.clone()],
                ),
                Term::fresh_var(),
            );
            Term::conjunction([
                Term::compound("copy_term", [own, copy.clone()]),
                Term::compound("call", [copy]),
            ])
        });
        let first = match &store {
            Store::Empties(names) if !names.is_empty() => Term::compound(
                "$remove_constraints",
                [Term::list(names.iter().map(|it| it.to_term()))],
            ),
            _ => Term::atom("true"),
        };
        let then = Term::conjunction(std::iter::once(first).chain(goals));
        let memory = call.reserve_memory((MAX_SOURCE_BYTES - self.bytes_left) * BYTES_PER_BYTE)?;
        call.poll()?;
        let begin = |call: &mut Call| {
            if let Store::Stays(file, others) = &store {
                call.begin_reload(*file, others);
            }
        };
        if let Some(Err(errors)) = self.builder().map(|it| it.extend_after(call, begin, &then)) {
            self.report_unbuilt(errors);
        }
        self.collected.late_directives.extend(directives);
        let mut diagnostics = in_order(std::mem::take(&mut self.diagnostics));
        let warned = std::mem::replace(&mut self.collected.warned, diagnostics.clone());
        diagnostics.retain(|it| !warned.contains(it));
        if self.has_errors() {
            return Err(refusal(LoadError(diagnostics)));
        }
        call.state::<Vec<Reservation>>().push(memory);
        self.keep();
        for warning in diagnostics {
            call.write_error(&format!("{warning}\n\n"))?;
        }
        Ok(true)
    }
}

fn refusal(error: LoadError) -> Exception {
    if let Some((limit, _)) = error.limit() {
        return limit.into();
    }
    Exception::error(Term::compound(
        "load_error",
        [Term::string(error.to_string())],
    ))
}
