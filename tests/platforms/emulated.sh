#!/bin/sh
# What `windows` and `aarch64` share. Each defines `target`, `c_compiler`, `set_up` and `emulate`, and then calls `main`.
# `unfit` may name tests that the emulator cannot run.
# shellcheck disable=SC2154

here=$PWD
cd "$(dirname "$0")/../.." || exit
. .ci/common.sh
exports=$builds/exports/$target

portable="-p spineless-info-tables -p spineless-rts -p spineless --lib --test collector --test os_threads --test soundness
    --test suite --test fuzz"
# These need GHC, a browser or the host's own C compiler, would measure the emulator's memory, or read only the repository.
host_only="haskell debugging:: images:: manual:: projects:: scarcity:: scripts:: splices:: structure:: system:: in_a_browser
    programs::rts programs::growth programs::packages programs::workloads programs::newer collected_in_parallel without_gmp
    no_result_replaces an_export_remembers_how together_they_hold a_dropped_machine_frees"

# Exports Haskell programs with this platform's own GHC and Spineless, and builds a library for `--link`.
make_exports() {
    host=$(tested_command)
    mkdir -p "$exports"
    ghc --numeric-version >"$exports/ghc-version"
    printf '%s\n' tests/programs/runtime/*.hs tests/programs/bench/*.hs tests/programs/haskell/console_and_clocks.hs \
        tests/programs/system/interrupted.hs |
        sed 's,\(.*/\(.*\)\)\.hs$,\1.hs -o '"$exports"'/\2.stg,' | xargs -L 1 -P 2 "$host" export
    "$c_compiler" -shared -fPIC tests/programs/system/scale.c -o "$exports/libscale.so"
}

run_tests() {
    status=0 only=$*
    [ $# -gt 0 ] || for name in $host_only ${unfit:-}; do set -- "$@" --skip "$name"; done
    # shellcheck disable=SC2086 # One word an argument.
    executables=$(built test --no-run $portable)
    binary=$(echo "$executables" | grep -v /deps/)
    export SPINELESS_EXPORTS="$exports" INSTA_WORKSPACE_ROOT="$PWD" INSTA_UPDATE=no
    for executable in $(echo "$executables" | grep /deps/); do
        echo "== $executable"
        (cd stg-interp && emulate "$executable" "$@") || status=1
    done
    [ -n "$only" ] || more_tests || status=1
    return "$status"
}

main() {
    case ${1:-} in
    --)
        shift
        # Its output and its input are the command's alone.
        { set_up && use_target "$target"; } >&2 </dev/null
        binary=$(built build --bin spineless </dev/null)
        cd "$here" || exit
        emulate "$binary" "$@"
        ;;
    "" | --only)
        [ $# -eq 0 ] || shift
        set_up
        apt_install ghc ghc-doc
        make_exports
        use_target "$target"
        (run_tests "$@")
        ;;
    *) fail "usage: tests/on PLATFORM [-- ARGS | --only TEST...]" ;;
    esac
}
