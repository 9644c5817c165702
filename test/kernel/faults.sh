# Injects a fault into a run that is under way: inject NAME OPTS EVERY_NTH COUNT
inject() {
  start "$1" Running run "$(sg_of "$debug")" --profile debug512.json --mode chunk --count "$4" --timeout 1s --json
  echo "$3" >$DEBUG/every_nth
  echo "$2" >$DEBUG/opts
  finish "$1"
  echo 0 >$DEBUG/opts
  echo 0 >$DEBUG/every_nth
}

# Disks that fail one flush, and every read of one block
for disk in flaky_ahci flaky_block; do
  vio profile "${!disk}" --out "$disk.json" --range 0:20000 >/dev/null 2>&1
  step "$disk.flushes" "$NODE" "$PROJECT/test/kernel/flush-twice.js" "$disk.json" "${!disk}"
  step "$disk.read" "$NODE" "$PROJECT/test/kernel/read-blocks.js" "${!disk}" 29990 20
done

vio profile "$flaky_served" --out served.json --range 0:20000 >/dev/null 2>&1
start server Serving serve "$flaky_served" --profile served.json --socket vio.sock --writable
step served.flushes "$NODE" "$PROJECT/test/kernel/flush-both-exports.js" vio.sock
kill -TERM "$running"
finish server

# A host-managed drive with four zones, the first of them conventional
modprobe -d "$MODULES" scsi_debug dev_size_mb=16 delay=0 zbc=managed zone_size_mb=4 zone_nr_conv=1
zoned=$(disk_of_size $((16 * MIB)))
dd if=/dev/urandom of="$zoned" bs=1M seek=8 count=1 oflag=direct status=none
step zoned "$NODE" "$PROJECT/test/kernel/open-zoned.js" "$(sg_of "$zoned")"

# With no delay at all, scsi_debug would skip some of the injections.
load_scsi_debug delay=1 ndelay=10000
vio profile "$(sg_of "$debug")" --out debug512.json >/dev/null 2>&1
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
