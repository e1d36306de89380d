//! A file argument, which may be `-`.

use std::io::StdinLock;
use std::path::{Path, PathBuf};

use mcmc_opt::markov::io::ReadError;

use crate::{Failure, Outcome};

pub fn name(file: &Path) -> String {
    if file == Path::new("-") {
        "standard input".to_owned()
    } else {
        file.display().to_string()
    }
}

pub fn read<T>(
    file: &Path,
    open: impl FnOnce(&Path) -> Result<T, ReadError>,
    read: impl FnOnce(StdinLock<'_>) -> Result<T, ReadError>,
) -> Outcome<T> {
    if file != Path::new("-") {
        let _busy = crate::progress::spinner("reading");
        return Ok(open(file)?);
    }
    Ok(read(std::io::stdin().lock()).map_err(|mut error| {
        error.file = Some(name(file).into());
        error
    })?)
}

/// Refuses, before any work, to write over the input or into a folder that is not there.
pub fn is_not(file: &Path, output: &Path) -> Outcome {
    if output
        .parent()
        .is_some_and(|folder| folder != Path::new("") && !folder.exists())
    {
        return Err(Failure::unwritable(output, &"its folder does not exist"));
    }
    match (file.canonicalize(), output.canonicalize()) {
        (Ok(file), Ok(same)) if file == same => {
            Err(Failure::unwritable(output, &"it is the input"))
        }
        _ => Ok(()),
    }
}

/// Also refuses to write one output over the other.
pub fn are_apart(file: &Path, outputs: [&Option<PathBuf>; 2]) -> Outcome {
    match outputs {
        [Some(first), Some(second)]
            if std::path::absolute(first).ok() == std::path::absolute(second).ok() =>
        {
            Err(Failure::unwritable(first, &"it is named for two outputs"))
        }
        _ => outputs
            .into_iter()
            .flatten()
            .try_for_each(|output| is_not(file, output)),
    }
}
