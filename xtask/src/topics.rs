//! Every item that `docs/topics.md` names is in the reference that `cargo doc` has built.

use std::fs;
use std::path::Path;

use crate::Outcome;
use crate::shell::{root, target};

pub fn check() -> Outcome {
    let mut library = "";
    for line in fs::read_to_string(root().join("docs/topics.md"))?.lines() {
        let mut items = line.split('`').skip(1).step_by(2);
        if line.starts_with("## ") {
            library = items
                .next()
                .ok_or("a heading of the topics names no crate")?;
        } else if line.starts_with('|')
            && let Some(item) =
                items.find(|item| !exists(&target().join("doc").join(library), item))
        {
            return Err(
                format!("docs/topics.md names {library}::{item}, which does not exist").into(),
            );
        }
    }
    Ok(())
}

fn exists(module: &Path, item: &str) -> bool {
    let (name, rest) = item.split_once("::").unwrap_or((item, ""));
    if module.join(name).is_dir() {
        return rest.is_empty() || exists(&module.join(name), rest);
    }
    let page = ["struct", "enum", "trait", "fn", "type"]
        .iter()
        .find_map(|kind| fs::read_to_string(module.join(format!("{kind}.{name}.html"))).ok());
    page.is_some_and(|page| {
        rest.is_empty()
            || ["method", "tymethod", "variant"]
                .iter()
                .any(|kind| page.contains(&format!("id=\"{kind}.{rest}\"")))
    })
}
