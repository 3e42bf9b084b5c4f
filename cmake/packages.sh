# shellcheck shell=bash disable=SC2034
# The Debian 12 packages that the project needs, for ./run and .ci/run.

build_packages=(g++ cmake ninja-build ccache pkg-config libboost-dev libcli11-dev cppzmq-dev libzmq3-dev libgrpc++-dev
    libprotobuf-dev protobuf-compiler protobuf-compiler-grpc nlohmann-json3-dev libspdlog-dev libtomlplusplus-dev libdeflate-dev
    libsqlite3-dev libzstd-dev libeigen3-dev libpcsclite-dev libqrencode-dev libjavascriptcoregtk-4.1-dev libseccomp-dev
    libssl-dev libpq-dev libmosquitto-dev libcurl4-openssl-dev libsystemd-dev libzip-dev zlib1g-dev libexpat1-dev)
# A Node.js from elsewhere serves as well as Debian's.
command -v npm >/dev/null || build_packages+=(nodejs npm)
test_packages=(libgtest-dev libgmock-dev librapidcheck-dev libbenchmark-dev python3-pytest python3-grpcio python3-protobuf
    python3-zmq libsimavr-dev libelf-dev chromium fonts-dejavu-core pcscd vsmartcard-vpcd iproute2 libmodbus5 sigrok-cli
    python3-openpyxl python3-xlsxwriter postgresql mosquitto mosquitto-clients prometheus systemd udev man-db)
packaging_packages=(dpkg-dev file)
benchmark_packages=(python3-pandas time)
firmware_packages=(gcc-avr avr-libc gcc-arm-none-eabi)
# LLVM has the symbolizer, which puts names and lines into a sanitizer's report.
fuzz_packages=(clang-22 libclang-rt-22-dev llvm-22)
lint_packages=(git clang-format-19 clang-tidy-22 shellcheck flake8 mypy)

install_missing() {
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian, so nothing is installed. The build needs the equivalents of: $*"
        return
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0
    echo "Installing with apt-get: ${missing[*]}"
    if ((EUID != 0)); then
        if ! command -v sudo >/dev/null; then
            echo "That needs root, and there is no sudo. Install them as root, then run this again." >&2
            return 1
        fi
        as_root=(sudo)
    fi
    "${as_root[@]}" apt-get update -qq || echo "The package lists could not be renewed. Trying with the old ones."
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
    # Debian starts a server as it installs it, but the tests start their own.
    for package in "${missing[@]}"; do
        if [[ -d /run/systemd/system && $package =~ ^(postgresql|mosquitto|prometheus)$ ]]; then
            "${as_root[@]}" systemctl disable --now "$package"
        fi
    done
}

# A compiler can take 1.5 GB, which a Raspberry Pi does not have for each of its cores.
build_jobs() {
    local by_memory=$(($(awk '/MemTotal/ { print $2 }' /proc/meminfo) / 1500000))
    by_memory=$((by_memory > 0 ? by_memory : 1))
    echo $((by_memory < $(nproc) ? by_memory : $(nproc)))
}
