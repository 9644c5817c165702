# What vio says of a disk beside what sg3_utils says, and a profile between two checksums: survey NAME NODE SD
survey() {
  step "$1.info" vio info "$2" --json
  step "$1.reference" sh -c "sg_inq $2; sg_readcap --16 $2 || sg_readcap $2; sg_vpd -p bdc $2; sg_modes -p 8 $2 | grep DpoFua; sg_modes -p 8 -d -r $2 | od -An -tu1; sg_vpd -p di_lu $2"
  profile_unchanged "$@"
}

survey virtio "$(sg_of "$virtio")" "$virtio"
step virtio.found vio run --profile virtio.json --mode chunk --count 2 --json
write_exactly virtio "$(sg_of "$virtio")" "$virtio" 7
survey ahci "$(sg_of "$ahci")" "$ahci"
write_exactly ahci "$ahci" "$ahci" 7
survey usb "$usb" "$usb"
write_exactly usb "$usb" "$usb" 7
sed 's/"serial": null/"serial": "USB1"/' usb.json >usb-serial.json
step usb.serial vio run "$usb" --profile usb-serial.json --mode chunk --count 2 --json
survey huge "$huge" "$huge"
write_exactly huge "$huge" "$huge" $((2 * MIB - 2))
profile_unchanged block "$block" "$block"
write_exactly block "$block" "$block" 7
profile_unchanged nvme "$nvme" "$nvme"
step wrong.drive vio run "$ahci" --profile virtio.json

# scsi_debug's sector sizes
load_scsi_debug sector_size=4096
survey debug4096 "$(sg_of "$debug")" "$debug"
write_exactly debug4096 "$(sg_of "$debug")" "$debug" 7
load_scsi_debug physblk_exp=3 dsense=1 delay=1
survey debug512e "$debug" "$debug"
write_exactly debug512e "$debug" "$debug" 7
