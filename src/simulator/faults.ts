// What poor bridges and failing drives do, for a simulated drive to do too.
import type { ZonedModel } from '../disk/disk.js';
import { FUA_BIT, isFlush, Opcode } from '../scsi/commands.js';
import { HostStatus, type ScsiCommand, Status } from '../scsi/transport.js';
import type { DriveSpec } from './spec.js';

export type SenseCodes = readonly [key: number, asc: number, ascq: number];

/** How a command fails. */
export interface Failure {
  status?: number;
  hostStatus?: number;
  sense?: SenseCodes;
  /** The block that the sense data names. */
  lba?: number;
  /** How long the drive takes to fail. */
  afterMs?: number;
  /** It fails only when its time-out ends. */
  hangs?: boolean;
}

export const FAILURES = {
  refused: { sense: [0x05, 0x20, 0x00] },
  invalidField: { sense: [0x05, 0x24, 0x00] },
  unreadable: { sense: [0x03, 0x11, 0x00] },
  /** libata gives this for a sector that is not found, too. */
  outOfRange: { sense: [0x05, 0x21, 0x00] },
  unwrittenZone: { sense: [0x05, 0x21, 0x06] },
  hardwareError: { sense: [0x04, 0x44, 0x00] },
  /** What libata gives for anything that it cannot decode, and what it gave for some of that until 2025. */
  bareAbort: { sense: [0x0b, 0x00, 0x00] },
  falseZoneRule: { sense: [0x05, 0x21, 0x04] },
  noSense: { status: Status.checkCondition },
  hostError: { hostStatus: HostStatus.error },
  parity: { hostStatus: HostStatus.parity },
  /** A time-out, as libata reports it. */
  hang: { sense: [0x0b, 0x00, 0x00], hangs: true },
  timeOut: { hostStatus: HostStatus.timeOut },
} as const satisfies Record<string, Failure>;

type FailureName = keyof typeof FAILURES;

/** States in which a drive says what it is, and does no work. */
export const STATES = {
  pathInTransition: { sense: [0x02, 0x04, 0x0a] },
  standbyPath: { sense: [0x02, 0x04, 0x0b] },
  awaitingPower: { sense: [0x02, 0x04, 0x1c] },
  locked: { sense: [0x05, 0x74, 0x79] },
} as const satisfies Record<string, Failure>;

const RESET: Failure = { sense: [0x06, 0x29, 0x00], afterMs: 50 };
const RECOVERED: Failure = { sense: [0x01, 0x17, 0x01], afterMs: 25 };
export const PREDICTION: Failure = { sense: [0x01, 0x5d, 0x10] };

export interface Zones {
  model: ZonedModel;
  zoneBlocks: number;
  /** The share of the drive, from its start, that holds data. A host-managed drive refuses to read the rest. */
  writtenShare: number;
}

/** Blocks that cannot be read or verified. */
export interface UnreadableRange {
  lba: number;
  blocks: number;
  /** By default a medium error that names the first of the command's blocks that is in the range. */
  failure?: FailureName;
  /** How long the drive tries before it gives up. */
  afterMs?: number;
}

/** Blocks that take longer each time that they are read from the medium. */
export interface SlowSpot {
  lba: number;
  blocks: number;
  extraMs: number;
}

export interface Faults {
  unreadable?: UnreadableRange[];
  slowSpots?: SlowSpot[];
  slowHead?: { head: number; extraMsPerTrack: number };
  /** By default from the start and for ever. */
  state?: { name: keyof typeof STATES; fromMs?: number; untilMs?: number };
  /** One in so many reads, writes and verifies is answered with news of a reset. */
  resetEvery?: number;
  /** One in so many succeeds only after the drive's own retries, and says so. */
  recoveredEvery?: number;
  badBlocks?: { lbas: number[]; failure: FailureName };
  /** How every command that a disk can be used without fails. */
  optionalCommands?: FailureName;
  /** Not offered in the mode data, or offered and failing in this way. Either way a command with FUA fails. */
  fua?: 'absent' | FailureName;
  /** The first flush after a write fails in this way. Later ones pass, since the data is gone. */
  firstFlush?: FailureName;
  /** The forms of SYNCHRONIZE CACHE that the drive lacks. */
  refusedFlushes?: (10 | 16)[];
  /** What each form of READ CAPACITY claims, and how a block past the true end fails. */
  capacity?: { shortBlocks?: number; longBlocks?: number; failure?: FailureName };
  /** When the drive tells that it predicts its own failure. */
  predictsFailure?: 'always' | 'when-asked';
  zones?: Zones;
}

