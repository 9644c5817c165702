# Mode native against the kernel's drivers. Sourced by prelude.sh.
WRITE=(--mode native --depth 64 --size 200KiB --count 100 --write --json)

# Writes to a disk of zeros, notes how many commands are in it meanwhile, and copies it out: write_to NAME SD SERIAL
write_to() {
  dd if=/dev/zero of="$2" bs=8M oflag=direct status=none 2>/dev/null
  vio profile "$(sg_of "$2")" --out "$1.json" >/dev/null 2>&1
  start "$1" Running run "$(sg_of "$2")" --profile "$1.json" "${WRITE[@]}" --overwrite "$3" --log "$SHARE/$1.csv"
  while kill -0 "$running" 2>/dev/null; do
    echo "$(<"/sys/block/${2#/dev/}/device/device_busy")"
    sleep 0.2
  done >"$SHARE/$1.commands"
  finish "$1"
  dd if="$2" of="$SHARE/$1.img" bs=1M iflag=direct status=none
}
write_to virtio "$virtio" VIRTIO1
write_to ahci "$ahci" AHCI1

mkfs.ext4 -q "$ahci" && mkdir mounted && mount "$ahci" mounted
step mounted vio run "$(sg_of "$ahci")" --profile ahci.json "${WRITE[@]}" --overwrite AHCI1
