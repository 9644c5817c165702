# Mode native against the kernel's drivers. Sourced by prelude.sh.
NATIVE=(--mode native --depth 64 --json)

# scsi_debug answers late but takes many commands at once, so its count of them shows how full the queue is.
load_scsi_debug
vio profile "$(sg_of "$debug")" --out debug.json >/dev/null 2>&1
echo 100 >"$DEBUG/delay"
start queued Running run "$(sg_of "$debug")" --profile debug.json "${NATIVE[@]}" --size 4KiB --count 300
while kill -0 "$running" 2>/dev/null; do
  cat "/sys/block/${debug#/dev/}/device/device_busy"
  sleep 0.2
done >"$SHARE/in-drive"
finish queued

# Writes to a disk of zeros, which is then copied out: write_to NAME NODE BLOCK_DEVICE SERIAL
write_to() {
  dd if=/dev/zero of="$3" bs=1M oflag=direct status=none 2>/dev/null
  vio profile "$2" --out "$1.json" >/dev/null 2>&1
  step "$1" vio run "$2" --profile "$1.json" "${NATIVE[@]}" --size 200KiB --count 80 \
    --write --overwrite "$4" --log "$SHARE/$1.csv"
  dd if="$3" of="$SHARE/$1.img" bs=1M iflag=direct status=none
}
write_to sata "$(sg_of "$ahci")" "$ahci" AHCI1
write_to direct "$block" "$block" BLOCK1

mkfs.ext4 -q "$ahci" && mkdir mounted && mount "$ahci" mounted
step mounted vio run "$(sg_of "$ahci")" --profile sata.json "${NATIVE[@]}" --write --overwrite AHCI1
