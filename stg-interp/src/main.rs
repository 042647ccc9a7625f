//! The `spineless` command.

fn main() -> std::process::ExitCode {
    spineless::cli::main()
}
