//! Keeps the exporter and GHC's rebuilt packages in the cache. See Note [Sealed folders].

use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::thread;

use super::cache::{self, Lock};
use super::error::Error;
use super::packages::Package;
use super::progress::{Progress, notice};
use super::reports::{module_file, report};
use super::toolchain::Toolchain;
use super::{exporter, recover};

/// This module is built into the compiler, and has no source.
const PRIMITIVE_MODULE: &str = "GHC.Prim";

/// The folder for output, within a folder for work.
const STAGED: &str = "staged";

/// A package's modules mostly form a chain, which leaves cores idle. Each compiler takes up to a gigabyte.
const PACKAGES_AT_ONCE: usize = 2;

/// The exporter and packages of one compiler.
pub struct Libraries<'a>(pub &'a Toolchain);

/// A package to rebuild, and the names of those that it imports.
#[derive(Clone)]
struct Node {
    name: &'static str,
    needs: Vec<&'static str>,
}

/// The seals of what is sound.
#[derive(Default)]
struct Sound {
    exporter: Option<String>,
    packages: BTreeMap<&'static str, String>,
}

impl Sound {
    /// What a package is built from, if all of that is sound.
    fn context(&self, node: &Node) -> Option<String> {
        let needs = node.needs.iter().map(|name| self.packages.get(name));
        [self.exporter.as_ref()].into_iter().chain(needs).map(|seal| seal.cloned()).collect()
    }

    fn lacking(&self, nodes: &[Node]) -> Vec<Node> {
        nodes.iter().filter(|node| !self.packages.contains_key(node.name)).cloned().collect()
    }
}

