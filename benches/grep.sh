#!/usr/bin/env bash
# Times lzr-grep against `rg -z`, each counting the lines that hold a rare word.
#
#   benches/grep.sh FILE...      such as the tarball and the log that benches/corpus.sh builds
#
# $WORD is the word; by default it is one from the middle of each file. $RUNS is the number of runs.
# Needs rg, zstd, gzip, hyperfine, and room in $TMPDIR for the packed files. It builds the tools
# unless $LZR_BIN names their directory.
set -euo pipefail
export LC_ALL=C

if [ $# -eq 0 ]; then
    echo "usage: $0 FILE..." >&2
    exit 2
fi
if [ -z "${LZR_BIN:-}" ]; then
    root=$(cd "$(dirname "$0")/.." && pwd)
    cargo build --quiet --release --manifest-path "$root/Cargo.toml" --bins
    LZR_BIN=${CARGO_TARGET_DIR:-$root/target}/release
fi
PATH=$(cd "$LZR_BIN" && pwd):$PATH
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# The rarest word of 8 to 16 letters in the middle megabyte.
rare_word() {
    dd if="$1" bs=1M skip=$(($(wc -c <"$1") >> 21)) count=1 status=none |
        grep -aowE '[A-Za-z]{8,16}' | sort | uniq -c | sort -n | awk 'NR == 1 { print $2 }'
}

echo '| file | word | lines | search | packed, MB | seconds | against zstd -3 | against gzip |'
echo '|---|---|--:|---|--:|--:|--:|--:|'
for file in "$@"; do
    word=${WORD:-$(rare_word "$file")}
    count=$(grep -acF -e "$word" "$file")
    zstd -q -3 <"$file" >"$work/a.zst"
    gzip <"$file" >"$work/a.gz"
    lzr-pack <"$file" >"$work/default.lzr"
    lzr-pack -6 <"$file" >"$work/6.lzr"
    (
        cd "$work"
        flags="-acF -e $(printf %q "$word")"
        commands=("rg --no-config -z $flags a.zst" "rg --no-config -z $flags a.gz"
            "lzr-grep $flags default.lzr" "lzr-grep $flags 6.lzr")
        for command in "${commands[@]}"; do
            if [ "$(eval "$command")" != "$count" ]; then
                echo "$command disagrees with grep" >&2
                exit 1
            fi
        done
        hyperfine --shell none --style none --warmup 1 --runs "${RUNS:-5}" --export-csv times.csv \
            "${commands[@]}"
        sizes=$(wc -c a.zst a.gz default.lzr 6.lzr | awk '{ printf "%s ", $1 }')
        # The median is the fifth field from the end.
        awk -F, -v row="| $(basename "$file") | $word | $count |" -v sizes="$sizes" '
            NR > 1 { time[NR - 1] = $(NF - 4) }
            END {
                split("rg -z, zstd -3;rg -z, gzip;lzr-grep;lzr-grep, level 6", name, ";")
                split(sizes, size, " ")
                for (i = 1; i <= 4; i++)
                    printf "%s %s | %.1f | %.3f | %.2f× | %.2f× |\n", row, name[i], size[i] / 1e6,
                        time[i], time[1] / time[i], time[2] / time[i]
            }' times.csv
    )
done
