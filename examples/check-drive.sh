#!/bin/sh
# Fails when a drive no longer behaves like its known-good profile: check-drive.sh DEVICE BASELINE
# It leaves candidate.json, compare.xml for the CI server, and report.html with both profiles overlaid.
set -eu
vio profile "$1" --out candidate.json --force
vio report "$2" candidate.json --out report.html --force
vio compare "$2" candidate.json --format junit --out compare.xml --force
