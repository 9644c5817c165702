#!/bin/bash
# Runs the scenario $1 inside the guest. Each step leaves its output and exit code in the share, for the tests to judge.
[ "$(cat /sys/class/dmi/id/sys_vendor)" = QEMU ] && [ -n "$MODULES" ] && [ -d /run/share ] || {
  echo 'This overwrites disks, and runs only in the guest that "npm run test:kernel" starts.' >&2
  exit 1
}
export PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/run DM_DISABLE_UDEV=1
ln -s /proc/self/fd /dev/fd
mkdir -m 777 /run/work && cd /run/work || exit 1
SHARE=/run/share
# Under /run, a user other than root can reach them wherever they are installed.
mkdir /run/vio && mount --bind "$PROJECT" /run/vio
touch /run/node && mount --bind "$NODE" /run/node
VIO=(/run/node /run/vio/bin/run.js)
DEBUG=/sys/bus/pseudo/drivers/scsi_debug
MIB=1048576

step() {
  local name=$1
  shift
  "$@" >"$SHARE/$name.out" 2>"$SHARE/$name.err"
  echo $? >"$SHARE/$name.code"
}

# Has resident.js carry out a command, with this shell's folder and output. It takes one at a time.
resident() {
  if [ ! -p /run/requests ]; then
    mkfifo /run/requests /run/answers
    (
      cd /
      /run/node /run/vio/test/kernel/resident.js /run/requests /run/answers
      # If it dies, the remaining steps fail, and do not wait.
      while cat /run/requests; do echo 98 >/run/answers; done
    ) >/dev/null 2>"$SHARE/resident.log" &
    disown
  fi
  local code
  {
    printf '%s\0' "$BASHPID" "$PWD" "$@" >/run/requests
    read -r code </run/answers
  } 8>&1 9>&2
  return "$code"
}
vio() { resident vio "$@"; }
# Calls a function of actions.js: act NAME ARGUMENT...
act() { resident act "$@"; }
# The same as vio, for a user who is only in this group: as_user GID ARGUMENT...
as_user() { resident user "$@"; }
signal_resident() { kill "-$1" "$(</run/resident.pid)"; }
sg_of() { echo "/dev/$(ls "/sys/block/${1#/dev/}/device/scsi_generic")"; }
checksum() { dd if="$1" bs=1M count=64 iflag=direct status=none | sha256sum; }

disk_of_size() {
  local folder
  while :; do
    for folder in /sys/block/*; do
      [ "$(cat "$folder/size")" = $(($1 / 512)) ] && [ -b "/dev/${folder##*/}" ] && echo "/dev/${folder##*/}" && return
    done
    sleep 0.5
  done
}

# Runs a command in the background, and returns once it has printed TEXT: launch NAME TEXT COMMAND...
launch() {
  "${@:3}" >"$SHARE/$1.out" 2>"$1.err" &
  running=$!
  until grep -qs "$2" "$1.err" || ! kill -0 "$running" 2>/dev/null; do sleep 0.5; done
}
# The same for vio in a process of its own, which is slow to start but can be killed: start NAME TEXT ARGUMENT...
start() { launch "$1" "$2" "${VIO[@]}" "${@:3}"; }
finish() {
  wait "$running"
  echo $? >"$SHARE/$1.code"
  cp "$1.err" "$SHARE/$1.err"
}

# A profile between two checksums: profile_unchanged NAME NODE SD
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
  step "$1.write" act writeFile "$1.json" "$2" data $(($4 * MIB + 5 * 4096))
  step "$1.written" cmp expected <(dd if="$3" bs=1M skip="$4" count=5 iflag=direct status=none)
}

load_scsi_debug() {
  rmmod scsi_debug 2>/dev/null
  modprobe -d "$MODULES" scsi_debug dev_size_mb=16 delay=0 "$@"
  debug=$(disk_of_size $((16 * MIB)))
  head -c $((16 * MIB)) /dev/urandom | dd of="$debug" bs=1M iflag=fullblock oflag=direct status=none
}

for disk in $DISKS; do declare "${disk%=*}=$(disk_of_size "${disk#*=}")"; done
source "$PROJECT/test/kernel/$1"
touch "$SHARE/finished"