impl Libraries<'_> {
    /// The folder of a package's interface and object files.
    pub fn folder(&self, package: &str) -> PathBuf {
        exporter::packages(&self.0.compiler.root).join(package)
    }

    /// The packages that are built and sound.
    pub fn built(&self) -> Result<Vec<&'static str>, Error> {
        Ok(self.survey(&self.with_needs(|name| self.folder(name).exists()))?.packages.into_keys().collect())
    }

    /// Builds whatever these packages lack. The exporter takes any folder for a package, so all that exist are mended.
    pub fn ensure(&self, wanted: &[&str]) -> Result<(), Error> {
        let nodes = self.with_needs(|name| wanted.contains(&name) || self.folder(name).exists());
        if self.survey(&nodes)?.lacking(&nodes).is_empty() {
            return Ok(());
        }
        let lock = Lock::acquire(&self.0.compiler.root, || notice("waiting for another build of GHC's libraries"))?;
        let sound = self.survey(&nodes)?;
        match sound.lacking(&nodes) {
            lacking if lacking.is_empty() => Ok(()),
            lacking => self.build(lacking, sound, &lock),
        }
    }

    /// The chosen packages and all that they need, each after those.
    fn with_needs(&self, chosen: impl Fn(&str) -> bool) -> Vec<Node> {
        let needs = |name: &str| {
            let units = self.0.package(name).into_iter().flat_map(|package| &package.depends);
            units.filter_map(|unit| Some(self.0.recipe(self.0.package_name(unit))?.name)).collect()
        };
        let mut nodes = Vec::new();
        self.0.recipes().filter(|it| chosen(it.name)).for_each(|it| add_with_needs(it.name, &needs, &mut nodes));
        nodes
    }

    fn survey(&self, nodes: &[Node]) -> Result<Sound, Error> {
        let exporter = cache::verify(&exporter::folder(&self.0.compiler.root), self.exporter_context()?);
        let mut sound = Sound { exporter, ..Sound::default() };
        for node in nodes {
            let seal = sound.context(node).and_then(|context| cache::verify(&self.folder(node.name), &context));
            sound.packages.extend(seal.map(|seal| (node.name, seal)));
        }
        Ok(sound)
    }

    /// The exporter is linked against one build of GHC.
    fn exporter_context(&self) -> Result<&str, Error> {
        Ok(&self.0.package("ghc")?.abi)
    }

    fn build(&self, nodes: Vec<Node>, mut sound: Sound, lock: &Lock) -> Result<(), Error> {
        let (compiler, mut modules) = (&self.0.compiler, 0);
        for node in &nodes {
            modules += self.0.documented(node.name)?.modules.len();
        }
        notice(&format!("compiling GHC's libraries into {}; this is done once", compiler.root.display()));
        let progress = Progress::new(modules);
        let work = compiler.root.join("work");
        cache::empty_folder(&work)?;
        if sound.exporter.is_none() {
            progress.stage("the exporter");
            let (work, folder) = (work.join("exporter"), exporter::folder(&compiler.root));
            cache::empty_folder(&work.join(STAGED))?;
            exporter::build(compiler, &work, &work.join(STAGED), lock)?;
            sound.exporter = Some(cache::publish(&work.join(STAGED), &folder, self.exporter_context()?)?);
        }
        let build = |node: &Node, context: String| {
            progress.stage(node.name);
            let work = work.join(node.name);
            self.compile(node, &work, lock, &progress)?;
            cache::publish(&work.join(STAGED), &self.folder(node.name), &context)
        };
        build_in_order(nodes, sound, build)?;
        cache::remove(&work)
    }

    /// Compiles a package into `work/STAGED`. Its sources lie where they do in GHC's tree, since call stacks say so.
    fn compile(&self, node: &Node, work: &Path, lock: &Lock, progress: &Progress) -> Result<(), Error> {
        let (compiler, package) = (&self.0.compiler, self.0.package(node.name)?);
        let recipe = self.0.recipe(node.name).expect("each node is made from one");
        let sources = Path::new("libraries").join(recipe.name).join(recipe.folder);
        let mut modules: Vec<_> = package.modules.iter().filter(|name| *name != PRIMITIVE_MODULE).cloned().collect();
        for module in &modules {
            let text = recipe.adapt(module, &recover::source(&package.pages, module)?).map_err(|lacking| {
                let messages = format!("the source of {module} is not as expected: it lacks `{lacking}`");
                Error::Build { what: recipe.name.into(), messages }
            })?;
            cache::write(&module_file(&work.join(&sources), module, "hs"), text)?;
        }
        let overlay = format!("overlay/{}", recipe.name);
        exporter::unpack(compiler, &overlay, &work.join(&sources))?;
        let added =
            compiler.series.files(&overlay).into_iter().filter_map(|(path, _)| path.to_str()?.strip_suffix(".hs"));
        modules.extend(added.map(|path| path.replace('/', ".")));
        exporter::unpack(compiler, "include", &work.join("include"))?;

        let mut command = exporter::command(compiler, "library");
        command.current_dir(work).args(exporter::long_build()).args(["-w", "-XHaskell2010"]).args(recipe.flags);
        command.args(["-this-unit-id", if recipe.wired_in { recipe.name } else { &package.id }]);
        command.args(["-outputdir", STAGED, "-tmpdir", ".", "-Iinclude", "-i", &format!("-i{}", sources.display())]);
        command.args(package.includes.iter().map(|folder| format!("-I{}", folder.display())));
        command.arg(version_macro(package)).args(["-hide-all-packages", "-package", "rts"]);
        for name in &node.needs {
            command.args(["-package-id", &self.0.package(name)?.id]);
        }
        command.args(modules);
        let watch = |line: &str| match report(line) {
            Some(("compiling", module)) if !module.ends_with("-boot") => progress.step(recipe.name, module),
            _ => (),
        };
        exporter::run(command, lock, watch)?.built(recipe.name)
    }
}

/// GHC defines such a macro for each package that is imported, and cabal for the package itself too.
fn version_macro(package: &Package) -> String {
    let number = package
        .version
        .split('.')
        .chain(["0"; 2])
        .take(3)
        .fold(0_u64, |sum, part| sum * 1000 + part.parse().unwrap_or(0));
    format!("-DMIN_VERSION_{}(a,b,c)=(((a)*1000+(b))*1000+(c)<={number})", package.name.replace('-', "_"))
}

