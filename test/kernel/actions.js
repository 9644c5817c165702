// What scenarios do to a disk below the command line, by `act NAME ARGUMENT...`. What one returns is printed as JSON.
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { watchActivity } from '#src/device/activity';
import { withDevice } from '#src/device/open';
import { Executor } from '#src/executor/executor';
import { IoRequest } from '#src/executor/request';
import { loadProfile } from '#src/profile/file';

const TRACK_BLOCKS = 512;
const PIECE_BYTES = 2 ** 20;
const NOBODY = 65_534;
const WRITABLE = { writable: true };
const hooks = { notify: (notice) => process.stderr.write(`${notice}\n`), checkInterrupt() {} };

function outcomeOf(action) {
  try {
    action();
    return 'passed';
  } catch ({ message }) {
    return message;
  }
}

/** No disk in the guest spins, and without a map mode auto would send nothing but plain chunks. */
function withMadeUpMap(profile) {
  const spinning = loadProfile(fileURLToPath(new URL('../fixtures/profile-v1.json', import.meta.url)));
  const { blocks } = profile.drive;
  const runs = [[blocks / TRACK_BLOCKS, TRACK_BLOCKS, 0, 0.1, 0, 1, 0, 0]];
  const layout = { ...spinning.layout, range: [0, blocks], zones: [], runs, repeats: [], slips: [] };
  const { capabilities, seek } = spinning;
  return { ...profile, capabilities, seek, layout, rotation: { ...spinning.rotation, referenceLba: 0 } };
}

/** Writes a file to a disk in mode auto, with urgent reads in between. */
export function writeFile(profilePath, device, file, offsetBytes) {
  const profile = withMadeUpMap(loadProfile(profilePath));
  const data = readFileSync(file);
  withDevice(device, { ...WRITABLE, profile }, hooks, ({ disk, clock }) => {
    const { blockBytes } = disk.info;
    const pending = new Set();
    const onComplete = (request) => {
      if (request.error) throw request.error;
      pending.delete(request);
    };
    const executor = new Executor(disk, clock, profile, { mode: 'auto' }, { notify() {}, onComplete });
    const submit = (kind, priority, startBytes, bytes) => {
      const request = new IoRequest(
        kind,
        priority,
        startBytes / blockBytes,
        bytes.length / blockBytes,
        bytes,
      );
      request.arrivedMs = clock.now();
      pending.add(request);
      executor.submit(request);
    };
    for (let start = 0; start < data.length; start += PIECE_BYTES)
      submit('write', 'bulk', Number(offsetBytes) + start, data.subarray(start, start + PIECE_BYTES));
    for (let steps = 1; pending.size > 0; steps++) {
      if (steps % 5 === 0 && steps < 60) submit('read', 'urgent', 0, new Uint8Array(blockBytes));
      const wakeMs = executor.step();
      if (pending.size > 0) clock.waitUntil(wakeMs);
    }
    disk.flush();
  });
}

/** Writes a file to the start of a disk, with no flush. */
export function overwrite(device, file) {
  const data = readFileSync(file);
  withDevice(device, WRITABLE, hooks, ({ disk }) =>
    disk.write(0, data.length / disk.info.blockBytes, data, 0),
  );
}

export function flushTwice(device) {
  return withDevice(device, WRITABLE, hooks, ({ disk }) => {
    disk.write(0, 1, Buffer.alloc(disk.info.blockBytes, 7), 0);
    return [outcomeOf(() => disk.flush()), outcomeOf(() => disk.flush())];
  });
}

/** Writes, has scsi_debug ignore the commands that follow, and flushes. */
export function flushUnanswered(device, debugFolder) {
  return withDevice(device, { ...WRITABLE, timeoutMs: 5000 }, hooks, ({ disk, sysfsFolder }) => {
    const sent = () => Number(readFileSync(`${sysfsFolder}/device/iorequest_cnt`, 'utf8'));
    disk.write(0, 1, Buffer.alloc(disk.info.blockBytes, 7), 0);
    writeFileSync(`${debugFolder}/every_nth`, '1');
    writeFileSync(`${debugFolder}/opts`, '4');
    const sentBefore = sent();
    return { outcome: outcomeOf(() => disk.flush()), commands: sent() - sentBefore };
  });
}

/** As a daemon does, it opens the disk as root and then works as another user. */
export function writeAsNobody(device) {
  return withDevice(device, WRITABLE, hooks, ({ disk }) => {
    const back = Buffer.alloc(disk.info.blockBytes);
    process.seteuid(NOBODY);
    try {
      disk.write(0, 1, Buffer.alloc(back.length, 7), 0);
      disk.flush();
      disk.read(0, 1, back, 0);
      return { firstByte: back[0] };
    } finally {
      process.seteuid(0);
    }
  });
}

/** Reads a block at each address, and gives whether the kernel's counters then showed anybody else. */
export function watchOwnReads(device, ...lbas) {
  return withDevice(device, { unobtrusive: true }, hooks, (opened) => {
    const activity = watchActivity(opened);
    const block = Buffer.alloc(opened.disk.info.blockBytes);
    const seesOthers = (lba, ownBytes) => {
      outcomeOf(() => opened.disk.read(Number(lba), 1, block, 0));
      return activity.hasOthers(ownBytes);
    };
    return { declared: lbas.map((lba) => seesOthers(lba, block.length)), undeclared: seesOthers(lbas[0], 0) };
  });
}

/** Gives the error that a read ends in. */
export function readBlocks(device, lba, blocks) {
  return withDevice(device, {}, hooks, ({ disk }) => {
    try {
      disk.read(Number(lba), Number(blocks), new Uint8Array(blocks * disk.info.blockBytes), 0);
      return {};
    } catch (error) {
      return { code: error.code, lba: error.lba };
    }
  });
}

/** What vio learns of a zoned drive, and how opening it for writing ends. */
export function openZoned(device) {
  const seen = withDevice(device, {}, hooks, ({ disk }) => ({
    zoned: disk.info.zoned,
    unwritten: disk.unwrittenRanges(),
  }));
  return { ...seen, writing: outcomeOf(() => withDevice(device, WRITABLE, hooks, () => undefined)) };
}

/** How opening the second ends while the first is open. The lock belongs to a descriptor, as if to another process. */
export function openBoth(first, second) {
  return withDevice(first, {}, hooks, () => outcomeOf(() => withDevice(second, {}, hooks, () => undefined)));
}
