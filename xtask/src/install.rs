//! Uses the crates as a stranger would: from their packages and from a git URL, outside the checkout.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::Outcome;
use crate::shell::{self, root, unoptimised};

pub const LIBRARIES: [&str; 7] = [
    "rng-core",
    "variates",
    "montecarlo",
    "markov",
    "plot",
    "mcmc-opt",
    "processes",
];
const VERSION: &str = env!("CARGO_PKG_VERSION");

pub fn run() -> Outcome {
    let outside = tempfile::tempdir()?;
    let outside = outside.path();
    let patches = packages(outside)?;
    let url = repository(&outside.join("repository"))?;

    for library in LIBRARIES {
        program(
            outside,
            library,
            &format!("\"{VERSION}\"\n\n[patch.crates-io]\n{patches}"),
        )?;
    }
    command(outside, &patches)?;
    for library in ["variates", "processes"] {
        program(outside, library, &format!("{{ git = {url:?} }}"))?;
    }

    forget_our_builds()?;
    let mut install = unoptimised("install aleas --debug --locked --git");
    shell::run(
        install
            .arg(url)
            .arg("--root")
            .arg(outside)
            .current_dir(outside),
    )?;
    let job = "chain examples/loans.csv --target default --at 12 --simulate 10000 --seed 1";
    shell::run(
        Command::new(outside.join("bin/aleas"))
            .args(job.split(' '))
            .current_dir(root()),
    )
}

/// Cargo takes a git source never to change, yet names what it builds to install one alike for every commit.
/// It would reuse the libraries of an earlier run.
fn forget_our_builds() -> Outcome {
    for entry in fs::read_dir(shell::target().join("debug/.fingerprint"))? {
        let entry = entry?;
        if entry.file_name().to_string_lossy().starts_with("aleas-") {
            fs::remove_dir_all(entry.path())?;
        }
    }
    Ok(())
}

/// Makes and unpacks the packages, and gives the lines that make cargo use them.
fn packages(outside: &Path) -> Outcome<String> {
    // Each is built later, from its unpacked copy.
    shell::run(&mut unoptimised(
        "package --workspace --locked --allow-dirty --no-verify",
    ))?;

    let mut patches = String::new();
    for name in LIBRARIES
        .map(|library| format!("aleas-{library}"))
        .into_iter()
        .chain(["aleas".to_owned()])
    {
        let archive = shell::target().join(format!("package/{name}-{VERSION}.crate"));
        shell::run(
            Command::new("tar")
                .arg("-xmf")
                .arg(archive)
                .current_dir(outside),
        )?;

        let folder = outside.join(format!("{name}-{VERSION}"));
        for file in ["README.md", "LICENSE-MIT", "LICENSE-APACHE"] {
            if fs::read(folder.join(file)).unwrap_or_default().len() < 100 {
                return Err(format!("the package {name} has no {file}").into());
            }
        }
        if name != "aleas" {
            patches += &format!("{name} = {{ path = {folder:?} }}\n");
        }
    }
    Ok(patches)
}

/// Builds the package of the command on those of the libraries.
fn command(outside: &Path, patches: &str) -> Outcome {
    let folder = outside.join(format!("aleas-{VERSION}"));
    let manifest = fs::read_to_string(folder.join("Cargo.toml"))?;
    fs::write(
        folder.join("Cargo.toml"),
        format!("{manifest}\n[patch.crates-io]\n{patches}"),
    )?;
    fs::copy(root().join("Cargo.lock"), folder.join("Cargo.lock"))?;
    shell::run(unoptimised("build --quiet").current_dir(folder))
}

/// Commits the working tree, as it is now, to a new repository, and gives its URL.
fn repository(folder: &Path) -> Outcome<String> {
    shell::run(Command::new("git").args(["init", "--quiet"]).arg(folder))?;
    for arguments in [
        "add --all",
        "-c user.name=xtask -c user.email=xtask@localhost commit --quiet --no-gpg-sign --message snapshot",
    ] {
        let mut git = Command::new("git");
        git.env("GIT_DIR", folder.join(".git"))
            .env("GIT_WORK_TREE", root());
        shell::run(git.args(arguments.split(' ')).current_dir(root()))?;
    }
    Ok(format!("file://{}", folder.display()))
}

/// Runs the example of a crate's README, in a project that depends on that crate alone.
fn program(outside: &Path, library: &str, source: &str) -> Outcome {
    let readme = fs::read_to_string(root().join(format!("crates/{library}/README.md")))?;
    let code = readme
        .split("```")
        .find_map(|block| block.strip_prefix("rust"))
        .ok_or("the README has no example")?;

    let project = outside.join("study");
    fs::create_dir_all(project.join("src"))?;
    fs::write(
        project.join("src/main.rs"),
        format!("fn main() {{{code}}}\n"),
    )?;
    let manifest = "[package]\nname = \"study\"\nedition = \"2024\"\n\n[dependencies]";
    fs::write(
        project.join("Cargo.toml"),
        format!("{manifest}\naleas-{library} = {source}\n"),
    )?;
    fs::copy(root().join("Cargo.lock"), project.join("Cargo.lock"))?;

    shell::run(unoptimised("run --quiet").current_dir(project))
}
