//! Compiles C and C++ programs against the archive of `make lib`, and runs them.
//!
//! `CC`, `CXX`, `CFLAGS` and `CXXFLAGS` apply, so they can add sanitizers. `ELFIDX_RUNNER` is a
//! command to run each program under, such as `valgrind`. `ELFIDX_ARCHIVE` names another archive.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, io};

/// A path in the repository.
pub fn repository(path: impl AsRef<Path>) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// A path for a program or a file that a test writes.
pub fn scratch(name: &str) -> PathBuf {
    let directory = repository("target/c/tests");
    fs::create_dir_all(&directory).unwrap();
    directory.join(name)
}

/// The archive, brought up to date.
pub static ARCHIVE: LazyLock<PathBuf> = LazyLock::new(|| {
    if let Some(archive) = env::var_os("ELFIDX_ARCHIVE") {
        return repository(archive);
    }
    // Some test runners give each test a process of its own.
    let lock = File::create(scratch("lock")).unwrap();
    lock.lock().unwrap();
    succeed(Command::new("make").arg("lib").env_remove("MAKEFLAGS").current_dir(repository("")));
    repository("target/c/libelf.a")
});

/// The standard output of `command`, which must succeed.
pub fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let [out, err] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(output.status.success(), "{command:?}: {}\n{out}{err}", output.status);
    out.into_owned()
}

/// The headers in `include/elfidx/` that have this `extension`, sorted by name.
pub fn header_parts(extension: &str) -> Vec<PathBuf> {
    let mut parts = files_in(&repository("include/elfidx"), extension).unwrap();
    parts.sort();
    parts
}

/// A strict compiler of C99, or of C++17, that finds the headers.
pub fn compiler(cpp: bool) -> Command {
    compiler_with_headers(cpp, &repository("include"))
}

/// Like [`compiler`], with the headers in `folder` in place of the repository's.
pub fn compiler_with_headers(cpp: bool, folder: &Path) -> Command {
    let mut build = cc::Build::new();
    build.cargo_metadata(false).target(env!("TARGET")).host(env!("TARGET"));
    build.cpp(cpp).std(if cpp { "c++17" } else { "c99" }).opt_level(1).debug(true);
    build.warnings(true).extra_warnings(true).flag("-Wpedantic").warnings_into_errors(true);
    build.include(folder).get_compiler().to_command()
}

/// A linked program.
pub struct Program(PathBuf);

impl Program {
    /// Compiles `sources`, which are files of the repository or directories of C files.
    pub fn compile(name: &str, sources: &[impl AsRef<Path>]) -> Self {
        let sources: Vec<_> = sources.iter().flat_map(|s| files(repository(s)).unwrap()).collect();
        let cpp = sources.iter().any(|source| source.extension().is_some_and(|e| e == "cpp"));
        let program = scratch(name);
        let libraries = ["-pthread", "-lm", "-ldl"];
        succeed(compiler(cpp).args(sources).arg(&*ARCHIVE).args(libraries).arg("-o").arg(&program));
        Self(program)
    }

    /// A command that runs the program from the root of the repository.
    pub fn command(&self) -> Command {
        let runner = env::var("ELFIDX_RUNNER").unwrap_or_default();
        let mut command = Command::new("env");
        command.args(runner.split_whitespace()).arg(&self.0).current_dir(repository(""));
        command
    }

    /// The standard output of the program, which must succeed.
    pub fn run(&self) -> String {
        succeed(&mut self.command())
    }
}

fn files(source: PathBuf) -> io::Result<Vec<PathBuf>> {
    if source.is_dir() { files_in(&source, "c") } else { Ok(vec![source]) }
}

fn files_in(folder: &Path, extension: &str) -> io::Result<Vec<PathBuf>> {
    let mut files: Vec<_> =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>()?;
    files.retain(|file| file.extension().is_some_and(|own| own == extension));
    Ok(files)
}
