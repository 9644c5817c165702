# Injects a fault into a run that is under way: inject NAME OPTS EVERY_NTH COUNT
inject() {
  launch "$1" Running vio run "$(sg_of "$debug")" --profile debug.json --mode chunk --count "$4" --timeout 1s --json
  echo "$3" >$DEBUG/every_nth
  echo "$2" >$DEBUG/opts
  finish "$1"
  heal
}
heal() {
  echo 0 >$DEBUG/opts
  echo 0 >$DEBUG/every_nth
}

# Disks that fail one flush, and every read of one block
for disk in flaky_ahci flaky_block; do
  step "$disk.flushes" act flushTwice "${!disk}"
  step "$disk.read" act readBlocks "${!disk}" 29990 20
done

vio profile "$flaky_served" --out served.json --range 0:20000 >/dev/null 2>&1
launch server Serving vio serve "$flaky_served" --profile served.json --socket vio.sock --writable
step served.flushes "$NODE" "$PROJECT/test/kernel/flush-both-exports.js" vio.sock
signal_resident TERM
finish server

# A host-managed drive with four zones, the first of them conventional
modprobe -d "$MODULES" scsi_debug dev_size_mb=16 delay=0 zbc=managed zone_size_mb=4 zone_nr_conv=1
zoned=$(disk_of_size $((16 * MIB)))
dd if=/dev/urandom of="$zoned" bs=1M seek=8 count=1 oflag=direct status=none
step zoned act openZoned "$(sg_of "$zoned")"

# With no delay, scsi_debug would skip some of the injections, and vio would leave this shell no time to make them.
load_scsi_debug delay=1 ndelay=2000000
vio profile "$(sg_of "$debug")" --out debug.json >/dev/null 2>&1
sg_start --stop "$(sg_of "$debug")"
step stopped vio info "$(sg_of "$debug")" --json
echo 2 >$DEBUG/opts
step bad.profile vio profile "$(sg_of "$debug")" --out bad.json --range 2048:10240 --json
printf 'op,offset,size\nread,%d,65536\n' $((0x1200 * 512)) >bad.csv
step bad.read vio run "$(sg_of "$debug")" --profile debug.json --trace bad.csv
heal

# vio is stopped and continued, as by Ctrl-Z and fg, during a flush that the drive never answers.
act flushUnanswered "$(sg_of "$debug")" $DEBUG >"$SHARE/suspended.out" 2>suspended.err &
running=$!
until [ "$(<$DEBUG/opts)$(<"/sys/block/${debug#/dev/}/device/device_busy")" = 0x41 ] || ! kill -0 $running; do sleep 0.1; done
heal
signal_resident STOP
sleep 0.3
signal_resident CONT
finish suspended

inject predicting 8 10 300
inject transport 16 1 5000
inject short 256 1 5000
inject timeout 4 200 5000
launch reset Running vio run "$(sg_of "$debug")" --profile debug.json --mode chunk --count 300 --json
sg_reset --device "$debug"
finish reset
launch unplugged Running vio run "$(sg_of "$debug")" --profile debug.json --count 1000000
echo 1 >"/sys/block/${debug#/dev/}/device/delete"
finish unplugged
