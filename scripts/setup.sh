# Sourced by the other scripts: sets up what they need, once. All output goes to standard error.
# $root is the checkout.

# apt_install PACKAGE...
apt_install() {
    if ! command -v apt-get >/dev/null; then
        echo "There is no apt-get here; install these yourself: $*"
        return 1
    fi
    echo "Installing $*"
    as_root=
    [ "$(id -u)" = 0 ] || as_root=sudo
    $as_root apt-get update -qq
    $as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "$@" >/dev/null
} >&2

# need PROGRAM:PACKAGE...
need() {
    missing=
    for pair in "$@"; do
        command -v "${pair%%:*}" >/dev/null || missing="$missing ${pair##*:}"
    done
    [ -z "$missing" ] || apt_install $missing
}

# conda_python VERSION: prints the path of that Python, which micromamba installs under .venv.
conda_python() {
    prefix=$root/.venv/python$1
    if [ ! -x "$prefix/bin/python" ]; then
        if ! command -v micromamba >/dev/null; then
            echo "There is no micromamba here to install Python $1 with" >&2
            return 1
        fi
        echo "Installing Python $1" >&2
        micromamba create -q -y -p "$prefix" -c conda-forge "python=$1" pip >&2 || return 1
    fi
    echo "$prefix/bin/python"
}

# use_venv [EXTRA]: puts .venv first on PATH, with the checkout installed in it.
use_venv() {
    venv=$root/.venv
    stamp=$venv/installed-${1:-base}
    if [ "$(cat "$stamp" 2>/dev/null)" != "$root $(cksum <"$root/pyproject.toml")" ]; then
        python=${PYTHON:-python3}
        need "$python:python3"
        if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
            echo "ledtrace needs Python 3.11 or later; set PYTHON to one"
            exit 2
        fi
        "$python" -c 'import ensurepip' 2>/dev/null || apt_install python3-venv
        echo "Setting up .venv"
        "$python" -m venv "$venv"
        "$venv/bin/python" -m pip install -q --disable-pip-version-check -e "$root${1:+[$1]}"
        echo "$root $(cksum <"$root/pyproject.toml")" >"$stamp"
    fi
    PATH=$venv/bin:$PATH
} >&2
