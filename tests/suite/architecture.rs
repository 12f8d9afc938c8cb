//! Dependencies point one way, in every folder.

use std::{collections::BTreeSet, fs};

use petgraph::{algo::tarjan_scc, graphmap::DiGraphMap};
use syn::{UseTree, visit::Visit};

use crate::support::{files_in, project};

/// Every path that a file names, in an import or in its code.
#[derive(Default)]
struct Paths(Vec<Vec<String>>);

impl Paths {
    fn add(&mut self, before: &[String], tree: &UseTree) {
        let with = |name: &syn::Ident| [before, &[name.to_string()]].concat();
        match tree {
            UseTree::Path(path) => self.add(&with(&path.ident), &path.tree),
            UseTree::Group(group) => group.items.iter().for_each(|item| self.add(before, item)),
            UseTree::Name(name) => self.0.push(with(&name.ident)),
            UseTree::Rename(name) => self.0.push(with(&name.ident)),
            UseTree::Glob(_) => self.0.push(before.to_vec()),
        }
    }
}

impl Visit<'_> for Paths {
    fn visit_use_tree(&mut self, tree: &UseTree) {
        self.add(&[], tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.0.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        syn::visit::visit_path(self, path);
    }

    /// Inline modules are tests.
    fn visit_item_mod(&mut self, _: &syn::ItemMod) {}
}

/// Pairs of modules of one folder, of which the first names the second or something in it.
fn dependencies() -> BTreeSet<(String, String)> {
    let (source, mut found) = (project("src"), BTreeSet::new());
    for file in files_in(&source).iter().filter(|file| file.extension().is_some_and(|ending| ending == "rs"))
    {
        let name = file.strip_prefix(&source).unwrap().with_extension("").display().to_string();
        let own: Vec<_> = name.trim_end_matches("/mod").split('/').map(String::from).collect();
        let mut paths = Paths::default();
        paths.visit_file(&syn::parse_file(&fs::read_to_string(file).unwrap()).unwrap());
        for path in paths.0 {
            let ups = path.iter().take_while(|step| *step == "super").count();
            let named = match path[0].as_str() {
                "crate" => path[1..].to_vec(),
                "super" => [&own[..own.len() - ups], &path[ups..]].concat(),
                _ => continue,
            };
            let shared = own.iter().zip(&named).take_while(|(own, named)| own == named).count();
            if let Some((own, named)) = own.get(..=shared).zip(named.get(..=shared)) {
                found.insert((own.join("/"), named.join("/")));
            }
        }
    }
    found
}

#[test]
fn no_modules_import_each_other_in_a_circle() {
    let all = dependencies();
    assert!(all.contains(&("rules".into(), "state".into())) && all.len() > 200);
    let graph: DiGraphMap<_, ()> = all.iter().map(|(from, to)| (from.as_str(), to.as_str())).collect();
    let circles: Vec<_> = tarjan_scc(&graph).into_iter().filter(|modules| modules.len() > 1).collect();
    assert_eq!(circles, Vec::<Vec<&str>>::new());
}

#[test]
fn each_folder_uses_only_those_that_the_manual_lists_before_it() {
    let manual = fs::read_to_string(project("docs/architecture.md")).unwrap();
    let table = manual.split("\n\n").find(|part| part.starts_with("| folder |")).unwrap();
    let place =
        |folder: &str| table.find(&format!("`{folder}`")).unwrap_or_else(|| panic!("{folder} is not listed"));
    // Tests use the public API, as a program does.
    for (from, to) in dependencies()
        .iter()
        .filter(|(from, _)| !from.contains('/') && !["main", "lib", "testing"].contains(&&**from))
    {
        assert!(place(to) < place(from), "{from} uses {to}");
    }
}

#[test]
fn front_ends_only_translate() {
    let all = dependencies();
    for front in ["cli", "server"] {
        assert!(
            ["state", "rules"].iter().all(|inner| !all.contains(&(front.into(), inner.to_string()))),
            "{front}"
        );
        for file in files_in(&project("src").join(front)) {
            assert!(!fs::read_to_string(&file).unwrap().contains(".query(|"), "{file:?} walks the state");
        }
    }
}
