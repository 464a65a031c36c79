//! Reads a tree of modules, and finds which file defines each name that another file uses.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Attribute, Item, UseTree, Visibility};

/// The names in a path. That of a module starts below `crate`.
pub type Names = Vec<String>;

/// One file's use of another, each given as its module.
pub struct Dependency {
    pub user: Names,
    pub used: Names,
    pub written: String,
}

#[derive(Default)]
struct Module {
    /// Its own path, or for an inline module that of the file that holds it.
    file: Names,
    children: BTreeSet<String>,
    items: BTreeSet<String>,
    imports: Vec<Import>,
    /// The paths in its code.
    mentions: BTreeSet<Names>,
}

struct Import {
    path: Names,
    /// `None` for a glob.
    name: Option<String>,
    is_reexport: bool,
}

enum Target {
    Module(Names),
    ItemOf(Names),
}

pub struct Modules {
    pub top: Names,
    all: BTreeMap<Names, Module>,
}

impl Modules {
    /// `top` is a `lib.rs` or a `mod.rs` somewhere under `src`.
    pub fn read(top: &Path) -> Modules {
        let folder = top.parent().unwrap();
        let names = folder.iter().rev().take_while(|name| *name != "src");
        let mut path: Names = names.map(|name| name.display().to_string()).collect();
        path.reverse();
        let mut modules = Modules {
            top: path.clone(),
            all: BTreeMap::new(),
        };
        for (depth, name) in path.iter().enumerate() {
            let ancestor = modules.all.entry(path[..depth].to_vec()).or_default();
            ancestor.children.insert(name.clone());
        }
        modules.add(&path, &path, &items_of(top), folder);
        modules
    }

    fn add(&mut self, path: &Names, file: &Names, items: &[Item], folder: &Path) {
        let mut module = Module {
            file: file.clone(),
            ..Module::default()
        };
        for item in items {
            let Item::Mod(child) = item else {
                module.items.extend(name_of(item));
                module.visit_item(item);
                continue;
            };
            if is_for_tests(&child.attrs) {
                continue;
            }
            let name = child.ident.to_string();
            let (path, folder) = (joined(path, &name), folder.join(&name));
            match &child.content {
                Some((_, items)) => self.add(&path, file, items, &folder),
                None => self.add(&path, &path, &items_of(&file_of(&folder)), &folder),
            }
            module.children.insert(name);
        }
        self.all.insert(path.clone(), module);
    }

    /// The files and folders that a module declares.
    pub fn files_in(&self, path: &Names) -> impl Iterator<Item = &str> {
        let is_file = |name: &&String| self.all[&joined(path, name)].file.len() > path.len();
        self.all[path]
            .children
            .iter()
            .filter(is_file)
            .map(String::as_str)
    }

    /// Each as the module that has it and the path before the star.
    pub fn glob_reexports(&self) -> impl Iterator<Item = (&Names, &Names)> {
        self.all.iter().flat_map(|(path, module)| {
            let globs = module
                .imports
                .iter()
                .filter(|it| it.is_reexport && it.name.is_none());
            globs.map(move |glob| (path, &glob.path))
        })
    }

    pub fn dependencies(&self) -> Vec<Dependency> {
        let mut found = Vec::new();
        for (path, module) in &self.all {
            let imported = module.imports.iter().filter_map(|import| {
                let (Target::Module(used) | Target::ItemOf(used)) =
                    self.resolve(path, &import.path, &[])?;
                let only_passes_on = import.is_reexport && used.starts_with(path);
                (!only_passes_on).then_some((used, &import.path))
            });
            // A path in code never ends at a module, though a variable may have the name of one.
            let mentioned = module.mentions.iter().filter_map(|written| {
                match self.resolve(path, written, &[])? {
                    Target::ItemOf(used) => Some((used, written)),
                    Target::Module(_) => None,
                }
            });
            found.extend(imported.chain(mentioned).map(|(used, written)| Dependency {
                user: module.file.clone(),
                used: self.all[&used].file.clone(),
                written: written.join("::"),
            }));
        }
        found.retain(|it| it.user != it.used && it.used.starts_with(&self.top));
        found
    }

    /// `None` for what is local or from another crate. `followed` holds the imports that led here.
    fn resolve(&self, from: &Names, path: &[String], followed: &[&Import]) -> Option<Target> {
        let mut at = from.clone();
        for (position, name) in path.iter().enumerate() {
            let is_child = self.all[&at].children.contains(name);
            match name.as_str() {
                "crate" => at.clear(),
                "super" => _ = at.pop(),
                "self" => {}
                // A function may share its module's name, but no path goes through a function.
                _ if is_child && position + 1 < path.len() => at.push(name.clone()),
                _ => match self.look_up(&at, name, followed) {
                    Some(Target::Module(module)) => at = module,
                    Some(item) => return Some(item),
                    // A macro may have defined it.
                    None => return (position > 0).then_some(Target::ItemOf(at)),
                },
            }
        }
        Some(Target::Module(at))
    }

