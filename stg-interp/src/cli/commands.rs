//! The list of commands, with the examples that their help ends in.

use std::path::PathBuf;

use clap::{CommandFactory, Parser};

use super::{Failure, check, doctor, export, files, layout, lesson, profile, repl, run, stack, step, test, trace};

macro_rules! examples {
    ($($line:literal)*) => { concat!("Examples:", $("\n  spineless ", $line),*) };
}

/// An STG machine: GHC's runtime model, with native code that moves and stacks that can be read.
#[derive(Parser)]
#[command(name = "spineless", version, after_help = examples!(
    "lesson 1                      watch a thunk being updated"
    "run primes.stg                run an STG program"
    "run Main.hs -- 20 +RTS -s     run Haskell, with arguments"
    "stack sum.stg --at total:3    show the stack on the third call"
    "run --help                    see a command's options"
))]
pub enum Command {
    /// Run a program: STG in any dialect, Haskell, or a Cabal project
    #[command(after_help = examples!(
        "run primes.stg --eval 'take 5 primes'"
        "run Main.hs -- 20 +RTS -s"
        "run Main.hs --debug"
        "run Dice.hs --package random"
        "run my-project --target server -- --port 8080"
        "run homework.stg --checked --timeout 10 --max-heap 100m"
    ))]
    Run(run::Run),
    /// Run the test suites of a Cabal project
    #[command(after_help = examples!("test ." "test tally --target counts -- --verbose"))]
    Test(test::Test),
    /// Report every static error
    #[command(after_help = examples!("check main.stg lists.stg" "check main.stg --format json"))]
    Check(check::Check),
    /// Compile Haskell to a self-contained STG program
    #[command(after_help = examples!("export Main.hs -o main.stg" "export Main.hs --ghc-option -O0 -o -"))]
    Export(export::Export),
    /// Run to a point, and print every thread's stack
    #[command(after_help = examples!(
        "stack sum.stg --at total:3"
        "stack sum.stg --at total:3 --update sum.snap"
        "stack Main.hs --at-failure --positions"
        "stack Main.hs --at-collection --format json -- 20"
    ))]
    Stack(stack::Stack),
    /// Print the info table of each closure and return point
    #[command(after_help = examples!("layout sum.stg" "layout sum.stg --name total --code"))]
    Layout(layout::Tables),
    /// Step through a run in the terminal, forwards and backwards
    #[command(after_help = examples!("step sum.stg" "step sum.stg --at total:3 --nursery 1k" "step Lists.hs --eval 'take 3 fibs'"))]
    Step(step::Step),
    /// Write a run as a page for a browser or as data, or one step as a figure
    #[command(after_help = examples!("trace sum.stg -o run.html" "trace sum.stg --from 12 -o slide.svg" "trace Main.hs --at go:100 --steps 500 -o run.html"))]
    Trace(trace::Trace),
    /// Open a short lesson on lazy evaluation, or one of your own
    #[command(after_help = examples!("lesson 1" "lesson foldl -o foldl.html" "lesson foldl --source" "lesson week3.md --quiz -o week3.html"))]
    Lesson(lesson::Lesson),
    /// Define, evaluate and look at values at a prompt
    #[command(after_help = examples!("repl primes.stg" "repl --dialect ministg"))]
    Repl(repl::Repl),
    /// Write a page that shows the heap over time and what retains it, or where the time goes
    #[command(after_help = examples!("profile leak.stg -o heap.html" "profile Main.hs --interval 1m -o heap.html -- 20" "profile Main.hs --time -o time.html"))]
    Profile(profile::Profile),
    /// Report on the engines, GHC and the cache
    Doctor {
        /// The GHC to report on [default: the one on the PATH]
        #[arg(long, value_name = "PATH")]
        ghc: Option<PathBuf>,
    },
    /// Print a script that completes commands and options in a shell
    #[command(after_help = examples!(
        "completions bash > ~/.local/share/bash-completion/completions/spineless"
        "completions fish > ~/.config/fish/completions/spineless.fish"
    ))]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

impl Command {
    /// Gives the status to exit with.
    pub fn obey(&self) -> Result<u8, Failure> {
        match self {
            Command::Run(arguments) => run::run(arguments),
            Command::Test(arguments) => test::test(arguments),
            Command::Check(arguments) => check::check(arguments),
            Command::Export(arguments) => export::export(arguments),
            Command::Stack(arguments) => stack::stack(arguments),
            Command::Layout(arguments) => layout::layout(arguments),
            Command::Step(arguments) => step::step(arguments),
            Command::Trace(arguments) => trace::trace(arguments),
            Command::Lesson(arguments) => lesson::lesson(arguments),
            Command::Repl(arguments) => repl::repl(arguments),
            Command::Profile(arguments) => profile::profile(arguments),
            Command::Doctor { ghc } => doctor::report(ghc.as_deref()),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(*shell, &mut Command::command(), "spineless", &mut script);
                files::print(script).map(|()| 0)
            }
        }
    }
}

#[test]
fn every_example_is_a_valid_command_line() {
    let all = Command::command();
    for command in all.get_subcommands().filter(|command| command.get_name() != "doctor") {
        for example in command.get_after_help().expect("it has examples").to_string().lines().skip(1) {
            let quoted_or_not = example.split(" > ").next().unwrap().split('\'').enumerate();
            let words = quoted_or_not
                .flat_map(|(index, part)| if index % 2 == 1 { vec![part] } else { part.split_whitespace().collect() });
            let parsed = all.clone().try_get_matches_from(words).unwrap_or_else(|why| panic!("{example}: {why}"));
            assert_eq!(parsed.subcommand_name(), Some(command.get_name()));
        }
    }
}
