# Captures a known workload on a SCSI disk and on a volume above it, which has queued requests only.
mount -t debugfs debugfs /sys/kernel/debug

# capture NAME DEVICE COMMAND...
capture() {
  blktrace -d "$2" -o "$1" >/dev/null &
  local tracer=$!
  until [ -e "$1.blktrace.1" ] || ! kill -0 $tracer; do sleep 0.5; done
  sleep 2
  "${@:3}"
  sleep 1
  kill -INT $tracer
  wait $tracer
  blkparse -i "$1" -d "$1.bin" >"$1.txt"
  cp "$1".* "$SHARE"
}

workload() {
  taskset 1 dd if="$virtio" of=/dev/null bs=4k count=20 iflag=direct status=none
  taskset 2 dd if=/dev/zero of="$virtio" bs=64k seek=16 count=5 oflag=direct conv=fsync status=none
  taskset 1 dd if="$virtio" of=/dev/null bs=128k skip=64 count=3 iflag=direct status=none
  # This one does not first read the disk for signatures.
  busybox blkdiscard -o $((8 * MIB)) -l "$MIB" "$virtio"
  sg_inq "$virtio" >/dev/null
}

capture disk "$virtio" workload

tracing=/sys/kernel/debug/tracing
echo 1 >$tracing/events/block/enable
workload
echo 0 >$tracing/events/block/enable
cat $tracing/trace >"$SHARE/disk.ftrace"

dmsetup create volume --table "0 32768 linear $virtio 65536"
dmsetup mknodes
capture volume /dev/mapper/volume dd if=/dev/mapper/volume of=/dev/null bs=8k count=7 iflag=direct status=none
