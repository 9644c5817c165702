try_to_write() { step "$1" vio run "$2" --profile virtio.json --write --overwrite VIRTIO1 --mode chunk --count 3; }

vio profile "$(sg_of "$virtio")" --out virtio.json >/dev/null 2>&1
vio profile "$(sg_of "$ahci")" --out ahci.json >/dev/null 2>&1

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

# A SATA disk in use
step sata.idle vio info "$(sg_of "$ahci")"
dmsetup create volume --table "0 8192 linear $ahci 0"
step sata.held vio info "$(sg_of "$ahci")"
dmsetup remove volume

# A partition stays within its own bounds
step partition.profile vio profile "${virtio}1" --out partition.json --json
write_exactly partition "${virtio}1" "${virtio}1" 2
step partition.offset cmp expected <(dd if="$virtio" bs=1M skip=10 count=5 iflag=direct status=none)
losetup /dev/loop0 "$block"
step loop.info vio info /dev/loop0 --json
losetup -d /dev/loop0
losetup /dev/loop0 "${virtio}1"
try_to_write looped "$(sg_of "$virtio")"
losetup -d /dev/loop0

# What the kernel holds of a disk that another program has open, before and after vio writes to it
dd if="$virtio" of=partitioned bs=1M count=1 iflag=direct status=none
head -c "$MIB" /dev/urandom | dd of=partitioned bs=4096 seek=1 conv=notrunc status=none
dd if=/dev/zero of="$virtio" bs=1M count=1 oflag=direct status=none && blockdev --rereadpt "$virtio"
exec 7<"$virtio"
head -c "$MIB" "$virtio" >/dev/null
printf 'not yet written out' | dd of="$virtio" bs=4096 seek=3 status=none
step stale.write act overwrite "$(sg_of "$virtio")" partitioned
step stale.pages cmp -n "$MIB" partitioned "$virtio"
sync "$virtio"
step stale.dirty cmp -n "$MIB" partitioned <(dd if="$virtio" bs=1M count=1 iflag=direct status=none)
step stale.partitions test -b "${virtio}1"
exec 7<&-

# Two paths to one logical unit
load_scsi_debug add_host=2 vpd_use_hostno=0
until [ "$(grep -l scsi_debug /sys/block/*/device/model | wc -l)" = 2 ]; do sleep 0.2; done
other=/dev/$(grep -l scsi_debug /sys/block/*/device/model | cut -d/ -f4 | grep -vx "${debug#/dev/}")
mkfs.ext4 -q -F "$other" && mount "$other" mnt
try_to_write paths.mounted "$(sg_of "$debug")"
umount mnt
step paths.second act openBoth "$other" "$(sg_of "$debug")"

# Other nodes of a drive, and other users
step second.node act openBoth "$(sg_of "$ahci")" "$ahci"
step user.changed act writeAsNobody "$(sg_of "$virtio")"
chgrp disk "$(sg_of "$ahci")" && chmod 640 "$(sg_of "$ahci")"
step user.denied as_user 1000 info "$(sg_of "$ahci")"
step user.reader as_user "$(getent group disk | cut -d: -f3)" profile "$(sg_of "$ahci")" --out user.json --json

# A full disk
mkdir full && mount -t tmpfs -o size=16k full full
cp ahci.json full/disk.json
cat /dev/zero >full/filler 2>/dev/null
step full.profile vio profile sim:ssd --out full/disk.json --force
step full.kept sh -c 'cmp ahci.json full/disk.json && ls -A full'

source "$PROJECT/test/kernel/native.sh"
