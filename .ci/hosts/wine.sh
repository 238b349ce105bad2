# How Wine is started, by setup-wine and by wine.
export WINEPREFIX=$cache/wine/prefix WINEDEBUG=-all LC_ALL=C.UTF-8
# No offer to download Mono or Gecko, no menu entries, and no debugger that waits after a crash.
export WINEDLLOVERRIDES='mscoree,mshtml=;winemenubuilder.exe,winedbg.exe=d;ucrtbase=n,b'
unset DISPLAY WAYLAND_DISPLAY VIRTUAL_ENV PYTHONDONTWRITEBYTECODE PYTHONPATH
drive=$WINEPREFIX/drive_c

on_windows() (
    unset "${!PIP_@}"  # they hold Unix paths
    # Wine's own services start apart, or they would hold the program's output open after its end.
    timeout 120 wine cmd /c exit </dev/null >/dev/null 2>&1 9>&-
    # Windows Python cannot start on a Unix file or terminal under Wine, but can on pipes.
    : | timeout --kill-after 5 "$limit" wine "$@" 2>&1 9>&- | cat
)