fn add_with_needs(name: &'static str, needs: &impl Fn(&str) -> Vec<&'static str>, nodes: &mut Vec<Node>) {
    if nodes.iter().all(|node| node.name != name) {
        let node = Node { name, needs: needs(name) };
        node.needs.iter().for_each(|need| add_with_needs(need, needs, nodes));
        nodes.push(node);
    }
}

/// Builds each package once those that it needs are sound. `build` takes its context and gives its seal.
fn build_in_order(
    mut waiting: Vec<Node>,
    mut sound: Sound,
    build: impl Fn(&Node, String) -> Result<String, Error> + Sync,
) -> Result<(), Error> {
    let (finish, finished) = mpsc::channel();
    thread::scope(|scope| {
        let mut running = 0;
        while running > 0 || !waiting.is_empty() {
            let ready = waiting.iter().enumerate().find_map(|(place, node)| Some((place, sound.context(node)?)));
            if let Some((place, context)) = ready.filter(|_| running < PACKAGES_AT_ONCE) {
                let (node, finish, build) = (waiting.remove(place), finish.clone(), &build);
                scope.spawn(move || {
                    finish.send((node.name, panic::catch_unwind(AssertUnwindSafe(|| build(&node, context)))))
                });
                running += 1;
            } else {
                assert!(running > 0, "what a waiting package needs is sound or waiting");
                let (name, result) = finished.recv().expect("a sender is kept here");
                sound.packages.insert(name, result.unwrap_or_else(|panic| panic::resume_unwind(panic))?);
                running -= 1;
            }
        }
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use std::sync::{Barrier, Mutex};

    use super::*;

    fn nodes(wanted: &[&'static str]) -> Vec<Node> {
        let needs = |name: &str| match name {
            "ghc-prim" => vec![],
            "base" => vec!["ghc-prim"],
            "mtl" => vec!["base", "transformers"],
            _ => vec!["base"],
        };
        let mut nodes = Vec::new();
        wanted.iter().for_each(|name| add_with_needs(name, &needs, &mut nodes));
        nodes
    }

    /// The packages that are built when `failing` fails. Each checks that its context holds the seals of its needs.
    fn build_all(failing: &str, during: impl Fn(&str) + Sync) -> (bool, Vec<&'static str>) {
        let built = Mutex::new(Vec::new());
        let sound = Sound { exporter: Some(String::new()), ..Sound::default() };
        let result = build_in_order(nodes(&["containers", "text"]), sound, |node, context| {
            assert_eq!(context, node.needs.concat());
            during(node.name);
            if node.name == failing {
                return Err(Error::NoInput);
            }
            built.lock().unwrap().push(node.name);
            Ok(node.name.to_owned())
        });
        (result.is_ok(), built.into_inner().unwrap())
    }

    #[test]
    fn independent_packages_are_built_side_by_side() {
        let both = Barrier::new(2);
        let (succeeded, built) = build_all("", |name| _ = matches!(name, "containers" | "text").then(|| both.wait()));
        assert!(succeeded && built.len() == 4);
    }

    #[test]
    fn a_failure_stops_what_depends_on_it() {
        assert_eq!(build_all("base", |_| ()), (false, vec!["ghc-prim"]));
    }

    #[test]
    fn a_package_brings_only_what_it_needs() {
        let names: Vec<_> = nodes(&["mtl", "base"]).iter().map(|node| node.name).collect();
        assert_eq!(names, ["ghc-prim", "base", "transformers", "mtl"]);
    }

    #[test]
    fn a_context_follows_the_seals_beneath_it() {
        let node = Node { name: "p", needs: vec!["base"] };
        let mut sound = Sound { exporter: Some("e".into()), ..Sound::default() };
        assert_eq!(sound.context(&node), None);
        sound.packages.insert("base", "1".into());
        let first = sound.context(&node);
        sound.packages.insert("base", "2".into());
        assert!(first.is_some() && sound.context(&node) != first);
    }
}
