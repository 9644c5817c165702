// Bridges get the capacity wrong in three ways: one block too many, junk, and a count that has wrapped at 2^32.
import { UnexplainedFailure } from '../disk/bad-blocks.js';
import { hasCode, VioError } from '../errors.js';
import { formatCapacity, formatCount, KIB, MIB } from '../units.js';
import { MAX_LBA_10 } from './commands.js';
import { OutOfRange } from './outcome.js';
import type { Capacity } from './pages.js';

const WRAP_BLOCKS = MAX_LBA_10 + 1;
const GIB = KIB * MIB;
const LARGEST_DRIVE_TB = 60;
/** Where less than this share at the end cannot be read, and the drive gives no reason, that is taken for damage. */
const DAMAGED_END_SHARE = 0.001;
const OTHER_ATTACHMENT = 'Attach the drive directly, or through another bridge.';

function describe({ blocks, blockBytes }: Pick<Capacity, 'blocks' | 'blockBytes'>): string {
  return `${formatCount(blocks)} blocks (${formatCapacity(blocks * blockBytes)})`;
}

/** The exact size that makers give a drive of so many terabytes: IDEMA's LBA1-03 up to 8, and SFF-8447 above. */
function standardBytes(terabytes: number): number {
  if (terabytes > 8) return Math.ceil((terabytes * 1e12) / GIB) * GIB;
  return (97_696_368 + 1_953_504 * (1000 * terabytes - 50)) * 512;
}

/** The size in terabytes of the standard drive whose count of blocks leaves exactly this when it wraps. */
export function wrappedFromTB({ blocks, blockBytes }: Capacity): number | undefined {
  for (let terabytes = 1; terabytes <= LARGEST_DRIVE_TB; terabytes++) {
    const wholeBlocks = standardBytes(terabytes) / blockBytes;
    if (wholeBlocks > WRAP_BLOCKS && wholeBlocks % WRAP_BLOCKS === blocks) return terabytes;
  }
  return undefined;
}

/** Chooses between the answers to READ CAPACITY(10) and (16). */
export function chooseCapacity(
  short: Capacity | undefined,
  long: Capacity | undefined,
  notify: (message: string) => void,
): Capacity {
  if (!short) {
    if (long) return long;
    throw new VioError(
      'device',
      `The drive reports no usable capacity. It may be unformatted, or too large for its bridge. ${OTHER_ATTACHMENT}`,
    );
  }
  if (long) {
    const agree = Math.abs((long.blocks % WRAP_BLOCKS) - short.blocks) <= 1 || short.blocks >= MAX_LBA_10;
    if (agree && long.blockBytes === short.blockBytes) return long;
    notify(`READ CAPACITY(16) gives junk: ${describe(long)}. Going by the short form's ${describe(short)}.`);
  }
  const terabytes = wrappedFromTB(short);
  if (terabytes) {
    notify(
      `The capacity, ${describe(short)}, is what a ${terabytes} TB drive's leaves when it wraps at 2^32 blocks. ` +
        `Only that much of it can be used. ${OTHER_ATTACHMENT}`,
    );
  }
  return short;
}

/** Undefined if the block exists, as a damaged one does. Otherwise the failure that suggests it does not. */
function absenceOf(lba: number, read: (lba: number) => void): VioError | undefined {
  try {
    read(lba);
    return undefined;
  } catch (error) {
    if (error instanceof OutOfRange || error instanceof UnexplainedFailure) return error;
    if (hasCode(error, 'timeout', 'unsupported')) return error;
    if (hasCode(error, 'medium', 'device')) return undefined;
    throw error;
  }
}

/** Bisects for the end of the blocks that exist. `absentLba` is known not to. */
function findEnd(absentLba: number, read: (lba: number) => void): number {
  let [low, high] = [0, absentLba];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    const absence = absenceOf(middle, read);
    if (absence?.code === 'timeout') throw absence;
    if (absence) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Reads the last block, and returns how many blocks the drive has in truth. */
export function confirmBlocks(
  claimed: Capacity,
  read: (lba: number) => void,
  notify: (message: string) => void,
): number {
  const { blocks, blockBytes } = claimed;
  const absence = absenceOf(blocks - 1, read);
  if (!absence) return blocks;
  const isOneTooMany = !absenceOf(blocks - 2, read);
  const nearEnd = Math.floor(blocks * (1 - DAMAGED_END_SHARE));
  if (!isOneTooMany && !(absence instanceof OutOfRange) && !absenceOf(nearEnd, read)) return blocks;
  const found = isOneTooMany ? blocks - 1 : findEnd(blocks - 2, read);
  // The failures may have been passing ones, such as a spin-up that outlasted the time-out.
  if (!absenceOf(blocks - 1, read)) return blocks;
  if (found === 0) throw absence;
  if (!isOneTooMany) {
    throw new VioError(
      'device',
      `The capacity is junk: the drive claims ${describe(claimed)}, but only the first ` +
        `${describe({ blocks: found, blockBytes })} can be read. ${OTHER_ATTACHMENT}`,
    );
  }
  notify(
    `The last of the drive's ${formatCount(blocks)} blocks cannot be read, as when a bridge counts one too many. It is left out.`,
  );
  return found;
}
