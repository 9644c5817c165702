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

# QEMU attaches two exports of a server outside the guest. They are of one size, so their serial numbers tell them apart.
by_serial() { echo "/dev/$(grep -lx "$1" /sys/block/vd*/serial | cut -d/ -f4)"; }
step qemu.fill fill qemu "$(by_serial bulk)"
step qemu.check check qemu "$(by_serial urgent)"

# Starts a server that speaks SG_IO to a SATA disk, and attaches its export auto as /dev/nbd0: attach NAME FLAG...
attach() {
  start "$1" Serving serve "$(sg_of "$ahci")" --profile ahci.json --socket vio.sock --writable "${@:2}"
  nbd-client -unix vio.sock /dev/nbd0 -name auto
}

# These three run until the disk fails under them. A checksum is listed only once its file has been synced.
keep_copying() { while dd if=large of=killed/copy bs=1M conv=fdatasync status=none; do echo >>copies; done; }
keep_reading() {
  while dd if=killed/old of=/dev/null bs=4k count=1 skip=$((RANDOM % 256)) iflag=direct status=none; do echo >>reads; done
}
keep_syncing() {
  local count=0
  while head -c $((++count * 1000)) /dev/urandom >small && cp small "killed/$count" && sync "killed/$count" killed; do
    echo "$(sha256sum <small | cut -c1-64)  $count" >>killed.sums
  done
}
has_lines() { [ "$(wc -l <"$2")" -ge "$1" ]; }
is_mid_work() { has_lines 1 copies && has_lines 10 reads && has_lines 6 killed.sums && has_writes_in_flight; }
has_writes_in_flight() {
  local writes
  read -r _ writes </sys/block/nbd0/inflight
  [ "$writes" -gt 1 ]
}

kill_mid_work() {
  mkfs.ext4 -q -F /dev/nbd0 && mkdir killed && mount /dev/nbd0 killed || return
  head -c $((12 * MIB)) /dev/urandom >large
  head -c $MIB large >killed/old && sync killed/old killed && (cd killed && sha256sum old) >killed.sums || return
  touch copies reads
  local load loads=() deadline=$((SECONDS + 300))
  for load in keep_copying keep_reading keep_syncing; do
    $load &
    loads+=($!)
  done
  until is_mid_work || [ $SECONDS -gt $deadline ]; do sleep 0.1; done
  kill -KILL "$running"
  # Linux waits for the requests that were in flight until the device is detached.
  nbd-client -d /dev/nbd0
  wait "${loads[@]}"
  umount killed && [ $SECONDS -le $deadline ]
}

modprobe -d "$MODULES" nbd
vio profile "$(sg_of "$ahci")" --out ahci.json >/dev/null 2>&1
attach doomed --status status.jsonl --interval 200ms
step doomed.stat cat "/proc/$running/stat"
step killed.work kill_mid_work
finish doomed
step doomed.status cat status.jsonl

attach server --json
step killed.replay e2fsck -p -E journal_only /dev/nbd0
step killed.check check killed /dev/nbd0
step client.fill fill client /dev/nbd0
nbd-client -d /dev/nbd0
kill -TERM "$running"
finish server
step client.check check client "$ahci"
