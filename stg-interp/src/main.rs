//! The `spineless` command.

#[global_allocator]
static ALLOCATOR: spineless::internal::Allocator = spineless::internal::Allocator;

spineless_rts::stand_in_for_ghc!();

fn main() -> std::process::ExitCode {
    spineless_rts::prefer_large_pages_for_malloc();
    spineless::internal::main()
}
