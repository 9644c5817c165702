import { MS_PER_SECOND } from '../units.js';

export type Direction = 'none' | 'in' | 'out';

/** Long enough for a drive to leave standby inside one command. */
export const DEFAULT_TIMEOUT_MS = 60 * MS_PER_SECOND;
const MAX_CDB_BYTES = 16;
export const SENSE_BYTES = 64;
export const NO_DATA: Uint8Array = new Uint8Array(0);

/** A command on its way to the drive. One is reused for all commands, so that timed loops allocate nothing. */
export class ScsiCommand {
  readonly cdb = Buffer.from(new ArrayBuffer(MAX_CDB_BYTES));
  cdbBytes = 0;
  direction: Direction = 'none';
  data: Uint8Array = NO_DATA;
  offsetBytes = 0;
  lengthBytes = 0;
  /** What a READ, WRITE or VERIFY covers. Other commands have no blocks. */
  lba = 0;
  blocks = 0;

  /** `maxRetries` is for failures that may pass, such as an error on the link. */
  constructor(readonly maxRetries = 2) {}

  carry(data: Uint8Array, offsetBytes: number, lengthBytes: number): void {
    this.data = data;
    this.offsetBytes = offsetBytes;
    this.lengthBytes = lengthBytes;
  }
}

export class ScsiReply {
  /** The system call's own failure, such as ENODEV; the other fields then mean nothing. */
  errno: string | undefined;
  status = 0;
  hostStatus = 0;
  residualBytes = 0;
  readonly sense = Buffer.from(new ArrayBuffer(SENSE_BYTES));
  senseBytes = 0;
}

/** Carries command blocks to a drive: the SG_IO system call, or the simulator. */
export interface Transport {
  /** An upper bound. The real limit may be lower, and shows only when a transfer fails. */
  readonly maxTransferBytes: number;
  /** After this long a command is ended, with whatever failure the driver chooses. */
  readonly timeoutMs: number;
  /** The reply is valid until the next call. */
  execute(command: ScsiCommand): ScsiReply;
  close(): void;
}

export const Status = {
  good: 0x00,
  checkCondition: 0x02,
  conditionMet: 0x04,
  busy: 0x08,
  reservationConflict: 0x18,
  taskSetFull: 0x28,
} as const;

/** Linux's DID_ codes, from include/scsi/scsi_status.h. */
export const HostStatus = {
  ok: 0x00,
  noConnect: 0x01,
  busBusy: 0x02,
  timeOut: 0x03,
  badTarget: 0x04,
  abort: 0x05,
  parity: 0x06,
  error: 0x07,
  reset: 0x08,
  softError: 0x0b,
  immediateRetry: 0x0c,
  requeue: 0x0d,
  transportDisrupted: 0x0e,
  transportFailFast: 0x0f,
} as const;
