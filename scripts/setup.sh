# Installs what is missing. The other scripts source this.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
target=${CARGO_TARGET_DIR:-$root/target}
PATH=$PATH:$HOME/.cargo/bin

# Takes Debian's names. Other systems are told what to look for.
install_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "Install the equivalents of these Debian packages, and run this again: $*" >&2
        exit 1
    fi
    local as_root=(env DEBIAN_FRONTEND=noninteractive)
    [ "$(id -u)" = 0 ] || as_root=(sudo "${as_root[@]}")
    "${as_root[@]}" apt-get update -qq >&2
    "${as_root[@]}" apt-get install -y -qq "$@" >&2
}

# need COMMAND PACKAGE...
need() {
    command -v "$1" >/dev/null || install_packages "${@:2}"
}

need_rust() {
    need cc build-essential
    if ! command -v cargo >/dev/null; then
        need curl curl ca-certificates
        curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs | sh -s -- -y --no-modify-path >&2
    fi
}

# Installs lavapipe unless the given anygap already finds an adapter.
need_adapter() {
    if [ -z "${ANYGAP_SKIP_GPU_TESTS:-}" ] && ! "$1" align --literal A A --backend gpu >/dev/null 2>&1; then
        install_packages mesa-vulkan-drivers libvulkan1
    fi
}

# Activates a virtual environment that holds the development tools.
need_python() {
    need python3 python3 python3-venv
    python3 -c 'import ensurepip' 2>/dev/null || install_packages python3-venv
    [ -x "$target/venv/bin/pip" ] || python3 -m venv "$target/venv"
    source "$target/venv/bin/activate"
    pip install -q -r "$root/python/requirements-dev.txt" "$@" >&2
}

# Builds the wheel, and installs it in the active environment.
install_wheel() {
    rm -rf "$target/wheels"
    maturin build -q --release --locked -m "$root/python/Cargo.toml" --out "$target/wheels" >&2
    pip install -q --force-reinstall --no-deps "$target"/wheels/*.whl >&2
}
