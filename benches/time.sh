#!/usr/bin/env bash
# Times --since and --until on a generated log of one day, each against a peer that finds the same.
#
#   benches/time.sh [DIR]        DIR keeps the packed logs for the next run
#
# $LINES_IN_LOG is the length of the log; the default makes 1 GB. $RUNS is the number of runs. Needs
# awk, zstd and hyperfine. It builds the tools unless $LZR_BIN names their directory.
set -euo pipefail
export LC_ALL=C TZ=UTC

if [ -z "${LZR_BIN:-}" ]; then
    root=$(cd "$(dirname "$0")/.." && pwd)
    cargo build --quiet --release --manifest-path "$root/Cargo.toml" --bins
    LZR_BIN=${CARGO_TARGET_DIR:-$root/target}/release
fi
PATH=$(cd "$LZR_BIN" && pwd):$PATH
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "${1:-$work}"
cd "${1:-$work}"

# The same requests as `sorted` text, as `json`, or as an `access` log that is up to a minute late.
generate() {
    awk -v kind="$1" -v lines="${LINES_IN_LOG:-8640000}" 'BEGIN {
        srand(1)
        split("users orders items search cart login health reports", path)
        split("200 200 200 200 200 304 404 500", status)
        for (n = 0; n < lines; n++) {
            t = n * 86400 / lines - (kind == "access") * 60 * rand() ^ 8
            if (t < 0) t = 0
            clock = sprintf("%02d:%02d:%02d", t / 3600, t / 60 % 60, t % 60)
            stamp = sprintf("2026-12-20T%s.%03dZ", clock, t % 1 * 1000)
            host = sprintf("10.0.%d.%d", rand() * 4, rand() * 250)
            url = sprintf("/api/v2/%s/%d", path[int(rand() * 8) + 1], rand() * 50000)
            code = status[int(rand() * 8) + 1]
            if (kind == "sorted")
                printf "%s INFO [worker-%d] request from %s: GET %s status=%d bytes=%d took=%dms\n",
                    stamp, rand() * 16, host, url, code, rand() * 9000, rand() * 300
            else if (kind == "json")
                printf "{\"level\":\"info\",\"host\":\"%s\",\"url\":\"%s\",\"status\":%d,\"time\":\"%s\"}\n",
                    host, url, code, stamp
            else
                printf "%s - - [20/Dec/2026:%s +0000] \"GET %s HTTP/1.1\" %d %d \"-\" \"Mozilla/5.0 (X11)\"\n",
                    host, clock, url, code, rand() * 9000
        }
    }'
}

for kind in sorted json access; do
    [ -e "$kind.lzr" ] || { generate "$kind" | lzr-pack -6 >part && mv part "$kind.lzr"; }
done
[ -e lz78.lzr ] || { lzr-cat sorted.lzr | lzr-pack >part && mv part lz78.lzr; }
[ -e sorted.zst ] || { lzr-cat sorted.lzr | zstd -q -3 >part && mv part sorted.zst; }

agree() {
    if [ "$(eval "$1" | cksum)" != "$(eval "$2" | cksum)" ] || [ -z "$(eval "$1" | head -c 1)" ]; then
        echo "$1 disagrees with $2" >&2
        exit 1
    fi
}

# Prints a row: its name, the median milliseconds of a command and of its peer, and their ratio.
compare() {
    hyperfine --shell none --style none --warmup 1 --runs "$1" --export-csv "$work/times.csv" "$3" "$4" 2>"$work/errors" ||
        { cat "$work/errors" >&2 && exit 1; }
    # The median is the fifth field from the end.
    awk -F, -v name="$2" 'NR > 1 { time[NR] = $(NF - 4) * 1000 }
        END { printf "| %s | %.1f | %.1f | %.2f |\n", name, time[2], time[3], time[2] / time[3] }' "$work/times.csv"
}

runs=${RUNS:-5}
minute='--since 2026-12-20T10:00 --until 2026-12-20T10:00'
keys='--from 2026-12-20T10:00 --to 2026-12-20T10:00'
pipeline="sh -c 'zstd -dc sorted.zst | awk /^2026-12-20T10:00/'"
agree "lzr-cat $minute sorted.lzr" "$pipeline"

echo '| | ms | its peer, ms | ratio |'
echo '|---|--:|--:|--:|'
for kind in sorted lz78 json access; do
    # Keys fit only sorted lines, so the access log gets the text's as its peer.
    case $kind in
    json) peer="lzr-cat --key 'time.:.([^Z]*)' $keys json.lzr" ;;
    access) peer="lzr-cat $keys sorted.lzr" ;;
    *) peer="lzr-cat $keys $kind.lzr" ;;
    esac
    agree "lzr-cat $minute $kind.lzr" "lzr-grep '2026(-12-20T|:)10:00' $kind.lzr"
    compare $((runs * 6)) "one minute, $kind" "lzr-cat $minute $kind.lzr" "$peer"
    compare "$runs" "a scan by lzr-grep, $kind" "lzr-grep -c --scan $minute reports $kind.lzr" "lzr-grep -c reports $kind.lzr"
    compare "$runs" "a scan by lzr-cat, $kind" "lzr-cat --scan $minute $kind.lzr" "lzr-grep -c reports $kind.lzr"
done
compare 2 "one minute, against zstd and awk" "lzr-cat $minute sorted.lzr" "$pipeline"
