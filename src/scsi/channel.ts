import type { Clock } from '../disk/clock.js';
import type { VioError } from '../errors.js';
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
}

/** The kernel refused a transfer in a way that a smaller one may cure. */
export class TransferRefused extends Error {}

/** Sends commands, and rides out what passes: resets, spin-up, a busy bus. */
export class Channel {
  disturbances = 0;
  /** A cached write that failed later. It is the next flush's failure, not that of the command it came with. */
  lostWrite: VioError | undefined;
  /** Called after a reset, before the command is sent again. */
  onReset: (() => void) | undefined;

  constructor(
    readonly transport: Transport,
    private readonly clock: Clock,
    readonly hooks: ChannelHooks,
  ) {}

  /** With `mayShrink`, a refusal that suggests an oversized transfer throws TransferRefused. */
  send(command: ScsiCommand, mayShrink = false): ScsiReply {
    const reply = this.transport.execute(command);
    return isPlainSuccess(reply) ? reply : this.recover(command, reply, mayShrink);
  }

  private recover(command: ScsiCommand, firstReply: ScsiReply, mayShrink: boolean): ScsiReply {
    let reply = firstReply;
    let retries = 0;
    let attentions = 0;
    let waitingSinceMs: number | undefined;
    while (!isPlainSuccess(reply)) {
      const { remedy, error } = judge(command, reply);
      if (remedy === 'shrink' && mayShrink) throw new TransferRefused(error.message);
      if (remedy === 'fail' || remedy === 'shrink') throw error;
      this.disturbances++;
      if (remedy === 'accept') break;
      if (remedy === 'defer') this.lostWrite = error;
      if ((remedy === 'retry' || remedy === 'defer') && ++retries > MAX_RETRIES) throw error;
      if (remedy === 'reconfigure') {
        if (++attentions > MAX_ATTENTIONS) throw error;
        this.onReset?.();
      }
      if (remedy === 'wait' || remedy === 'start') {
        if (waitingSinceMs === undefined)
          this.hooks.notify('Waiting for the drive to spin up and become ready.');
        waitingSinceMs ??= this.clock.now();
        if (this.clock.now() - waitingSinceMs > SPIN_UP_LIMIT_MS) throw error;
        if (remedy === 'start') this.start();
        this.hooks.checkInterrupt();
        this.clock.waitUntil(this.clock.now() + READY_POLL_MS);
      }
      reply = this.transport.execute(command);
    }
    return reply;
  }

  /** The reply is not judged: the command being retried shows whether the drive started. */
  private start(): void {
    const command = new ScsiCommand();
    startUnit(command);
    this.transport.execute(command);
  }
}
