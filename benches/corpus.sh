#!/usr/bin/env bash
# Builds the benchmark corpus from Debian packages, outside git.
#
#   benches/corpus.sh [DIR]      DIR defaults to $LZR_CORPUS, then ~/.cache/lzr-corpus
#
# Needs apt-get (with current package lists), dpkg-deb, xz, strace and cargo.
# Packages are unpacked, not installed. Files that are already there are kept.
set -euo pipefail
export LC_ALL=C

dir=${1:-${LZR_CORPUS:-$HOME/.cache/lzr-corpus}}
mkdir -p "$dir"
dir=$(cd "$dir" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

unpack() {
    apt-get download -qq "$1" >&2
    dpkg-deb -x "$1"_*.deb .
}

text() { unpack dict-gcide && gzip -dc usr/share/dictd/gcide.dict.dz; }
words() { unpack wamerican-insane && cat usr/share/dict/american-english-insane; }
dna() { unpack smalt-examples && gzip -dc usr/share/doc/smalt/test/data/hs37chrXtrunc.fa.gz; }

json() {
    unpack python3-botocore
    find usr/lib/python3/dist-packages/botocore/data -name '*.json' -print0 | sort -z | xargs -0 cat
}

tarball() {
    unpack "$(apt-cache depends linux-source | awk '/Depends: linux-source-/ { print $2 }')"
    xz -dc usr/src/linux-source-*.tar.xz
}

# The system calls of release builds of a small program, repeated until they fill 50 MB.
log() {
    cargo new --quiet --vcs none traced
    cd traced
    cargo add --quiet clap --features derive
    cargo add --quiet criterion tempfile
    cargo fetch --quiet
    : >trace
    while [ "$(wc -c <trace)" -lt 50000000 ]; do
        rm -rf out
        strace -f -tt -T -A -o trace cargo build --quiet --release --offline --target-dir out
    done
    cat trace
}

for name in text words dna json tarball log; do
    if [ ! -s "$dir/$name" ]; then
        ("$name") >"$dir/$name.part"
        mv "$dir/$name.part" "$dir/$name"
    fi
    printf '%12d  %s\n' "$(wc -c <"$dir/$name")" "$dir/$name"
done
