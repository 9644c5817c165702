# Mode native on a SATA disk of zeros, noting how many commands are in it meanwhile. Sourced by guards.sh.
NATIVE_WRITE=(run "$(sg_of "$ahci")" --profile ahci.json --mode native --depth 64 --size 200KiB --count 100 --write --overwrite AHCI1)

dd if=/dev/zero of="$ahci" bs=8M oflag=direct status=none 2>/dev/null
launch native Running vio "${NATIVE_WRITE[@]}" --json --log "$SHARE/native.csv"
while kill -0 "$running" 2>/dev/null; do
  echo "$(<"/sys/block/${ahci#/dev/}/device/device_busy")"
  sleep 1
done >"$SHARE/native.commands"
finish native
dd if="$ahci" of="$SHARE/native.img" bs=1M iflag=direct status=none

dmsetup create holder --table "0 8 linear $ahci 0"
step native.held vio "${NATIVE_WRITE[@]}"
