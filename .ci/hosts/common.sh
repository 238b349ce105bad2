# Shared by the scripts here, which set up and run Windows Python (under Wine) and Pyodide.
set -euo pipefail
here=$(dirname "$(realpath "${BASH_SOURCE[0]}")")
tree=$(realpath "$here/../..")
cache=$(realpath -m "${LOTWISE_HOSTS:-${XDG_CACHE_HOME:-$HOME/.cache}/lotwise-hosts}")
limit=${LOTWISE_TIMEOUT:-900}

windows_wheels=(--platform win_amd64 --python-version 3.11 --only-binary :all:)
pyodide_wheels=(--platform pyemscripten_2026_0_wasm32 --python-version 3.14 --only-binary :all:)

pip() { timeout 600 python3 -m pip --quiet --disable-pip-version-check "$@"; }

# fetch PINS FOLDER [PIP OPTIONS]: downloads the pinned files, and refuses any with another hash.
fetch() { pip download --no-deps --require-hashes -r "$here/pins/$1" --dest "$2" "${@:3}"; }

debian_packages() {
    local as_root=(env DEBIAN_FRONTEND=noninteractive)
    [ "$(id -u)" = 0 ] || as_root=(sudo "${as_root[@]}")
    [ "$(dpkg-query -W -f '${Status}\n' "$@" 2>/dev/null | grep -c 'ok installed')" = $# ] && return
    timeout 300 "${as_root[@]}" apt-get -qq update
    timeout 900 "${as_root[@]}" apt-get -qq install --yes --no-install-recommends "$@" >/dev/null
}

# start_afresh FOLDER FILES...: ends the script if the folder was made from these very files.
start_afresh() {
    mkdir -p "$cache"
    exec 9>"$1.lock"
    flock --wait 900 9
    made_from=$(cat "${@:2}" | sha256sum)
    if [ "$(cat "$1/ready" 2>/dev/null)" = "$made_from" ]; then exit 0; fi
    echo "Setting up $1"
    rm -rf "$1"
    mkdir -p "$1/downloads"
    cd "$1"
}

finish() {
    rm -rf downloads
    echo "$made_from" >ready
}

require_ready() {
    [ -f "$cache/$1/ready" ] || { echo "Run .ci/hosts/setup-$1 first." >&2 && exit 2; }
}
