//! Keeps the exporter and GHC's rebuilt packages in the cache. See Note [Sealed folders].

use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::thread;

use super::cache::{self, Lock};
use super::error::Error;
use super::progress::{Progress, notice};
use super::recipe::Recipe;
use super::toolchain::Toolchain;
use super::version::RECIPES;
use super::{exporter, recover};

/// This module is built into the compiler, and has no source.
const PRIMITIVE_MODULE: &str = "GHC.Prim";

/// The folder for output, within a folder for work.
const STAGED: &str = "staged";

/// A package's modules mostly form a chain, which leaves cores idle. Each compiler takes up to a gigabyte.
const PACKAGES_AT_ONCE: usize = 2;

/// The exporter and packages of one cache.
pub struct Libraries<'a> {
    /// The GHC that they come from.
    pub toolchain: &'a Toolchain,
    /// The cache's folder.
    pub root: &'a Path,
}

/// The seals of what is sound.
#[derive(Default)]
struct Sound {
    exporter: Option<String>,
    packages: BTreeMap<&'static str, String>,
}

impl Sound {
    /// What a package is built from, if all of that is sound.
    fn context(&self, recipe: &Recipe) -> Option<String> {
        let needs = recipe.needs.iter().map(|name| self.packages.get(name));
        [self.exporter.as_ref()].into_iter().chain(needs).map(|seal| seal.cloned()).collect()
    }

    fn lacking(&self, recipes: &[&'static Recipe]) -> Vec<&'static Recipe> {
        recipes.iter().copied().filter(|recipe| !self.packages.contains_key(recipe.name)).collect()
    }
}

impl Libraries<'_> {
    /// The folder of a package's interface and object files.
    pub fn folder(&self, package: &str) -> PathBuf {
        exporter::packages(self.root).join(package)
    }

    /// The packages that are built and sound.
    pub fn built(&self) -> Result<Vec<&'static str>, Error> {
        let sound = self.survey()?;
        Ok(RECIPES.iter().map(|recipe| recipe.name).filter(|name| sound.packages.contains_key(name)).collect())
    }

    /// Builds whatever these packages lack. The exporter takes any folder for a package, so all that exist are mended.
    pub fn ensure(&self, wanted: &[&str]) -> Result<(), Error> {
        let recipes = with_needs(|name| wanted.contains(&name) || self.folder(name).exists());
        if self.survey()?.lacking(&recipes).is_empty() {
            return Ok(());
        }
        let lock = Lock::acquire(self.root, || notice("waiting for another build of GHC's libraries"))?;
        let sound = self.survey()?;
        match sound.lacking(&recipes).as_slice() {
            [] => Ok(()),
            lacking => self.build(lacking, sound, &lock),
        }
    }

    fn survey(&self) -> Result<Sound, Error> {
        let exporter = cache::verify(&exporter::folder(self.root), &self.exporter_context()?);
        let mut sound = Sound { exporter, ..Sound::default() };
        for recipe in RECIPES {
            let seal = sound.context(recipe).and_then(|context| cache::verify(&self.folder(recipe.name), &context));
            sound.packages.extend(seal.map(|seal| (recipe.name, seal)));
        }
        Ok(sound)
    }

    /// The exporter is linked against one build of GHC, in one place.
    fn exporter_context(&self) -> Result<String, Error> {
        Ok(format!("{} {}", self.toolchain.package("ghc")?.abi, self.toolchain.libdir.display()))
    }

