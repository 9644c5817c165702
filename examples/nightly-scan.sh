#!/bin/sh
# One night's share of a scan: nightly-scan.sh DEVICE FOLDER [DURATION]
# A scan that was completed is kept as previous.json, and the next one is compared with it. Exits 1 on bad news.
device=$1 scan=$2/scan.json previous=$2/previous.json duration=${3:-2h}

is_complete() { grep -qs '"complete": true' "$scan"; }

if is_complete; then mv "$scan" "$previous" || exit; fi
vio scan "$device" --out "$scan" --resume --for "$duration"
status=$?
if is_complete && [ -e "$previous" ]; then vio compare "$previous" "$scan" || status=$?; fi
exit "$status"
