//! Which top-level modules of a crate name which others.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use proc_macro2::{TokenStream, TokenTree};

use crate::Graph;

/// The Rust files under a folder, if there is such a folder.
pub(crate) fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().into_iter().flatten();
    let under = |path: PathBuf| match path.extension() {
        Some(extension) if extension == "rs" => vec![path],
        _ => sources(&path),
    };
    paths.flat_map(|it| under(it.unwrap().path())).collect()
}

pub(crate) fn module_graph(folder: &Path) -> Graph {
    let (mut graph, mut reexports) = (Graph::new(), BTreeMap::new());
    for file in sources(folder) {
        let tokens = fs::read_to_string(&file).unwrap().parse().unwrap();
        let path = file.strip_prefix(folder).unwrap().with_extension("");
        let mut module = Vec::from_iter(path.iter().map(|it| it.to_string_lossy().into_owned()));
        module.pop_if(|last| ["mod", "lib", "main"].contains(&last.as_str()));
        match module.first() {
            Some(top) => (graph.entry(top.clone()).or_default())
                .extend(named_from_the_root(tokens, module.len())),
            None => reexports = imports(tokens),
        }
    }
    let resolve = |(module, names): (&String, &std::collections::BTreeSet<String>)| {
        let modules = names
            .iter()
            .filter_map(|name| match graph.contains_key(name) {
                true => Some(name),
                false => reexports.get(name).filter(|from| graph.contains_key(*from)),
            });
        (
            module.clone(),
            modules.filter(|it| *it != module).cloned().collect(),
        )
    };
    graph.iter().map(resolve).collect()
}

fn is(token: Option<&TokenTree>, text: &str) -> bool {
    token.is_some_and(|it| !matches!(it, TokenTree::Group(_)) && it.to_string() == text)
}

/// The first name of each path that leads to the crate's root, in code that is `depth` modules below that.
fn named_from_the_root(tokens: TokenStream, depth: usize) -> Vec<String> {
    let tokens = Vec::from_iter(tokens);
    let (mut names, mut supers) = (Vec::new(), 0);
    for (at, token) in tokens.iter().enumerate() {
        if let TokenTree::Group(group) = token {
            let is_module = is(tokens.get(at.wrapping_sub(2)), "mod");
            names.extend(named_from_the_root(
                group.stream(),
                depth + usize::from(is_module),
            ));
        }
        supers = match is(Some(token), "super") {
            true => supers + 1,
            false if is(Some(token), ":") => continue,
            false => 0,
        };
        if (is(Some(token), "crate") || supers == depth) && is(tokens.get(at + 1), ":") {
            match &tokens[at + 3] {
                TokenTree::Group(list) => {
                    let list = Vec::from_iter(list.stream());
                    let paths = list.split(|it| is(Some(it), ","));
                    names.extend(paths.filter_map(|path| Some(path.first()?.to_string())));
                }
                name => names.push(name.to_string()),
            }
        }
    }
    names
}

/// Each name in a `use`, with the first name of its path.
fn imports(tokens: TokenStream) -> BTreeMap<String, String> {
    let (tokens, mut found) = (Vec::from_iter(tokens), BTreeMap::new());
    for item in tokens.split(|it| is(Some(it), ";")) {
        let path = item.iter().skip_while(|it| !is(Some(it), "use")).skip(1);
        let text = TokenStream::from_iter(path.cloned()).to_string();
        let names = text.split(|it: char| !it.is_alphanumeric() && it != '_');
        let mut names = names.filter(|name| !["", "self", "crate"].contains(name));
        if let Some(first) = names.next() {
            found.extend(names.map(|name| (name.to_owned(), first.to_owned())));
        }
    }
    found
}
