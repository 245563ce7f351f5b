# Sourced by the unpack scripts: an apt with lists of its own, which needs no root and leaves the
# system as it is. Its files are in $work, which goes when the script ends.

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$work/lists/partial" "$work/cache" "$work/archives"

apt() {
    apt-get -qq -o Dir::State::Lists="$work/lists" -o Dir::Cache="$work/cache" \
        -o Debug::NoLocking=1 -o APT::Sandbox::User="$(id -un)" "$@"
}

# unpack FOLDER PACKAGE...
unpack() (
    folder=$1
    shift
    mkdir -p "$folder"
    (cd "$work/archives" && apt download "$@")
    for archive in "$work/archives"/*.deb; do
        dpkg-deb --extract "$archive" "$folder"
        rm "$archive"
    done
)

apt update
