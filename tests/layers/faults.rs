//! What is wrong with the dependencies of a tree of modules.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::Path;

use crate::modules::{Dependency, Modules, Names};

/// Which circles are faults.
#[derive(Clone, Copy, PartialEq)]
pub enum Circles {
    OfFolders,
    OfFilesToo,
}

/// For each member of a folder, the others that it uses, each with one example.
type Graph<'a> = BTreeMap<&'a [String], BTreeMap<&'a [String], &'a Dependency>>;

/// `layers` names the files and folders beside `top`, lowest first.
pub fn faults(top: &Path, layers: &str, circles: Circles) -> Vec<String> {
    let (modules, layers) = (
        Modules::read(top),
        Vec::from_iter(layers.split_whitespace()),
    );
    let dependencies = modules.dependencies();
    let mut faults = Vec::new();

    let present = BTreeSet::from_iter(modules.files_in(&modules.top));
    let listed = BTreeSet::from_iter(layers.iter().copied());
    for name in present.difference(&listed) {
        faults.push(format!("`{name}` has no place in the order of layers"));
    }
    for name in listed.difference(&present) {
        faults.push(format!("the layer `{name}` does not exist"));
    }

    let height = |path: &Names| {
        let name = path.get(modules.top.len())?;
        layers.iter().position(|layer| layer == name)
    };
    let upward = dependencies.iter().filter(|it| {
        height(&it.user)
            .zip(height(&it.used))
            .is_some_and(|(user, used)| user < used)
    });
    let mut told = BTreeSet::new();
    for dependency in upward.filter(|it| told.insert((&it.user, &it.used))) {
        faults.push(format!("upward: {}", described(dependency)));
    }

    let is_folder = |path: &[String]| modules.files_in(&path.to_vec()).next().is_some();
    let mut folders = BTreeMap::<&[String], Graph>::new();
    for dependency @ Dependency { user, used, .. } in &dependencies {
        let depth = user.iter().zip(used).take_while(|(a, b)| a == b).count();
        // A path that ends at the folder is that of its `mod.rs`.
        let members = [user, used].map(|path| &path[..path.len().min(depth + 1)]);
        let are_folders = members.iter().all(|it| it.len() > depth && is_folder(it));
        if are_folders || circles == Circles::OfFilesToo {
            let graph = folders.entry(&user[..depth]).or_default();
            graph
                .entry(members[0])
                .or_default()
                .entry(members[1])
                .or_insert(dependency);
        }
    }
    for graph in folders.values() {
        let found = graph
            .keys()
            .filter_map(|start| shortest_circle(graph, start));
        let circles =
            BTreeSet::from_iter(found.map(|circle| {
                Vec::from_iter(BTreeSet::from_iter(circle.into_iter().map(described)))
            }));
        faults.extend(
            circles
                .iter()
                .map(|steps| format!("circle: {}", steps.join("; "))),
        );
    }

    for (module, glob) in modules.glob_reexports() {
        faults.push(format!(
            "glob: {} re-exports {}::*",
            shown(module),
            glob.join("::")
        ));
    }
    faults
}

fn shortest_circle<'a>(graph: &Graph<'a>, start: &'a [String]) -> Option<Vec<&'a Dependency>> {
    let (mut reached, mut pending) = (BTreeSet::new(), VecDeque::from([(start, Vec::new())]));
    while let Some((member, way)) = pending.pop_front() {
        for (&next, &dependency) in graph.get(member).into_iter().flatten() {
            let way = [way.as_slice(), &[dependency]].concat();
            if next == start {
                return Some(way);
            }
            if reached.insert(next) {
                pending.push_back((next, way));
            }
        }
    }
    None
}

fn described(
    Dependency {
        user,
        used,
        written,
    }: &Dependency,
) -> String {
    format!("{} uses {} ({written})", shown(user), shown(used))
}

fn shown(module: &Names) -> String {
    if module.is_empty() {
        "lib.rs".to_owned()
    } else {
        module.join("/")
    }
}
