# How Wine is started, by setup-wine and by wine.
export WINEPREFIX=$cache/wine/prefix WINEDEBUG=-all LC_ALL=C.UTF-8
# No offer to download Mono or Gecko, no menu entries, and no debugger that waits after a crash.
export WINEDLLOVERRIDES='mscoree,mshtml=;winemenubuilder.exe,winedbg.exe=d;ucrtbase=n,b'
unset DISPLAY WAYLAND_DISPLAY VIRTUAL_ENV PYTHONDONTWRITEBYTECODE PYTHONPATH
drive=$WINEPREFIX/drive_c

on_windows() (
    unset "${!PIP_@}" # they hold Unix paths
    exec 9>&-
    # Wine's services and desktop keep the output of whichever program needs them first open, and
    # so hang its reader. An idle program starts them, and lives until descriptor 8 is closed.
    local started=$(mktemp)
    exec 8> >(timeout "$((limit + 120))" wine 'C:\python\pythonw.exe' -IS -c "if True:
        import ctypes, os, sys
        ctypes.windll.user32.GetDesktopWindow()
        os.remove(sys.argv[1])
        os.read(0, 1)" "Z:$started" >/dev/null 2>&1)
    for _ in {1..1200}; do [ -e "$started" ] && sleep 0.1 || break; done
    # Windows Python cannot start on a Unix file or terminal under Wine, but can on pipes.
    : | timeout --kill-after 5 "$limit" wine "$@" 2>&1 8>&- | cat
)
