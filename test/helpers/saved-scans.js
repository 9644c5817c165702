import { builtInProfile } from './drives.js';

const { drive } = builtInProfile('classic');
const SLICES = 50;

/** The file of a finished scan of the classic drive. `bad` and `slow` are spots, or just [lba, blocks]. */
export function savedScan({ bad = [], slow = [], ...changes } = {}) {
  const spotOf = (spot) => (Array.isArray(spot) ? { lba: spot[0], blocks: spot[1] } : spot);
  const sliceBlocks = Math.floor(drive.blocks / SLICES);
  const when = '2026-01-01T00:00:00.000Z';
  return {
    scanVersion: 1,
    source: { device: 'sim:classic', simulated: true, startedAt: when, savedAt: when },
    drive,
    range: [0, drive.blocks],
    complete: changes.unread === undefined,
    badBlocks: bad
      .map(spotOf)
      .flatMap(({ lba, blocks }) => Array.from({ length: blocks }, (_, index) => lba + index)),
    bad: bad.map(spotOf),
    slow: slow.map((spot) => ({ extraMs: 25, ...spotOf(spot) })),
    scratches: [],
    unread: { ahead: [], leapt: [], failed: [] },
    unwritten: [],
    suspects: [],
    untimedBlocks: 0,
    time: { elapsedMs: 570_000, yieldedMs: 0, heldUpMs: 0 },
    speed: Array.from({ length: SLICES }, (_, slice) => ({
      lba: slice * sliceBlocks,
      blocks: sliceBlocks,
      ms: (sliceBlocks * drive.blockBytes) / (1000 * (40 - slice / 3)),
    })),
    surfaces: [],
    partitions: [],
    ...changes,
  };
}

/** The change that makes it a scan which has come only this far. */
export const unreadFrom = (lba) => ({ unread: { ahead: [[lba, drive.blocks]], leapt: [], failed: [] } });

/** The change that gives it surfaces which took these times. */
export const surfacesTaking = (...timesMs) => ({
  surfaces: timesMs.map((ms, surface) => ({ surface, ms, expectedMs: 10_000 })),
});
