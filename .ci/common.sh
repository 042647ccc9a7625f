#!/bin/sh
# What the scripts in this folder share. Each reads it after it has moved to the top of the repository.

# Tools are installed outside the checkout, so that a fresh clone finds them.
tools=${XDG_CACHE_HOME:-$HOME/.cache}/spineless-tools
# A check with its own compiler or flags builds in its own folder here, and so leaves the tests' build warm.
builds=$(realpath -m "${CARGO_TARGET_DIR:-target}")/checks
# The exit status of a check that could not be made. It is Automake's.
skipped=77

has() {
    command -v "$1" >/dev/null
}

fail() {
    echo "error: $*" >&2
    exit 1
}

skip() {
    echo "warning: not checked: $*" >&2
    exit "$skipped"
}

has cargo || PATH=$HOME/.cargo/bin:$PATH

as_root() {
    if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo --preserve-env "$@"; fi
}

# alone COMMAND...: runs an installer while no other check runs one.
alone() {
    mkdir -p "$tools"
    (flock 9 && "$@" 9>&-) 9>"$tools/lock"
}

# apt_install PACKAGE...: installs those of Debian's packages that are missing.
apt_install() {
    has apt-get || fail "this needs Debian's packages $*, and there is no apt-get"
    missing=
    for package; do
        [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing="$missing $package"
    done
    [ -n "$missing" ] || return 0
    echo "Installing with apt-get:$missing"
    alone as_root apt-get update -qq
    # shellcheck disable=SC2086 # One word a package.
    alone as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
}

# built ARGUMENT...: has cargo build something, and prints the path of each executable that it names.
built() {
    messages=$(cargo "$@" --quiet --locked --message-format json-render-diagnostics) || exit
    printf '%s\n' "$messages" | sed -n 's/.*"executable":"\([^"]*\)".*/\1/p'
}

# Prints the path of the command as the tests build it. `cargo build` would build another, for other features of its crates.
tested_command() {
    built test --workspace --no-run | grep '/debug/spineless$'
}

# conda_install PREFIX PACKAGE...: installs conda-forge's packages there, unless that was done before.
conda_install() {
    prefix=$1
    shift
    [ "$(cat "$prefix/installed" 2>/dev/null)" != "$*" ] || return 0
    has micromamba || fail "micromamba is needed, to install these packages of conda-forge: $*"
    echo "Installing with micromamba, in $prefix: $*"
    rm -rf "$prefix"
    micromamba create --quiet --yes --prefix "$prefix" --override-channels --channel conda-forge "$@"
    echo "$*" >"$prefix/installed"
}

# promised_rust MANIFEST: prints its rust-version.
promised_rust() {
    sed -n 's/^rust-version = "\(.*\)"$/\1/p' "$1" | grep . || fail "$1 has no rust-version"
}

# use_rust VERSION COMPONENT: makes `cargo` and `rustc` those of that version, with one more of its packages.
use_rust() {
    prefix=$tools/rust-$1-$2
    alone conda_install "$prefix" "rust=$1" "$2=$1"
    PATH=$prefix/bin:$PATH
    export RUSTC="$prefix/bin/rustc" CARGO_TARGET_DIR="$builds/rust-$1"
    "$RUSTC" --version
}

# The oldest Rust that is promised for the runtime and the layouts, with the standard library for WebAssembly.
use_runtime_rust() {
    version=$(promised_rust Cargo.toml)
    use_rust "$version" rust-std-wasm32-unknown-unknown
}

# The oldest Rust that is promised for the command, with the standard library's source.
use_command_rust() {
    version=$(promised_rust stg-interp/Cargo.toml)
    use_rust "$version" rust-src
}

# use_target TRIPLE: makes `cargo` build for another platform. Its standard library is rustup's if that can be had, and
# otherwise is built from conda-forge's source. What rustup could not give is not asked for again.
use_target() {
    refused=$tools/not-in-rustup-$1
    mkdir -p "$tools"
    if [ -e "$refused" ] || ! { rustup target list --installed | grep -qx "$1" || alone rustup target add "$1"; } 2>"$refused"; then
        use_command_rust
        export RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=std,panic_unwind
    else
        rm "$refused"
    fi
    export CARGO_TARGET_DIR="$builds/cross" CARGO_BUILD_TARGET="$1" CARGO_PROFILE_DEV_DEBUG=false CARGO_INCREMENTAL=0
}
