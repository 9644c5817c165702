// Boots Debian's kernel under QEMU, with this machine's files read-only and only image files as disks.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import test from 'ava';

const PROJECT = fileURLToPath(new URL('../..', import.meta.url));
const CACHE = join(PROJECT, 'node_modules/.cache/vio-kernel');
const BOOT_MODULES =
  'virtio_pci 9pnet_virtio 9p sg sd_mod virtio_scsi virtio_blk nvme ahci xhci_pci usb_storage crc32c_generic ext4 dm_mod loop';
/** Hardening, self-tests and every clock but the TSC are dear under emulation. A busy host fails the timer's check. */
const QUICK_KERNEL =
  'mitigations=off nokaslr init_on_alloc=0 cryptomgr.notests nowatchdog tsc=reliable no_timer_check';
const GUEST_LIMIT_MS = 45 * 60_000;
const MIB = 2 ** 20;

/**
 * A scenario finds each disk by its size, in the shell variable of its name. `file` may wrap the image's path, and
 * `uri` takes the image's place.
 */
export const DISKS = {
  virtio: { sizeBytes: 64 * MIB, device: 'scsi-hd,bus=scsi.0,serial=VIRTIO1,rotation_rate=7200' },
  huge: { sizeBytes: 3 * 2 ** 40, device: 'scsi-hd,bus=scsi.0,serial=HUGE1' },
  ahci: { sizeBytes: 48 * MIB, device: 'ide-hd,bus=ide.0,serial=AHCI1,rotation_rate=7200' },
  usb: { sizeBytes: 40 * MIB, device: 'usb-storage,bus=usb.0,serial=USB1' },
  block: { sizeBytes: 32 * MIB, device: 'virtio-blk-pci,serial=BLOCK1' },
  nvme: { sizeBytes: 24 * MIB, device: 'nvme,serial=NVME1' },
};

function shell(script, cwd) {
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
  return execFileSync('bash', ['--norc', '-euo', 'pipefail', '-c', script], { cwd, env, encoding: 'utf8' });
}

/** Unpacks the kernel package without installing it. Returns the kernel's release. */
function fetchKernel() {
  if (!existsSync(CACHE)) {
    mkdirSync(dirname(CACHE), { recursive: true });
    // Guests start side by side, and only the first fetches it.
    shell(`exec 9>'${CACHE}.lock'; flock 9; [ ! -d '${CACHE}' ] || exit 0
      rm -rf '${CACHE}.new'; mkdir '${CACHE}.new'; cd '${CACHE}.new'
      apt-get download $(apt-cache depends linux-image-amd64 | grep -o 'linux-image-[0-9].*') 2>&1
      dpkg-deb -x ./*.deb .; rm ./*.deb
      [ -d lib ] || ln -s usr/lib lib
      depmod -b . "$(ls lib/modules)"
      mv '${CACHE}.new' '${CACHE}'`);
  }
  return readdirSync(join(CACHE, 'lib/modules'))[0];
}

function buildInitramfs(folder, release, scenario, disks) {
  const sizes = Object.entries(disks).map(([name, { sizeBytes }]) => `${name}=${sizeBytes}`);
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
NODE='${process.execPath}' PROJECT='${PROJECT}' MODULES='${CACHE}' DISKS='${sizes.join(' ')}' chroot /host /bin/bash '${PROJECT}/test/kernel/prelude.sh' '${scenario}'
sync; poweroff -f
`;
  writeFileSync(join(root, 'init'), init, { mode: 0o755 });
  shell('find . | cpio --quiet -o -H newc > ../initramfs.cpio', root);
}

function makeImage(folder, name, sizeBytes) {
  const image = `${name}.img`;
  // Random contents show a changed byte. A huge disk stays sparse after its start.
  shell(`head -c ${Math.min(sizeBytes, 64 * MIB)} /dev/urandom > ${image}`, folder);
  truncateSync(join(folder, image), sizeBytes);
  return image;
}

function diskArguments(folder, name, { sizeBytes, device, uri, file = (image) => image }) {
  const source = uri?.() ?? file(makeImage(folder, name, sizeBytes), folder);
  return ['-drive', `if=none,id=${name},format=raw,file=${source}`, '-device', `${device},drive=${name}`];
}

async function boot(folder, scenario, disks, processors) {
  const release = fetchKernel();
  buildInitramfs(folder, release, scenario, disks);
  mkdirSync(join(folder, 'share'));
  const args = [
    ...'-accel tcg -M q35 -m 1024 -nic none -no-reboot -display none -monitor none'.split(' '),
    ...['-smp', String(processors)],
    ...['-serial', 'file:console.log', '-append', `console=ttyS0 panic=-1 quiet ${QUICK_KERNEL}`],
    ...['-kernel', join(CACHE, `boot/vmlinuz-${release}`), '-initrd', 'initramfs.cpio'],
    ...['-virtfs', 'local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap'],
    ...['-virtfs', 'local,path=share,mount_tag=share,security_model=none'],
    ...['-device', 'virtio-scsi-pci,id=scsi', '-device', 'qemu-xhci,id=usb'],
    ...Object.entries(disks).flatMap(([name, disk]) => diskArguments(folder, name, disk)),
  ];
  await once(
    spawn('qemu-system-x86_64', args, { cwd: folder, stdio: 'inherit', timeout: GUEST_LIMIT_MS }),
    'exit',
  );
  if (!existsSync(join(folder, 'share/finished'))) {
    const log = readFileSync(join(folder, 'console.log'), 'utf8');
    throw new Error(`The guest in ${folder} did not finish:\n${log.slice(-4000)}`);
  }
}

/**
 * Boots a guest with these disks before the tests of the calling file, and runs a script of this folder in it, after
 * prelude.sh. Returns the means to judge its steps. A second processor makes the emulation much slower.
 */
export function runScenario(scenario, disks = {}, { processors = 1 } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'vio-kernel-'));
  test.serial.before(() => boot(folder, scenario, disks, processors));
  // After a failure the folder stays, with the console log and every step's output.
  test.after(() => rmSync(folder, { recursive: true }));

  const sharedPath = (name) => join(folder, 'share', name);
  const read = (name) => readFileSync(sharedPath(name), 'utf8');
  const step = (name) => ({
    code: Number(read(`${name}.code`)),
    stdout: read(`${name}.out`),
    stderr: read(`${name}.err`),
  });
  function resultOf(t, name) {
    const { code, stdout, stderr } = step(name);
    t.is(code, 0, stderr);
    return JSON.parse(stdout);
  }
  function failsWith(t, name, exitCode, pattern) {
    const { code, stdout, stderr } = step(name);
    t.regex(stderr, pattern);
    t.is(code, exitCode);
    t.is(stdout, '');
    t.notRegex(stderr, /\n\s+at /);
  }
  return { step, resultOf, failsWith, sharedPath };
}
