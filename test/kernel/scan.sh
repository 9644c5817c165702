# A mounted ext4 on the second partition of a disk that has eight unreadable blocks, from 30,000
load_scsi_debug medium_error_start=30000 medium_error_count=8
printf '2048,2048\n4096,\n' | sfdisk --quiet "$debug"
part=${debug}2
until [ -b "$part" ]; do sleep 0.2; done
step partition echo -n "$part"
# Through O_DIRECT the kernel counts the scan's own reads too. Nothing else uses the disk yet.
echo 2 >$DEBUG/opts
step own act watchOwnReads "$part" 0 $((30000 - 4096)) 100
echo 0 >$DEBUG/opts

mkfs.ext4 -q -b 4096 -E lazy_itable_init=0,lazy_journal_init=0 "$part"
mkdir mounted && mount "$part" mounted
head -c $MIB /dev/urandom >original
cp original mounted/kept && sync
echo 2 >$DEBUG/opts

step direct vio scan "$part" --json

(while [ ! -e stop ]; do date >>mounted/log && sync mounted/log; sleep 0.3; done) &
writer=$!
step whole vio scan "$debug" --out scan.json --e2fsck-list bad.list
cp scan.json "$SHARE/scan.json"
touch stop && wait $writer

(while [ ! -e stop.reading ]; do dd if=mounted/kept of=/dev/null bs=4k iflag=direct status=none; done) &
reader=$!
step busy vio scan "$(sg_of "$debug")" --for 8s --out busy.json --json
touch stop.reading && wait $reader

umount mounted
step clean e2fsck -fn "$part"
step marked e2fsck -fy -l bad.list "$part"
step listed dumpe2fs -b "$part"
mount -o ro "$part" mounted
step kept cmp original mounted/kept
