//! The pictures of the docs.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::Outcome;
use crate::shell::{self, cargo, root, target};

/// The commands behind the pictures of the README.
const COMMANDS: [&str; 2] = [
    "path ornstein-uhlenbeck rate=1 sigma=0.7 start=3 --horizon 5 --steps 200 --paths 1000 --seed 1 --plot paths.svg",
    "sample gamma shape=2.5 scale=1 -n 10000 --seed 1 --plot draws.svg",
];

/// No picture may have more bytes.
const HEAVIEST: usize = 100_000;

/// Draws them all anew.
pub fn run() -> Outcome {
    draw(&root().join("docs/pictures"))
}

/// Fails unless the pictures in the docs are those that the code draws now.
pub fn check() -> Outcome {
    let (fresh, kept) = (target().join("pictures"), root().join("docs/pictures"));
    if fresh.exists() {
        fs::remove_dir_all(&fresh)?;
    }
    draw(&fresh)?;

    for entry in fs::read_dir(&fresh)?.chain(fs::read_dir(&kept)?) {
        let name = entry?.file_name();
        let [new, old] =
            [&fresh, &kept].map(|folder| fs::read(folder.join(&name)).unwrap_or_default());
        if new != old {
            return Err(format!(
                "docs/pictures/{} is stale: run `cargo xtask gallery`",
                name.display()
            )
            .into());
        }
        if new.len() > HEAVIEST {
            return Err(format!(
                "docs/pictures/{} has {} bytes, and is too heavy",
                name.display(),
                new.len()
            )
            .into());
        }
    }
    Ok(())
}

/// The examples whose pictures `docs/gallery.md` shows.
pub fn examples() -> Outcome<Vec<String>> {
    let page = fs::read_to_string(root().join("docs/gallery.md"))?;
    let links = page.split("](pictures/").skip(1);
    Ok(links
        .filter_map(|link| Some(link.split_once(".svg)")?.0.to_owned()))
        .collect())
}

fn draw(folder: &Path) -> Outcome {
    fs::create_dir_all(folder)?;
    let names = examples()?;

    // Beside examples, the command has the same features as in the tests, and shares their build.
    let mut build = cargo("build --quiet --bin aleas");
    shell::run(build.args(names.iter().map(|name| format!("--example={name}"))))?;

    let built = target().join("debug");
    for name in names {
        shell::run(Command::new(built.join("examples").join(name)).current_dir(folder))?;
    }
    for line in COMMANDS {
        shell::run(
            Command::new(built.join("aleas"))
                .args(line.split(' '))
                .current_dir(folder)
                .stdout(Stdio::null()),
        )?;
    }
    Ok(())
}
