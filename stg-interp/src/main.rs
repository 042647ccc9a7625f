//! The `spineless` command.

fn main() -> std::process::ExitCode {
    spineless_rts::prefer_large_pages_for_malloc();
    spineless::cli::main()
}