export type FaultySpec = DriveSpec & {
  faults?: Faults;
  /** Logical units of one drive differ in nothing but their designators. */
  unit?: number;
};

const OPTIONAL_OPCODES: readonly number[] = [
  Opcode.requestSense,
  Opcode.modeSense6,
  Opcode.modeSense10,
  Opcode.modeSelect6,
  Opcode.modeSelect10,
  Opcode.sendDiagnostic,
  Opcode.receiveDiagnostic,
  Opcode.seek10,
  Opcode.verify10,
  Opcode.verify16,
  Opcode.serviceActionIn16,
];

export function writtenEndLba({ writtenShare }: Zones, blocks: number): number {
  return Math.floor(writtenShare * blocks);
}

/** Decides which commands fail before they reach the medium. */
export class FaultInjector {
  private accesses = 0;
  private hasWritten = false;
  private hasFailedFlush = false;

  constructor(
    private readonly faults: Faults,
    private readonly blocks: number,
  ) {}

  failureOf(command: ScsiCommand, timeMs: number): Failure | undefined {
    const state = this.stateAt(timeMs);
    if (state && (command.blocks > 0 || isFlush(command))) return state;
    const name = this.optionalFailure(command) ?? this.flushFailure(command) ?? this.accessFailure(command);
    if (name) return FAILURES[name];
    if (command.blocks === 0) return undefined;
    this.accesses++;
    return this.isDue(this.faults.resetEvery) ? RESET : this.damage(command);
  }

  /** What the drive adds to a command that it has carried out. */
  remarkOn({ blocks }: ScsiCommand): Failure | undefined {
    if (blocks > 0 && this.isDue(this.faults.recoveredEvery)) return RECOVERED;
    return this.faults.predictsFailure === 'always' ? PREDICTION : undefined;
  }

  private stateAt(timeMs: number): Failure | undefined {
    if (!this.faults.state) return undefined;
    const { name, fromMs = 0, untilMs = Number.POSITIVE_INFINITY } = this.faults.state;
    return fromMs <= timeMs && timeMs < untilMs ? STATES[name] : undefined;
  }

  private isDue(every: number | undefined): boolean {
    return every !== undefined && this.accesses % every === 0;
  }

  private damage({ lba, blocks, direction }: ScsiCommand): Failure | undefined {
    if (direction === 'out') return undefined;
    const [first] = (this.faults.unreadable ?? [])
      .filter((range) => range.lba < lba + blocks && lba < range.lba + range.blocks)
      .sort((a, b) => a.lba - b.lba);
    if (!first) return undefined;
    const { failure, afterMs } = first;
    if (failure) return { afterMs, ...FAILURES[failure] };
    return { afterMs, ...FAILURES.unreadable, lba: Math.max(first.lba, lba) };
  }

  private optionalFailure({ cdb }: ScsiCommand): FailureName | undefined {
    const isVpd = cdb[0] === Opcode.inquiry && cdb[1] !== 0;
    return isVpd || OPTIONAL_OPCODES.includes(cdb.readUInt8(0)) ? this.faults.optionalCommands : undefined;
  }

  private flushFailure(command: ScsiCommand): FailureName | undefined {
    if (!isFlush(command)) return undefined;
    if (this.faults.refusedFlushes?.some((form) => form === command.cdbBytes)) return 'refused';
    if (!this.hasWritten || this.hasFailedFlush) return undefined;
    this.hasFailedFlush = true;
    return this.faults.firstFlush;
  }

  private accessFailure({ cdb, lba, blocks, direction }: ScsiCommand): FailureName | undefined {
    if (blocks === 0) return undefined;
    const { fua, capacity, zones, badBlocks } = this.faults;
    if (fua && cdb.readUInt8(1) & FUA_BIT) return fua === 'absent' ? 'bareAbort' : fua;
    if (lba + blocks > this.blocks) return capacity?.failure;
    if (direction === 'out') {
      this.hasWritten = true;
      return undefined;
    }
    if (zones?.model === 'host-managed' && lba + blocks > writtenEndLba(zones, this.blocks))
      return 'unwrittenZone';
    return badBlocks?.lbas.some((bad) => lba <= bad && bad < lba + blocks) ? badBlocks.failure : undefined;
  }
}