    fn build(&self, recipes: &[&'static Recipe], mut sound: Sound, lock: &Lock) -> Result<(), Error> {
        let mut modules = 0;
        for recipe in recipes {
            modules += self.toolchain.documented(recipe.name)?.modules.len();
        }
        notice(&format!("compiling GHC's libraries into {}; this is done once", self.root.display()));
        let progress = Progress::new(modules);
        let work = self.root.join("work");
        cache::empty_folder(&work)?;
        if sound.exporter.is_none() {
            progress.stage("the exporter");
            let (work, context) = (work.join("exporter"), self.exporter_context()?);
            cache::empty_folder(&work.join(STAGED))?;
            exporter::build(self.toolchain, &work, &work.join(STAGED), lock)?;
            sound.exporter = Some(cache::publish(&work.join(STAGED), &exporter::folder(self.root), &context)?);
        }
        let build = |recipe: &Recipe, context: String| {
            progress.stage(recipe.name);
            let work = work.join(recipe.name);
            self.compile(recipe, &work, lock, &progress)?;
            cache::publish(&work.join(STAGED), &self.folder(recipe.name), &context)
        };
        build_in_order(recipes.to_vec(), sound, build)?;
        cache::remove(&work)
    }

    /// Compiles a package into `work/STAGED`. Its sources lie where they do in GHC's tree, since call stacks say so.
    fn compile(&self, recipe: &Recipe, work: &Path, lock: &Lock, progress: &Progress) -> Result<(), Error> {
        let package = self.toolchain.package(recipe.name)?;
        let sources = Path::new("libraries").join(recipe.name).join(recipe.folder);
        let mut modules: Vec<_> = package.modules.iter().filter(|name| *name != PRIMITIVE_MODULE).cloned().collect();
        for module in &modules {
            let text = recipe.adapt(module, &recover::source(&package.pages, module)?);
            cache::write(&work.join(&sources).join(module.replace('.', "/") + ".hs"), text)?;
        }
        let added = exporter::unpack(&format!("overlay/{}/", recipe.name), &work.join(&sources))?;
        modules.extend(added.iter().filter_map(|path| Some(path.strip_suffix(".hs")?.replace('/', "."))));
        exporter::unpack("include/", &work.join("include"))?;

        let mut command = exporter::command(self.toolchain, self.root, "library");
        command.current_dir(work).args(exporter::long_build()).args(["-w", "-XHaskell2010"]).args(recipe.flags);
        command.args(["-this-unit-id", if recipe.wired_in { recipe.name } else { &package.id }]);
        command.args(["-outputdir", STAGED, "-tmpdir", ".", "-Iinclude", "-i", &format!("-i{}", sources.display())]);
        command.args(package.includes.iter().map(|folder| format!("-I{}", folder.display())));
        command.args(["-hide-all-packages", "-package", "rts"]);
        for name in recipe.needs {
            command.args(["-package-id", &self.toolchain.package(name)?.id]);
        }
        command.args(modules);
        exporter::run(command, lock, |_, module| progress.module(recipe.name, module))?.built(recipe.name)
    }
}

/// Builds each package once those that it needs are sound. `build` takes its context and gives its seal.
fn build_in_order(
    mut waiting: Vec<&'static Recipe>,
    mut sound: Sound,
    build: impl Fn(&Recipe, String) -> Result<String, Error> + Sync,
) -> Result<(), Error> {
    let (finish, finished) = mpsc::channel();
    thread::scope(|scope| {
        let mut running = 0;
        while running > 0 || !waiting.is_empty() {
            let ready = waiting.iter().enumerate().find_map(|(place, recipe)| Some((place, sound.context(recipe)?)));
            if let Some((place, context)) = ready.filter(|_| running < PACKAGES_AT_ONCE) {
                let (recipe, finish, build) = (waiting.remove(place), finish.clone(), &build);
                scope.spawn(move || {
                    finish.send((recipe.name, panic::catch_unwind(AssertUnwindSafe(|| build(recipe, context)))))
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

/// The chosen recipes and all that they need, in an order to build them in.
fn with_needs(chosen: impl Fn(&str) -> bool) -> Vec<&'static Recipe> {
    let mut recipes: Vec<&Recipe> = Vec::new();
    for recipe in RECIPES.iter().rev() {
        if chosen(recipe.name) || recipes.iter().any(|later| later.needs.contains(&recipe.name)) {
            recipes.push(recipe);
        }
    }
    recipes.reverse();
    recipes
}

#[cfg(test)]
mod tests {
    use std::sync::{Barrier, Mutex};

    use super::*;

    /// The packages that are built when `failing` fails. Each checks that its context holds the seals of its needs.
    fn build_all(failing: &str, during: impl Fn(&str) + Sync) -> (bool, Vec<&'static str>) {
        let built = Mutex::new(Vec::new());
        let sound = Sound { exporter: Some(String::new()), ..Sound::default() };
        let result = build_in_order(RECIPES.iter().collect(), sound, |recipe, context| {
            assert_eq!(context, recipe.needs.concat());
            during(recipe.name);
            if recipe.name == failing {
                return Err(Error::NoInput);
            }
            built.lock().unwrap().push(recipe.name);
            Ok(recipe.name.to_owned())
        });
        (result.is_ok(), built.into_inner().unwrap())
    }

    #[test]
    fn independent_packages_are_built_side_by_side() {
        let both = Barrier::new(2);
        let (succeeded, built) = build_all("", |name| _ = matches!(name, "containers" | "text").then(|| both.wait()));
        assert!(succeeded && built.len() == RECIPES.len());
    }

    #[test]
    fn a_failure_stops_what_depends_on_it() {
        assert_eq!(build_all("base", |_| ()), (false, vec!["ghc-prim", "ghc-bignum"]));
    }

    #[test]
    fn every_recipe_follows_what_it_needs() {
        for (place, recipe) in RECIPES.iter().enumerate() {
            for need in recipe.needs {
                assert!(RECIPES[..place].iter().any(|earlier| earlier.name == *need), "{} needs {need}", recipe.name);
            }
        }
    }

    #[test]
    fn a_package_brings_only_what_it_needs() {
        let names: Vec<_> = with_needs(|name| name == "mtl").iter().map(|recipe| recipe.name).collect();
        assert_eq!(names, ["ghc-prim", "ghc-bignum", "base", "transformers", "mtl"]);
    }

    #[test]
    fn a_context_follows_the_seals_beneath_it() {
        let recipe = Recipe::new("p", &["base"]);
        let mut sound = Sound { exporter: Some("e".into()), ..Sound::default() };
        assert_eq!(sound.context(&recipe), None);
        sound.packages.insert("base", "1".into());
        let first = sound.context(&recipe);
        sound.packages.insert("base", "2".into());
        assert!(first.is_some() && sound.context(&recipe) != first);
    }
}
