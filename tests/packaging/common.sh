# shellcheck shell=bash
# Sourced by each packaging test, which then runs in an empty directory.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
here=$root/tests/packaging
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'echo "$0: line $LINENO failed" >&2' ERR
cd "$work"
export root here

# Leaves pkg-config's answer in the array `flags`.
# shellcheck disable=SC2034
flags() { read -ra flags <<<"$(pkg-config "$@")"; }

# refused TEXT COMMAND...: the command must fail, and say TEXT.
refused() {
    local text=$1 output
    shift
    if output=$("$@" 2>&1) || [[ $output != *"$text"* ]]; then
        printf '%s should fail with "%s", but said:\n%s\n' "$*" "$text" "$output" >&2
        return 1
    fi
}
