import test from 'ava';
import { profileUnchanged, writtenExactly } from './checks.js';
import { DISKS, runScenario } from './guest.js';

const SCSI_DISKS = ['virtio', 'ahci', 'usb', 'huge', 'debug512e', 'debug4096'];
const guest = runScenario('attachments.sh', DISKS);
const { step, resultOf, failsWith } = guest;

for (const disk of SCSI_DISKS.filter((name) => name !== 'usb')) {
  test(`${disk}: info agrees with sg3_utils`, (t) => {
    const { access, drive, cache, measuredRpm } = resultOf(t, `${disk}.info`);
    const reference = step(`${disk}.reference`).stdout;
    const field = (pattern) => pattern.exec(reference)?.[1].trim();
    const blockBytes = Number(field(/block length=(\d+)/i));
    const rpm = /Non-rotating/.test(reference) ? 0 : Number(field(/rotation rate: (\d+) rpm/)) || null;
    t.is(access, 'sg-io');
    t.like(drive, {
      vendor: field(/Vendor identification:(.*)/),
      model: field(/Product identification:(.*)/),
      firmware: field(/Product revision level:(.*)/),
      serial: field(/Unit serial number:(.*)/) ?? null,
      blocks: Number(field(/Number of (?:logical )?blocks=(\d+)/)),
      blockBytes,
      physicalBlockBytes: blockBytes * 2 ** Number(field(/physical block exponent=(\d+)/) ?? 0),
      nominalRpm: rpm,
    });
    const cachingFlags = Number(field(/\b(?:8|136) +18 +(\d+)/));
    t.like(cache, { writeCache: Boolean(cachingFlags & 4), readCache: !(cachingFlags & 1) });
    const naa = field(/designator type: NAA.*\n\s*0x(\w+)/);
    if (naa) t.is(drive.designator, `naa.${naa}`);
    t.is(measuredRpm, null);
    t.notRegex(step(`${disk}.info`).stderr, /Going on without/);
  });
}

test('usb: the bridge is asked for no page, though it has them', (t) => {
  t.regex(step('usb.reference').stdout, /Unit serial number: USB1/);
  t.like(resultOf(t, 'usb.info'), {
    access: 'sg-io',
    cache: null,
    drive: { serial: null, blocks: DISKS.usb.sizeBytes / 512 },
  });
});

test('usb: a profile that holds the serial number still fits', (t) =>
  t.is(resultOf(t, 'usb.serial').runs[0].requests, 2));

for (const disk of [...SCSI_DISKS, 'block', 'nvme'])
  test(
    `${disk}: profiling finds no rotation, invents nothing and changes no byte`,
    profileUnchanged,
    guest,
    disk,
  );

for (const disk of [...SCSI_DISKS, 'block'])
  test(`${disk}: writes in mode auto, with a map, land exactly`, writtenExactly, guest, disk);

test('the guest has the disks that the other tests are meant to cover', (t) => {
  t.is(resultOf(t, 'virtio.info').drive.nominalRpm, 7200);
  t.is(resultOf(t, 'huge.info').drive.blocks, 3 * 2 ** 31);
  t.is(resultOf(t, 'debug512e.info').drive.physicalBlockBytes, 4096);
  t.regex(step('ahci.reference').stdout, /DpoFua=0/);
  t.is(resultOf(t, 'debug4096.info').drive.blockBytes, 4096);
  t.regex(step('debug4096.reference').stdout, /designator type: NAA.*\n\s*0x/);
});

test('a drive is found by its identity', (t) =>
  t.regex(resultOf(t, 'virtio.found').device, /^\/dev\/sg\d+$/));
test("another drive's profile is refused", failsWith, 'wrong.drive', 2, /belongs to another drive/);
