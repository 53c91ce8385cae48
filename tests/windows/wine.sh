# shellcheck shell=bash disable=SC2154 # The variables are those of `run` and of common.sh.
# A Windows of the test's own, with the zip's `bin` on its PATH, and compilers for it.

mingw=x86_64-w64-mingw32
export LC_ALL=C.UTF-8 WINEPREFIX=$work/wine WINEDEBUG=-all WINEPATH="Z:$kit/bin"
# MinGW's own DLLs, which its users have on their PATH.
for name in libgfortran-5.dll libwinpthread-1.dll; do
    WINEPATH+=";Z:$(dirname "$(realpath "$($mingw-gfortran-posix -print-file-name=$name)")")"
done
# Otherwise Wine offers to download .NET and a browser, and waits in a debugger after a crash.
export WINEDLLOVERRIDES='mscoree,mshtml,winedbg.exe,winemenubuilder.exe='
unset DISPLAY HYBRIDCG_METHOD

start_wine() {
    mkdir "$WINEPREFIX"
    # The server is that of this prefix alone.
    trap 'wineserver -k || true; wineserver -w; rm -rf "$work"' EXIT
    wineserver -p600
    # The services that this starts would hold on to the pipe of a later command.
    wineboot --init >"$work/wineboot.txt" 2>&1 </dev/null || { cat "$work/wineboot.txt" >&2 && false; }
    local missing=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
    [ -e "$missing" ] || $mingw-gcc-posix -shared "$root/tests/windows/bcryptprimitives.c" -ladvapi32 -o "$missing"
}

# Runs a program, and gives its output Linux's line ends.
windows() { timeout 300 wine "$@" | tr -d '\r'; }

# These write program.exe, with the small stack that Microsoft's linker gives.
linking=("-Wl,--stack,1048576" -L"$kit/lib" -lhybridcg -o program.exe)
windows_cc() { $mingw-gcc-posix -std=c99 -ffp-contract=off -O1 -Wall -Wextra -Werror -I"$kit/include" "$@" "${linking[@]}"; }
windows_fc() { $mingw-gfortran-posix -O1 -I"$kit/include" "$@" "${linking[@]}"; }
