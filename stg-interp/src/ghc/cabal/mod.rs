//! Cabal projects, and the packages that single files ask for.
//!
//! # Note [Standing in for GHC]
//!
//! The user's cabal solves, fetches and builds, with their configuration, but in a store and a build folder within the
//! cache. Its compiler is a *stand-in*, which passes every request on to the installed GHC with optimisation off. So
//! cabal sees an ordinary build, and build tools, `Setup.hs` and splices run as machine code. See Note [Twins].
//!
//! Before the build, a dry run gives cabal's plan. From it the driver writes the *units file*: a folder for each library
//! that the target imports, and one for the target. When the stand-in has compiled one of those, it runs the exporter
//! with the same flags, and leaves in the folder:
//!
//! | File | Holds |
//! |---|---|
//! | `report` | what the exporter said. It is there only if that succeeded. See Note [The exporter's reports] |
//! | `compile`, `link` | the arguments that cabal gave for each, one to a line |
//! | `current` | nothing. The driver writes it after each build that succeeds |
//!
//! Cabal knows nothing of these folders. If one is not whole, the driver removes cabal's record of that unit. If cabal
//! itself was cut short, the driver removes its build folder. Its store takes only units that are whole.
//!
//! | File | Job |
//! |---|---|
//! | `project` | finds a project and its compiler, and exports an executable of it |
//! | `plan` | reads cabal's plan |
//! | `command` | runs cabal |
//! | `build` | has it build a target, and gathers the result |
//! | `script` | makes a project of the packages that a file asks for |

mod build;
mod command;
mod plan;
mod project;
mod script;

pub use plan::Executable;
pub use project::{Project, is_project};
pub use script::{Dependencies, Wanted};
