#!/bin/sh
# Builds the release packages into dist/: a .deb for each Linux target, and an archive for the others.
#
#   cmd/uebench/packaging/build.sh VERSION [OS/ARCH...]
#
# NFPM names an nfpm to use in place of the pinned one, which is otherwise built from source.
# BUILD_FLAGS replaces -trimpath, and DIST the output folder.
set -eu

nfpm_module=github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0

fail() {
	echo "build.sh: $1" >&2
	exit 2
}

VERSION=${1:-}
VERSION=${VERSION#v}
case $VERSION in
'' | [!0-9]* | *[!0-9A-Za-z.+-]*) fail "give the version first, such as 1.0.0" ;;
esac
shift
[ $# -gt 0 ] || set -- linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
for target; do
	case $target in
	linux/amd64 | linux/arm64 | darwin/amd64 | darwin/arm64 | windows/amd64 | windows/arm64) ;;
	*) fail "unknown target $target; use linux, darwin or windows, a slash, and amd64 or arm64" ;;
	esac
done

here=$(cd "$(dirname "$0")" && pwd)
root=$(cd "$here/../../.." && pwd)
mkdir -p "${DIST:-$root/dist}"
dist=$(cd "${DIST:-$root/dist}" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 1' INT TERM
umask 022

# build OS ARCH FILE
build() {
	# shellcheck disable=SC2086 # BUILD_FLAGS is a list
	CGO_ENABLED=0 GOOS=$1 GOARCH=$2 go build -C "$root" ${BUILD_FLAGS--trimpath} \
		-ldflags "-s -w -X main.release=$VERSION" -o "$3" ./cmd/uebench
}

# What every package holds beside the program.
common=$work/common
mkdir -p "$common/completions" "$common/schemas"
build "$(go env GOHOSTOS)" "$(go env GOHOSTARCH)" "$work/host"
"$work/host" completion bash >"$common/completions/uebench.bash"
"$work/host" completion zsh >"$common/completions/_uebench"
"$work/host" completion fish >"$common/completions/uebench.fish"
"$work/host" completion powershell >"$common/completions/uebench.ps1"
cp "$root"/configs/schemas/*.json "$common/schemas"
"$work/host" man "$common/man"
gzip -9n "$common"/man/*.1
# The manual's links lead to these, so they keep their places beside it.
(cd "$root" && tar -cf - README.md LICENSE docs configs/benches configs/catalogue configs/cases configs/procedures configs/profiles configs/radios \
	configs/schemas agent/openapi.yaml internal/web/openapi.yaml plugins/pytest/pyproject.toml \
	$(find plugins -name tests -prune -o \( -name '*.proto' -o -name '*.py' -o -name py.typed \) -print)) | tar -xf - -C "$common"

for target; do
	os=${target%/*} ARCH=${target#*/}
	name=uebench_${VERSION}_${os}_$ARCH
	cp -R "$common" "$work/$name"
	case $os in
	linux)
		if [ -z "${NFPM:-}" ]; then
			GOBIN=$work go install "$nfpm_module"
			NFPM=$work/nfpm
		fi
		build linux "$ARCH" "$work/$name/uebench"
		cp "$here"/* "$work/$name"
		file=uebench_${VERSION}_$ARCH.deb
		(cd "$work/$name" && VERSION=$VERSION ARCH=$ARCH "$NFPM" package --packager deb --target "$dist/$file" >/dev/null)
		;;
	darwin)
		build darwin "$ARCH" "$work/$name/uebench"
		file=$name.tar.gz
		tar -C "$work" -czf "$dist/$file" "$name"
		;;
	windows)
		build windows "$ARCH" "$work/$name/uebench.exe"
		file=$name.zip
		rm -f "$dist/$file"
		(cd "$work" && zip -qr "$dist/$file" "$name")
		;;
	esac
	echo "$dist/$file"
done

cd "$dist"
sha256sum uebench_"$VERSION"_* >"uebench_$VERSION.sha256"
