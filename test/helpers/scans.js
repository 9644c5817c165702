import { newScan, runScan } from '#src/scan/session';
import { ScsiDisk } from '#src/scsi/scsi-disk';
import { SharedDrive } from '#src/simulator/neighbour';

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
