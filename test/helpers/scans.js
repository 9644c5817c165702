import { times } from '#src/numbers';
import { newScan, runScan } from '#src/scan/session';
import { ScsiDisk } from '#src/scsi/scsi-disk';
import { SharedDrive } from '#src/simulator/neighbour';
import { specOf } from './drives.js';

export const NOBODY = { thinkMs: 1, untilMs: -1 };
export const LIGHT_USE = { thinkMs: 100 };
export const BUSY = { thinkMs: 0.1 };

/** A simulated drive that a neighbour reads too, opened as a scan opens it. `reads` lists the scan's commands. */
export function shared(spec, neighbour = NOBODY) {
  const clock = new SharedDrive(spec, neighbour);
  const bench = { spec, clock, opcodes: new Set(), reads: [], saved: [], progress: [] };
  const transport = {
    maxTransferBytes: clock.maxTransferBytes,
    timeoutMs: clock.timeoutMs,
    close() {},
    execute(command) {
      const reply = bench.intercept?.(command) ?? clock.execute(command);
      bench.opcodes.add(command.cdb[0]);
      bench.reads.push({ lba: command.lba, blocks: command.blocks, failed: reply.status !== 0 });
      return reply;
    },
  };
  bench.disk = new ScsiDisk(
    transport,
    clock,
    false,
    { notify() {}, checkInterrupt() {} },
    { unobtrusive: true },
  );
  bench.opcodes.clear();
  bench.reads.length = 0;
  return bench;
}

/** Scans a range, or goes on from an earlier scan. With `counted`, the kernel's counters show the neighbour. */
export function scanOf(bench, from, { counted, checkInterrupt = () => {}, ...options } = {}) {
  const { disk, clock } = bench;
  const earlier = Array.isArray(from)
    ? newScan({ device: 'sim:test', simulated: true }, disk.info, from, [])
    : from;
  return runScan(
    earlier,
    { disk, clock, wallClock: clock, activity: counted ? clock : undefined, ...options },
    { checkInterrupt, save: (scan) => bench.saved.push(scan), progress: (step) => bench.progress.push(step) },
  );
}

export const FIRST = 2_000_000;
export const RANGE = [FIRST, FIRST + 1_200_000];
export const SLOW_LBA = FIRST + 712_345;

/** A few zones of the rough drive, with its adaptive read-ahead, retries and chores. */
export const drive = (faults, { mechanics, geometry, ...rest } = {}) =>
  specOf('rough', { faults, mechanics, geometry: { zones: 3, sweepsPerZone: 8, ...geometry }, ...rest });
export const slowAt = (lba, extraMs = 25) => ({ slowSpots: [{ lba, blocks: 1, extraMs }] });
export const holds = (spots, lba) => spots.map((spot) => spot.lba <= lba && lba < spot.lba + spot.blocks);
export const blocksOf = (lba, blocks) => times(blocks, (index) => lba + index);
export const failuresOf = ({ reads }) => reads.filter(({ failed }) => failed);
export const withoutUndefined = (value) => JSON.parse(JSON.stringify(value));
