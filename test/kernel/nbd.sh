# Makes a file system, fills it until it is full, and leaves the files' checksums: fill NAME DEVICE
fill() {
  mkfs.ext4 -q -F "$2" && mkdir "$1" && mount "$2" "$1" || return
  cp -r "$PROJECT/docs" "$1"
  local size=1
  while head -c "$size" /dev/urandom >"$1/file$size" 2>/dev/null; do size=$((size * 3 + 1)); done
  (cd "$1" && find . -type f -exec sha256sum {} +) >"$1.sums"
  umount "$1"
}

# Checks that file system and its files, by another way to the same blocks: check NAME DEVICE
check() {
  blockdev --flushbufs "$2"
  e2fsck -fn "$2" && mount -o ro "$2" "$1" && (cd "$1" && sha256sum -c "../$1.sums") && umount "$1"
}

# QEMU attaches both exports of a server outside the guest. They are of one size, so their serial numbers tell them apart.
by_serial() { echo "/dev/$(grep -lx "$1" /sys/block/vd*/serial | cut -d/ -f4)"; }
step qemu.fill fill qemu "$(by_serial bulk)"
step qemu.check check qemu "$(by_serial urgent)"

# nbd-client attaches a server in the guest, which speaks SG_IO to a SATA disk.
modprobe -d "$MODULES" nbd
vio profile "$(sg_of "$ahci")" --out ahci.json >/dev/null 2>&1
start server Serving serve "$(sg_of "$ahci")" --profile ahci.json --socket vio.sock --writable --json
nbd-client -unix vio.sock /dev/nbd0 -name bulk
step client.fill fill client /dev/nbd0
nbd-client -d /dev/nbd0
kill -TERM "$running"
finish server
step client.check check client "$ahci"
