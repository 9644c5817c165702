# What vio says of a disk beside what sg3_utils says, and a profile between two checksums: survey NAME NODE SD
survey() {
  step "$1.info" vio info "$2" --json
  step "$1.reference" sh -c "sg_inq $2; sg_readcap --16 $2 || sg_readcap $2; sg_vpd -p bdc $2; sg_modes -p 8 -d -r $2 | od -An -tu1"
  profile_unchanged "$@"
}
profile_unchanged() {
  step "$1.before" checksum "$3"
  step "$1.profile" vio profile "$2" --out "$1.json" --json
  step "$1.after" checksum "$3"
}

# Writes through vio, then reads a wider stretch back with dd: write_exactly NAME NODE SD FIRST_MIB
write_exactly() {
  head -c $((3 * MIB + 12288)) /dev/urandom >data
  dd if="$3" of=expected bs=1M skip="$4" count=5 iflag=direct status=none
  dd if=data of=expected bs=4096 seek=5 conv=notrunc status=none
  step "$1.write" "$NODE" "$PROJECT/test/kernel/write-file.js" "$1.json" "$2" data $(($4 * MIB + 5 * 4096))
  step "$1.written" cmp expected <(dd if="$3" bs=1M skip="$4" count=5 iflag=direct status=none)
}

# Injects a fault into a run that is under way: inject NAME OPTS EVERY_NTH COUNT
inject() {
  start "$1" Running run "$(sg_of "$debug")" --profile debug512.json --mode chunk --count "$4" --timeout 1s --json
  echo "$3" >$DEBUG/every_nth
  echo "$2" >$DEBUG/opts
  finish "$1"
  echo 0 >$DEBUG/opts
  echo 0 >$DEBUG/every_nth
}

try_to_write() { step "$1" vio run "$2" --profile virtio.json --write --overwrite VIRTIO1 --mode chunk --count 3; }

# Each kind of attachment
survey virtio "$(sg_of "$virtio")" "$virtio"
step virtio.found vio run --profile virtio.json --mode chunk --count 2 --json
write_exactly virtio "$(sg_of "$virtio")" "$virtio" 7
survey ahci "$(sg_of "$ahci")" "$ahci"
write_exactly ahci "$ahci" "$ahci" 7
survey usb "$usb" "$usb"
write_exactly usb "$usb" "$usb" 7
survey huge "$huge" "$huge"
write_exactly huge "$huge" "$huge" $((2 * MIB - 2))
profile_unchanged block "$block" "$block"
write_exactly block "$block" "$block" 7
profile_unchanged nvme "$nvme" "$nvme"
step wrong.drive vio run "$ahci" --profile virtio.json

# scsi_debug's sector sizes, then its faults
load_scsi_debug sector_size=4096
survey debug4096 "$(sg_of "$debug")" "$debug"
write_exactly debug4096 "$(sg_of "$debug")" "$debug" 7
load_scsi_debug physblk_exp=3 dsense=1 delay=1
survey debug512e "$debug" "$debug"
write_exactly debug512e "$debug" "$debug" 7
# With no delay at all, it would skip some of the injections.
load_scsi_debug delay=1 ndelay=10000
survey debug512 "$(sg_of "$debug")" "$debug"
sg_start --stop "$(sg_of "$debug")"
step stopped vio info "$(sg_of "$debug")" --json
echo 2 >$DEBUG/opts
step bad.profile vio profile "$(sg_of "$debug")" --out bad.json --range 2048:10240 --json
printf 'op,offset,size\nread,%d,65536\n' $((0x1200 * 512)) >bad.csv
step bad.read vio run "$(sg_of "$debug")" --profile debug512.json --trace bad.csv
echo 0 >$DEBUG/opts
inject recovered 8 10 300
inject transport 16 1 5000
inject short 256 1 5000
inject timeout 4 200 5000
start reset Running run "$(sg_of "$debug")" --profile debug512.json --mode chunk --count 300 --json
sg_reset --device "$debug"
finish reset
start interrupted Running run "$debug" --profile debug512.json --count 1000000
kill -TERM "$running"
finish interrupted
start unplugged Running run "$(sg_of "$debug")" --profile debug512.json --count 1000000
echo 1 >"/sys/block/${debug#/dev/}/device/delete"
finish unplugged

# Disks in use
mkdir mnt
ln -s "$virtio" link
mkfs.ext4 -q -F "$virtio" && mount "$virtio" mnt
try_to_write mounted.whole "$(sg_of "$virtio")"
umount mnt
dd if=/dev/zero of="$virtio" bs=1M count=1 oflag=direct status=none
echo 'start=8MiB, size=16MiB' | sfdisk -q "$virtio"
mkfs.ext4 -q -F "${virtio}1" && mount "${virtio}1" mnt
try_to_write mounted.sg "$(sg_of "$virtio")"
try_to_write mounted.sd "$virtio"
try_to_write mounted.link link
step mounted.list vio list --json
step mounted.profile vio profile "$(sg_of "$virtio")" --out busy.json
head -c $((4 * MIB)) /dev/urandom >mnt/file && sync
profile_unchanged file mnt/file mnt/file
umount mnt
unshare --mount sh -c "mount ${virtio}1 mnt && touch hidden && exec sleep 3600" &
hidden=$!
until [ -e hidden ]; do sleep 0.2; done
try_to_write mounted.elsewhere "$(sg_of "$virtio")"
kill "$hidden"
wait "$hidden"
until mkswap -q "${virtio}1" && swapon "${virtio}1"; do sleep 1; done
try_to_write swap "$(sg_of "$virtio")"
swapoff "${virtio}1"
dmsetup create volume --table "0 8192 linear ${virtio}1 2048"
try_to_write held "$(sg_of "$virtio")"
step volume.info vio info /dev/dm-0 --json
dmsetup remove volume
blockdev --setro "$virtio"
try_to_write protected "$(sg_of "$virtio")"
blockdev --setrw "$virtio"

# A partition stays within its own bounds
step partition.profile vio profile "${virtio}1" --out partition.json --json
write_exactly partition "${virtio}1" "${virtio}1" 2
step partition.offset cmp expected <(dd if="$virtio" bs=1M skip=10 count=5 iflag=direct status=none)
losetup /dev/loop0 "$block"
step loop.info vio info /dev/loop0 --json
losetup -d /dev/loop0

# Other processes and other users
start server Serving serve "$(sg_of "$ahci")" --profile ahci.json --socket vio.sock
step second.process vio info "$ahci"
kill -TERM "$running"
finish server
chgrp disk "$(sg_of "$ahci")" && chmod 640 "$(sg_of "$ahci")"
step user.denied as_user 1000 info "$(sg_of "$ahci")"
step user.reader as_user "$(getent group disk | cut -d: -f3)" profile "$(sg_of "$ahci")" --out user.json --json

# A full disk
mkdir full && mount -t tmpfs -o size=16k full full
cp ahci.json full/disk.json
cat /dev/zero >full/filler 2>/dev/null
step full.profile vio profile sim:ssd --out full/disk.json --force
step full.kept sh -c 'cmp ahci.json full/disk.json && ls -A full'
