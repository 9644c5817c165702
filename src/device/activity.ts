// Other programs' IO on a disk, by the kernel's counters (Documentation/block/stat.rst). They leave SG_IO out, and
// count a read through O_DIRECT like any other, so a reader of that kind takes its own sectors off.
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Device } from './device.js';
import { KERNEL_SECTOR_BYTES, Sysfs } from './sysfs.js';

/** Positions in a `stat` file. Requests count as in flight from their creation, so also while they wait. */
const Field = { readSectors: 2, writes: 4, inFlight: 8, discards: 11, flushes: 15 } as const;

export class DiskActivity {
  private last: ReturnType<DiskActivity['count']>;

  /** `folders` are the whole disks to watch. */
  constructor(
    private readonly folders: readonly string[],
    private readonly countsOwnReads: boolean,
  ) {
    this.last = this.count();
  }

  /** Whether another program has done IO since the last call, or is doing it. The caller has read `ownBytes` since. */
  hasOthers(ownBytes: number): boolean {
    const [before, now] = [this.last, this.count()];
    this.last = now;
    const ownSectors = this.countsOwnReads ? ownBytes / KERNEL_SECTOR_BYTES : 0;
    return (
      now.inFlight > 0 || now.changes !== before.changes || now.readSectors - before.readSectors > ownSectors
    );
  }

  private count(): { readSectors: number; changes: number; inFlight: number } {
    const totals = { readSectors: 0, changes: 0, inFlight: 0 };
    for (const folder of this.folders) {
      const fields = readStat(folder);
      const field = (name: keyof typeof Field): number => Number(fields[Field[name]] ?? 0);
      totals.readSectors += field('readSectors');
      totals.changes += field('writes') + field('discards') + field('flushes');
      totals.inFlight += field('inFlight');
    }
    return totals;
  }
}

/** Nothing once the disk is gone, which the next read reports. */
function readStat(folder: string): string[] {
  try {
    return readFileSync(join(folder, 'stat'), 'latin1').trim().split(/\s+/);
  } catch {
    return [];
  }
}

/** Watches the disks under a device or file, since they share their arms with every partition and volume on them. */
export function watchActivity(
  { name, access, sysfsFolder }: Device,
  sysfs = new Sysfs(),
): DiskActivity | undefined {
  if (access === 'simulator') return undefined;
  const folder = sysfsFolder ?? sysfs.folderUnder(statSync(name));
  return folder === undefined ? undefined : new DiskActivity(sysfs.disksUnder(folder), access === 'direct');
}