    fn look_up(&self, at: &Names, name: &str, followed: &[&Import]) -> Option<Target> {
        let module = &self.all[at];
        if module.items.contains(name) {
            return Some(Target::ItemOf(at.clone()));
        }
        let is_new = |import: &&Import| !followed.iter().any(|it| std::ptr::eq(*it, *import));
        let imports = || module.imports.iter().filter(is_new);
        let by_name = imports()
            .filter(|import| import.name.as_deref() == Some(name))
            .find_map(|import| self.resolve(at, &import.path, &[followed, &[import]].concat()));
        let child = || {
            module
                .children
                .contains(name)
                .then(|| Target::Module(joined(at, name)))
        };
        let by_glob = || {
            imports()
                .filter(|import| import.name.is_none())
                .find_map(|glob| {
                    let followed = [followed, &[glob]].concat();
                    match self.resolve(at, &glob.path, &followed)? {
                        Target::Module(module) => self.look_up(&module, name, &followed),
                        Target::ItemOf(_) => None,
                    }
                })
        };
        by_name.or_else(child).or_else(by_glob)
    }
}

impl Module {
    fn import(&mut self, before: &Names, tree: &UseTree, visibility: &Visibility) {
        let (path, name) = match tree {
            UseTree::Path(path) => {
                let before = joined(before, &path.ident.to_string());
                return self.import(&before, &path.tree, visibility);
            }
            UseTree::Group(group) => {
                return group
                    .items
                    .iter()
                    .for_each(|tree| self.import(before, tree, visibility));
            }
            UseTree::Name(it) if it.ident == "self" => (before.clone(), before.last().cloned()),
            UseTree::Name(it) => (
                joined(before, &it.ident.to_string()),
                Some(it.ident.to_string()),
            ),
            UseTree::Rename(it) => (
                joined(before, &it.ident.to_string()),
                Some(it.rename.to_string()),
            ),
            UseTree::Glob(_) => (before.clone(), None),
        };
        let is_reexport = !matches!(visibility, Visibility::Inherited);
        self.imports.push(Import {
            path,
            name,
            is_reexport,
        });
    }

    /// A macro's arguments have no syntax tree, so any names that `::` joins are taken for a path.
    fn scan(&mut self, tokens: TokenStream) {
        let (mut path, mut colons) = (Names::new(), 0);
        for token in tokens {
            match token {
                TokenTree::Punct(it) if it.as_char() == ':' => colons += 1,
                TokenTree::Ident(name) => {
                    if std::mem::take(&mut colons) != 2 {
                        self.mentions.insert(std::mem::take(&mut path));
                    }
                    path.push(name.to_string());
                }
                other => {
                    self.mentions.insert(std::mem::take(&mut path));
                    if let TokenTree::Group(group) = other {
                        self.scan(group.stream());
                    }
                }
            }
        }
        self.mentions.insert(path);
    }
}

impl Visit<'_> for Module {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        if item.leading_colon.is_none() && !is_for_tests(&item.attrs) {
            self.import(&Names::new(), &item.tree, &item.vis);
        }
    }

    fn visit_item_fn(&mut self, item: &syn::ItemFn) {
        if !is_for_tests(&item.attrs) {
            visit::visit_item_fn(self, item);
        }
    }

    fn visit_item_impl(&mut self, item: &syn::ItemImpl) {
        if !is_for_tests(&item.attrs) {
            visit::visit_item_impl(self, item);
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if path.leading_colon.is_none() {
            let names = path.segments.iter().map(|it| it.ident.to_string());
            self.mentions.insert(names.collect());
        }
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        self.scan(call.tokens.clone());
    }

    fn visit_attribute(&mut self, _: &Attribute) {}
}

fn joined(path: &Names, name: &str) -> Names {
    [path.as_slice(), &[name.to_owned()]].concat()
}

fn file_of(folder: &Path) -> PathBuf {
    Some(folder.with_extension("rs"))
        .filter(|file| file.exists())
        .unwrap_or(folder.join("mod.rs"))
}

fn items_of(file: &Path) -> Vec<Item> {
    let text =
        fs::read_to_string(file).unwrap_or_else(|error| panic!("{}: {error}", file.display()));
    let parsed =
        syn::parse_file(&text).unwrap_or_else(|error| panic!("{}: {error}", file.display()));
    parsed.items
}

fn is_for_tests(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|it| {
        it.path().is_ident("cfg")
            && it
                .parse_args::<syn::Ident>()
                .is_ok_and(|name| name == "test")
    })
}

fn name_of(item: &Item) -> Option<String> {
    let name = match item {
        Item::Const(it) => &it.ident,
        Item::Enum(it) => &it.ident,
        Item::Fn(it) => &it.sig.ident,
        Item::Macro(it) => it.ident.as_ref()?,
        Item::Static(it) => &it.ident,
        Item::Struct(it) => &it.ident,
        Item::Trait(it) => &it.ident,
        Item::Type(it) => &it.ident,
        _ => return None,
    };
    Some(name.to_string())
}
