//! The `spineless` command.

#[global_allocator]
static ALLOCATOR: spineless::cli::Allocator = spineless::cli::Allocator;

fn main() -> std::process::ExitCode {
    spineless_rts::prefer_large_pages_for_malloc();
    spineless::cli::main()
}
