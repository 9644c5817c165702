export const SenseKey = {
  recoveredError: 0x1,
  mediumError: 0x3,
  illegalRequest: 0x5,
  unitAttention: 0x6,
} as const;

/** Additional sense codes. */
export const Asc = {
  warning: 0x0b,
  writeError: 0x0c,
  invalidOpcode: 0x20,
  invalidFieldInCdb: 0x24,
  noSuchUnit: 0x25,
  mediumChanged: 0x28,
  reset: 0x29,
  roundedParameter: 0x37,
  failurePredicted: 0x5d,
} as const;

/** The qualifier of a prediction that was asked for as a test. */
const FALSE_PREDICTION = 0xff;

export interface Sense {
  key: number;
  asc: number;
  ascq: number;
  /** The failure belongs to an earlier command, such as a cached write. */
  deferred: boolean;
  /** The information field, which for a medium error is the block at fault. */
  lba?: number;
}

const FIXED_CURRENT = 0x70;
const FIXED_DEFERRED = 0x71;
const DESCRIPTOR_CURRENT = 0x72;
const DESCRIPTOR_DEFERRED = 0x73;
export const VALID_BIT = 0x80;
const HEADER_BYTES = 8;
const INFORMATION_DESCRIPTOR = 0x00;
const INFORMATION_DESCRIPTOR_BYTES = 12;

function informationDescriptor(sense: Buffer): number | undefined {
  for (let start = HEADER_BYTES; start + INFORMATION_DESCRIPTOR_BYTES <= sense.length; ) {
    if (sense[start] === INFORMATION_DESCRIPTOR && sense.readUInt8(start + 2) & VALID_BIT) {
      const lba = Number(sense.readBigUInt64BE(start + 4));
      return Number.isSafeInteger(lba) ? lba : undefined;
    }
    start += 2 + sense.readUInt8(start + 1);
  }
  return undefined;
}

/** Decodes fixed or descriptor format. Undefined if the bytes are neither. */
export function decodeSense(bytes: Buffer): Sense | undefined {
  const sense = bytes.subarray(0, HEADER_BYTES + (bytes[7] ?? 0));
  if (sense.length < 3) return undefined;
  const format = sense.readUInt8(0) & ~VALID_BIT;
  const deferred = format === FIXED_DEFERRED || format === DESCRIPTOR_DEFERRED;
  if (format === DESCRIPTOR_CURRENT || format === DESCRIPTOR_DEFERRED) {
    const key = sense.readUInt8(1) & 0x0f;
    return { key, asc: sense.readUInt8(2), ascq: sense[3] ?? 0, deferred, lba: informationDescriptor(sense) };
  }
  if (format !== FIXED_CURRENT && format !== FIXED_DEFERRED) return undefined;
  const hasLba = sense.readUInt8(0) & VALID_BIT && sense.length >= 7;
  const lba = hasLba ? sense.readUInt32BE(3) : undefined;
  return { key: sense.readUInt8(2) & 0x0f, asc: sense[12] ?? 0, ascq: sense[13] ?? 0, deferred, lba };
}

/** Key, ASC and ASCQ in hexadecimal, the form that tables of sense codes use. */
export function codesOf({ key, asc, ascq }: Sense): string[] {
  return [key, asc, ascq].map((code) => code.toString(16).padStart(2, '0'));
}

export function formatSense(sense: Sense): string {
  return `sense ${codesOf(sense).join('/')}`;
}

/** The codes, if they predict the drive's failure. Its settings decide which key they come with. */
export function predictionIn(sense: Sense | undefined): string | undefined {
  const predicts = sense?.asc === Asc.failurePredicted && sense.ascq !== FALSE_PREDICTION;
  return predicts ? formatSense(sense) : undefined;
}

/** These come with the key of a recovered error too, and say nothing about the medium. */
const MERE_NEWS: readonly number[] = [0, Asc.warning, Asc.roundedParameter, Asc.failurePredicted];

export function isRecoveredError(sense: Sense | undefined): boolean {
  return sense?.key === SenseKey.recoveredError && !MERE_NEWS.includes(sense.asc);
}
