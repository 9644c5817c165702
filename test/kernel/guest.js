// Boots Debian's kernel under QEMU, with this machine's files read-only and only image files as disks.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const PROJECT = fileURLToPath(new URL('../..', import.meta.url));
const CACHE = join(PROJECT, 'node_modules/.cache/vio-kernel');
const BOOT_MODULES =
  'virtio_pci 9pnet_virtio 9p sg sd_mod virtio_scsi virtio_blk nvme ahci xhci_pci usb_storage crc32c_generic ext4 dm_mod loop';
const GUEST_LIMIT_MS = 50 * 60_000;
const MIB = 2 ** 20;

/** The scenarios find each disk by its size. */
const IMAGE_SIZES = {
  virtio: 64 * MIB,
  huge: 3 * 2 ** 40,
  ahci: 48 * MIB,
  usb: 40 * MIB,
  block: 32 * MIB,
  nvme: 24 * MIB,
};
const DEVICES = [
  'virtio-scsi-pci,id=scsi',
  'scsi-hd,bus=scsi.0,drive=virtio,serial=VIRTIO1,rotation_rate=7200',
  'scsi-hd,bus=scsi.0,drive=huge,serial=HUGE1',
  'ide-hd,bus=ide.0,drive=ahci,serial=AHCI1,rotation_rate=7200',
  'qemu-xhci,id=usb',
  'usb-storage,bus=usb.0,drive=usb',
  'virtio-blk-pci,drive=block,serial=BLOCK1',
  'nvme,drive=nvme,serial=NVME1',
];

function shell(script, cwd) {
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
  return execFileSync('bash', ['-euo', 'pipefail', '-c', script], { cwd, env, encoding: 'utf8' });
}

/** Unpacks the kernel package without installing it. Returns the kernel's release. */
function fetchKernel() {
  if (!existsSync(CACHE)) {
    const staging = `${CACHE}.new`;
    rmSync(staging, { recursive: true, force: true });
    mkdirSync(staging, { recursive: true });
    const name = /linux-image-\d\S+/.exec(shell('apt-cache depends linux-image-amd64'))[0];
    shell(`apt-get download ${name} 2>&1 && dpkg-deb -x ./*.deb . && rm ./*.deb`, staging);
    shell('[ -d lib ] || ln -s usr/lib lib; depmod -b . "$(ls lib/modules)"', staging);
    renameSync(staging, CACHE);
  }
  return readdirSync(join(CACHE, 'lib/modules'))[0];
}

function buildInitramfs(folder, release) {
  const root = join(folder, 'initramfs');
  const modules = join(CACHE, 'lib/modules', release);
  const needed = shell(`modprobe -d . -S ${release} -a --show-depends ${BOOT_MODULES} scsi_debug`, CACHE);
  const files = [...needed.matchAll(/^insmod .*?\/(kernel\/\S+)/gm)].map(([, file]) => file);
  for (const file of [...files, 'modules.dep'])
    cpSync(join(modules, file), join(root, 'lib/modules', release, file));
  cpSync('/bin/busybox', join(root, 'bin/busybox'));
  const init = `#!/bin/busybox sh
/bin/busybox --install -s /bin
mkdir /host /proc /sys; mount -t proc proc /proc; mount -t sysfs sysfs /sys
for module in ${BOOT_MODULES}; do modprobe $module; done
mount -t 9p -o trans=virtio,version=9p2000.L,msize=512000,ro,cache=loose host /host
mount -t proc proc /host/proc; mount -t sysfs sysfs /host/sys; mount -t devtmpfs dev /host/dev; mount -t tmpfs run /host/run
mkdir /host/run/share; mount -t 9p -o trans=virtio,version=9p2000.L,msize=512000 share /host/run/share
NODE='${process.execPath}' PROJECT='${PROJECT}' MODULES='${CACHE}' chroot /host /bin/bash '${PROJECT}/test/kernel/scenarios.sh'
sync; poweroff -f
`;
  writeFileSync(join(root, 'init'), init, { mode: 0o755 });
  shell('find . | cpio --quiet -o -H newc > ../initramfs.cpio', root);
}

/** Runs scenarios.sh in a guest. Returns the function that gives what a step of it printed. */
export async function runGuest(folder) {
  const release = fetchKernel();
  buildInitramfs(folder, release);
  mkdirSync(join(folder, 'share'));
  for (const [name, sizeBytes] of Object.entries(IMAGE_SIZES)) {
    // Random contents show a changed byte. The huge disk stays sparse after its start.
    shell(`head -c ${Math.min(sizeBytes, 64 * MIB)} /dev/urandom > ${name}.img`, folder);
    truncateSync(join(folder, `${name}.img`), sizeBytes);
  }
  const args = [
    ...'-accel tcg -M q35 -m 1024 -smp 2 -nic none -no-reboot -display none -monitor none -serial file:console.log'.split(
      ' ',
    ),
    ...[
      '-kernel',
      join(CACHE, `boot/vmlinuz-${release}`),
      '-initrd',
      'initramfs.cpio',
      '-append',
      'console=ttyS0 panic=-1 quiet',
    ],
    ...['-virtfs', 'local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap'],
    ...['-virtfs', 'local,path=share,mount_tag=share,security_model=none'],
    ...Object.keys(IMAGE_SIZES).flatMap((name) => [
      '-drive',
      `if=none,id=${name},format=raw,file=${name}.img`,
    ]),
    ...DEVICES.flatMap((device) => ['-device', device]),
  ];
  await once(
    spawn('qemu-system-x86_64', args, { cwd: folder, stdio: 'inherit', timeout: GUEST_LIMIT_MS }),
    'exit',
  );

  const read = (name) => readFileSync(join(folder, 'share', name), 'utf8');
  if (!existsSync(join(folder, 'share/finished'))) {
    throw new Error(
      `The guest did not finish:\n${readFileSync(join(folder, 'console.log'), 'utf8').slice(-4000)}`,
    );
  }
  return (step) => ({
    code: Number(read(`${step}.code`)),
    stdout: read(`${step}.out`),
    stderr: read(`${step}.err`),
  });
}
