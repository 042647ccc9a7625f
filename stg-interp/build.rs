//! Decides, in one place, whether the native engine is built, and lets shared libraries see what `main.rs` defines.

use std::env::var;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // The folder is embedded, and a new file in it must be noticed.
    println!("cargo::rerun-if-changed=src/ghc/versions/files");
    println!(r#"cargo::rustc-check-cfg=cfg(native, processor, values(none(), "x86_64", "aarch64"))"#);
    let [processor, system, library] =
        ["ARCH", "OS", "ENV"].map(|part| var(format!("CARGO_CFG_TARGET_{part}")).unwrap_or_default());
    let has_back_end =
        matches!((&*processor, &*system), ("x86_64", "linux" | "windows") | ("aarch64", "linux" | "macos"));
    if has_back_end && var("CARGO_FEATURE_NATIVE").is_ok() {
        println!("cargo::rustc-cfg=native");
        println!(r#"cargo::rustc-cfg=processor="{processor}""#);
    }
    match (&*processor, &*system, &*library) {
        // As GHC's executables are. It has nothing to relocate as it starts, and its tables fit in an instruction's 32 bits.
        ("x86_64", "linux", "gnu") => println!("cargo::rustc-link-arg-bins=-no-pie"),
        // The first thread gets the 8 MB that it has elsewhere.
        (_, "windows", "msvc") => println!("cargo::rustc-link-arg-bins=/STACK:8388608"),
        (_, "windows", _) => println!("cargo::rustc-link-arg-bins=-Wl,--stack,8388608"),
        _ => {}
    }
    if system == "linux" {
        for symbols in [
            "hs_*",
            "stopTimer",
            "startTimer",
            "*blockUserSignals",
            "sigaction",
            "signal",
            "bsd_signal",
            "sysv_signal",
            "__sysv_signal",
        ] {
            println!("cargo::rustc-link-arg-bins=-Wl,--export-dynamic-symbol={symbols}");
        }
    }
}
