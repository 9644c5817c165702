import type { Clock } from '../disk/clock.js';
import { VioError } from '../errors.js';
import { MS_PER_SECOND } from '../units.js';
import { startUnit } from './commands.js';
import { isPlainSuccess, judge } from './outcome.js';
import { ScsiCommand, type ScsiReply, type Transport } from './transport.js';

const MAX_RETRIES = 2;
/** A drive queues one unit attention for each thing that happened to it. */
const MAX_ATTENTIONS = 8;
/** Spin-ups of 25 s have been reported, and an enclosure may start its drives in turn. */
const SPIN_UP_LIMIT_MS = 90 * MS_PER_SECOND;
const READY_POLL_MS = 100;

export interface ChannelHooks {
  notify(message: string): void;
  /** Throws if the user has asked to stop. */
  checkInterrupt(): void;
  /** Told while a drive setting is changed, when the process must not be killed. */
  settingsChanged?(changed: boolean): void;
  /** Whether writes sent through another descriptor may still be in the drive's cache. */
  hasUnflushedWritesElsewhere?(): boolean;
}

/** The kernel refused a transfer in a way that a smaller one may cure. */
export class TransferRefused extends Error {}

/** Sends commands, and rides out what passes: resets, spin-up, a busy bus. */
export class Channel {
  disturbances = 0;
  /** Set once a cached write is known or likely to be lost. No flush can succeed after that. */
  lostWrite: VioError | undefined;
  hasUnflushedWrites = false;
  /** False while a command must get through although the user has asked to stop. */
  isInterruptible = true;
  /** Called after a reset, before the command is sent again. */
  onReset: (() => void) | undefined;
  private notReadySinceMs: number | undefined;

  constructor(
    readonly transport: Transport,
    private readonly clock: Clock,
    readonly hooks: ChannelHooks,
  ) {}

  /** With `mayShrink`, a refusal that suggests an oversized transfer throws TransferRefused. */
  send(command: ScsiCommand, mayShrink = false): ScsiReply {
    const reply = this.transport.execute(command);
    if (!isPlainSuccess(reply)) return this.recover(command, reply, mayShrink);
    this.notReadySinceMs = undefined;
    return reply;
  }

  /** Asks into a zeroed buffer, so that bytes the drive did not send never look like data. */
  ask(sizeBytes: number, build: (command: ScsiCommand, reply: Buffer) => void): Buffer {
    const command = new ScsiCommand();
    const reply = Buffer.from(new ArrayBuffer(sizeBytes));
    build(command, reply);
    this.send(command);
    return reply;
  }

  private recover(command: ScsiCommand, firstReply: ScsiReply, mayShrink: boolean): ScsiReply {
    let reply = firstReply;
    let retries = 0;
    let attentions = 0;
    while (!isPlainSuccess(reply)) {
      const { remedy, error, lostPower } = judge(command, reply);
      if (remedy === 'fail') throw error;
      // A refusal is tried once more at the same size, since the kernel may only have been short of memory.
      if (remedy === 'shrink' && retries > 0) throw mayShrink ? new TransferRefused(error.message) : error;
      this.disturbances++;
      if (remedy === 'accept') break;
      if (remedy === 'defer') this.lostWrite ??= error;
      if (lostPower && (this.hasUnflushedWrites || this.hooks.hasUnflushedWritesElsewhere?.())) {
        this.lostWrite ??= new VioError(
          'device',
          'The drive lost power with writes in its cache. Open it again and repeat them.',
        );
      }
      if (remedy === 'reconfigure') {
        if (++attentions > MAX_ATTENTIONS) throw error;
        this.onReset?.();
      } else if (remedy === 'wait' || remedy === 'start') {
        this.awaitReadiness(remedy === 'start', error);
      } else if (++retries > MAX_RETRIES) {
        throw error;
      }
      reply = this.transport.execute(command);
    }
    this.notReadySinceMs = undefined;
    return reply;
  }

  /** The limit runs across commands, so that a queue of requests does not sit it out one by one. */
  private awaitReadiness(needsStart: boolean, error: VioError): void {
    if (this.notReadySinceMs === undefined)
      this.hooks.notify('Waiting for the drive to spin up and become ready.');
    this.notReadySinceMs ??= this.clock.now();
    if (needsStart) this.start();
    if (this.clock.now() - this.notReadySinceMs > SPIN_UP_LIMIT_MS) throw error;
    if (this.isInterruptible) this.hooks.checkInterrupt();
    this.clock.waitUntil(this.clock.now() + READY_POLL_MS);
  }

  /** The reply is not judged: the command being retried shows whether the drive started. */
  private start(): void {
    const command = new ScsiCommand();
    startUnit(command);
    this.transport.execute(command);
  }
}
