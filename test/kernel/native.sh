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

# The disk starts as zeros, and is copied out afterwards.
dd if=/dev/zero of="$ahci" bs=1M oflag=direct status=none 2>/dev/null
vio profile "$(sg_of "$ahci")" --out sata.json >/dev/null 2>&1
WRITE=(run "$(sg_of "$ahci")" --profile sata.json "${NATIVE[@]}" --write --overwrite AHCI1)
step written vio "${WRITE[@]}" --size 200KiB --count 80 --log "$SHARE/written.csv"
dd if="$ahci" of="$SHARE/written.img" bs=1M iflag=direct status=none

mkfs.ext4 -q "$ahci" && mkdir mounted && mount "$ahci" mounted
step mounted vio "${WRITE[@]}"
