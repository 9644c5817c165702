import test from 'ava';
import { DISKS, runScenario } from './guest.js';

const MIB = 2 ** 20;
const SCSI_DISKS = ['virtio', 'ahci', 'usb', 'huge', 'debug512', 'debug512e', 'debug4096'];
const { step, resultOf, failsWith } = runScenario('scenarios.sh', DISKS);

for (const disk of SCSI_DISKS) {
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
    t.is(measuredRpm, null);
  });
}

for (const disk of [...SCSI_DISKS, 'block', 'nvme', 'file']) {
  test(`${disk}: profiling finds no rotation, invents nothing and changes no byte`, (t) => {
    const profile = resultOf(t, `${disk}.profile`);
    t.deepEqual([profile.rotation, profile.layout, profile.seek], [undefined, undefined, undefined]);
    t.regex(profile.notMeasured.rotation, /No rotation was found/);
    t.true(profile.chunk.minBytes <= profile.chunk.maxBytes);
    t.false(profile.source.simulated);
    t.regex(step(`${disk}.before`).stdout, /^[0-9a-f]{64}/);
    t.is(step(`${disk}.after`).stdout, step(`${disk}.before`).stdout);
  });
}

for (const disk of ['virtio', 'ahci', 'usb', 'huge', 'debug512e', 'debug4096', 'block', 'partition']) {
  test(`${disk}: a chunked write lands exactly`, (t) => {
    t.like(step(`${disk}.write`), { code: 0, stderr: '' });
    t.like(step(`${disk}.written`), { code: 0, stdout: '' });
  });
}

test('the guest has the disks that the other tests are meant to cover', (t) => {
  t.is(resultOf(t, 'virtio.info').drive.nominalRpm, 7200);
  t.is(resultOf(t, 'huge.info').drive.blocks, 3 * 2 ** 31);
  t.is(resultOf(t, 'debug512e.info').drive.physicalBlockBytes, 4096);
  t.is(resultOf(t, 'debug4096.info').drive.blockBytes, 4096);
});

test('a drive is found by its identity', (t) =>
  t.regex(resultOf(t, 'virtio.found').device, /^\/dev\/sg\d+$/));
test("another drive's profile is refused", failsWith, 'wrong.drive', 2, /belongs to another drive/);

test('a stopped drive is started and waited for', (t) => {
  t.is(resultOf(t, 'stopped').drive.model, 'scsi_debug');
  t.regex(step('stopped').stderr, /Waiting for the drive to spin up/);
});

test('a bad block is recorded and stepped around', (t) =>
  t.true(resultOf(t, 'bad.profile').badBlocks.includes(0x1234)));
test('reading a bad block names it', failsWith, 'bad.read', 3, /medium is damaged at block 4660/);
test('recovered errors are no failure', (t) => t.is(resultOf(t, 'recovered').runs[0].requests, 300));
test('a reset is no failure', (t) => t.is(resultOf(t, 'reset').runs[0].requests, 300));
test('a lasting transport error ends the run', failsWith, 'transport', 3, /link to the drive keeps aborting/);
test('a short transfer ends the run', failsWith, 'short', 3, /short transfer/);
test('a time-out ends the run', failsWith, 'timeout', 3, /timed out/);
test('unplugging ends the run', failsWith, 'unplugged', 3, /drive is gone/);
test('SIGTERM stops a run', failsWith, 'interrupted', 130, /Interrupted/);

for (const way of ['whole', 'sg', 'sd', 'link']) {
  test(
    `no write to a mounted disk: ${way}`,
    failsWith,
    `mounted.${way}`,
    3,
    /Refusing to write.*is mounted on/,
  );
}
test('no write to a disk mounted in another namespace', failsWith, 'mounted.elsewhere', 3, /mounted or held/);
test('no write to a disk that holds swap', failsWith, 'swap', 3, /Refusing to write.*used as swap/);
test('no write to a disk under a volume', failsWith, 'held', 3, /Refusing to write.*held by dm-0/);

test('no write to a disk that is set read-only', failsWith, 'protected', 3, /Refusing to write.*read-only/);

test('profiling a mounted disk warns', (t) => {
  t.is(step('mounted.profile').code, 0);
  t.regex(step('mounted.profile').stderr, /Timings will suffer/);
});

test('list shows each disk with its sg node and use', (t) => {
  const disks = resultOf(t, 'mounted.list');
  const mounted = disks.find(({ serial }) => serial === 'VIRTIO1');
  t.like(mounted, { model: 'QEMU HARDDISK', sizeBytes: 64 * MIB });
  t.regex(mounted.sg, /^\/dev\/sg\d+$/);
  t.regex(mounted.uses.join(), /is mounted on/);
  t.like(
    disks.find(({ serial }) => serial === 'NVME1'),
    { sg: null, sizeBytes: 24 * MIB, uses: [] },
  );
});

test('partitions, volumes and loop devices get no SG_IO and keep their own bounds', (t) => {
  t.like(resultOf(t, 'volume.info'), { access: 'direct', drive: { blocks: 8192 } });
  t.like(resultOf(t, 'loop.info'), { access: 'direct', drive: { blocks: (32 * MIB) / 512 } });
  t.is(resultOf(t, 'partition.profile').drive.blocks, (16 * MIB) / 512);
  t.is(step('partition.offset').code, 0);
});

test('a second process is kept off the drive, by any of its nodes', (t) => {
  failsWith(t, 'second.process', 3, /Another vio process/);
  t.is(step('server').code, 0);
});

test('missing permission names the group', failsWith, 'user.denied', 3, /group "disk"/);
test('a user who may only read gets a profile', (t) =>
  t.is(resultOf(t, 'user.reader').drive.serial, 'AHCI1'));

test('a full disk leaves the old profile whole', (t) => {
  failsWith(t, 'full.profile', 2, /disk is full/);
  t.like(step('full.kept'), { code: 0, stdout: 'disk.json\nfiller\n' });
});
