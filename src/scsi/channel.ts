import { UnexplainedFailure } from '../disk/bad-blocks.js';
import type { Clock } from '../disk/clock.js';
import { HungBlocks, isHang } from '../disk/hangs.js';
import { type Incidents, NO_INCIDENTS } from '../disk/incidents.js';
import { hasCode, VioError } from '../errors.js';
import { KIB, MS_PER_SECOND } from '../units.js';
import { commandName, startUnit } from './commands.js';
import { isPlainSuccess, judge, type Outcome } from './outcome.js';
import { ScsiCommand, type ScsiReply, type Transport } from './transport.js';
import { CHECK_LOG, type News } from './verdict.js';

/** A drive queues one unit attention for each thing that happened to it. */
const MAX_ATTENTIONS = 8;
/** Spin-ups of 25 s have been reported, an enclosure may start its drives in turn, and Linux gives a path 60 s. */
const READY_LIMIT_MS = 90 * MS_PER_SECOND;
const READY_POLL_MS = 100;
/** While Linux removes a device, its commands fail at once and without a reason. A pause lets it say "gone". */
const RETRY_PAUSES_MS = [10, 100];
/** A link fails a command at once. A drive that has taken this long has been making retries of its own. */
const OWN_RETRIES_MS = MS_PER_SECOND;
/** After these the drive, or its settings, may be others. */
const NEWS_TO_RECHECK: readonly News[] = ['changed', 'reset', 'new-medium'];
/** Every adapter carries this much, so a failure at this size has another cause. */
export const SAFE_TRANSFER_BYTES = 32 * KIB;

export interface ChannelHooks {
  notify(message: string): void;
  /** Throws if the user has asked to stop. */
  checkInterrupt(): void;
  /** Told while a drive setting is changed, when the process must not be killed. */
  settingsChanged?(changed: boolean): void;
  /** Whether writes sent through another descriptor may still be in the drive's cache. */
  hasUnflushedWritesElsewhere?(): boolean;
}

/** Whoever must know what has happened to the drive. */
export interface ChannelListener {
  /** Told at once, and must send no command. */
  hear(news: News, error: VioError): void;
  /** Told before any further command goes out, and again before each until it returns. It may send commands. */
  recheck(news: ReadonlySet<News>): void;
}

/** The kernel refused a transfer in a way that a smaller one may cure. */
export class TransferRefused extends VioError {}

export type BuildQuestion = (command: ScsiCommand, reply: Buffer) => void;

export interface Sender {
  send(command: ScsiCommand): void;
}

/** Asks into a zeroed buffer, so that bytes the drive did not send never look like data. */
export function ask(sender: Sender, sizeBytes: number, build: BuildQuestion): Buffer {
  const command = new ScsiCommand();
  const reply = Buffer.from(new ArrayBuffer(sizeBytes));
  build(command, reply);
  sender.send(command);
  return reply;
}

/** Sends commands, and rides out what passes: resets, spin-up, a path in transition, a busy bus. */
export class Channel implements Sender {
  disturbances = 0;
  incidents = NO_INCIDENTS;
  /** False while a command must get through although the user has asked to stop. */
  isInterruptible = true;
  listener: ChannelListener | undefined;
  private prediction: string | undefined;
  private onPrediction: ((codes: string) => void) | undefined;
  private unchecked = new Set<News>();
  private isRechecking = false;
  /** One reset may be told several times: by the adapter, and in a row of unit attentions. */
  private isResetCounted = false;
  private notReadySinceMs: number | undefined;
  private sentMs = 0;
  private readonly hungBlocks = new HungBlocks();
  private readonly notices = new Set<string>();

  constructor(
    readonly transport: Transport,
    readonly clock: Clock,
    readonly hooks: ChannelHooks,
  ) {}

  send(command: ScsiCommand): void {
    const { lba, blocks, direction } = command;
    const kind = direction === 'out' ? 'write' : 'read';
    if (blocks > 0) this.hungBlocks.refuseThird(kind, lba, blocks);
    let reply = this.execute(command);
    try {
      if (!isPlainSuccess(reply)) reply = this.recover(command, reply);
    } catch (error) {
      if (blocks > 0 && hasCode(error, 'timeout')) this.hungBlocks.noteHang(kind, lba, blocks);
      throw error;
    }
    // A VERIFY that succeeds may not have looked.
    if (blocks > 0 && direction !== 'none') this.hungBlocks.noteSuccess(lba, blocks);
    this.notReadySinceMs = undefined;
    if (!this.isRechecking) this.isResetCounted = false;
    // The residual count means something only for blocks: see pages.ts.
    if (command.blocks > 0 && reply.residualBytes > 0) {
      throw new VioError(
        'device',
        `${commandName(command)} was a short transfer: ${reply.residualBytes} of ${command.lengthBytes} bytes ` +
          'did not move, though the drive reported success. Check the cable and the adapter.',
      );
    }
  }

  notifyOnce(message: string): void {
    if (!this.notices.has(message)) this.hooks.notify(message);
    this.notices.add(message);
  }

  /** Tells of the drive's prediction of its own failure, whether that has come already or comes later. */
  watchForPrediction(tell: (codes: string) => void): void {
    this.onPrediction = tell;
    if (this.prediction) tell(this.prediction);
  }

  notePrediction(codes: string): void {
    if (this.prediction) return;
    this.prediction = codes;
    this.onPrediction?.(codes);
    this.hooks.notify(`The drive predicts its own failure (${codes}). Back it up now, and replace it.`);
  }

  private execute(command: ScsiCommand): ScsiReply {
    if (this.unchecked.size > 0 && !this.isRechecking) this.recheck();
    this.sentMs = this.clock.now();
    return this.transport.execute(command);
  }

  private recover(command: ScsiCommand, firstReply: ScsiReply): ScsiReply {
    let reply = firstReply;
    let retries = 0;
    let resends = 0;
    while (!isPlainSuccess(reply)) {
      const tookMs = this.clock.now() - this.sentMs;
      const outcome = judge(command, reply, isHang(tookMs, this.transport.timeoutMs));
      const { remedy, error, prediction } = this.takeIn(outcome);
      if (remedy === 'fail' || (error instanceof UnexplainedFailure && tookMs > OWN_RETRIES_MS)) throw error;
      // A drive may repeat its prediction on every command, and takes no longer over them for that.
      if (remedy !== 'accept' || !prediction) this.disturbances++;
      if (remedy === 'accept') break;
      // A refusal is tried once more at the same size, since the kernel may only have been short of memory.
      if (remedy === 'shrink' && retries > 0)
        throw command.lengthBytes > SAFE_TRANSFER_BYTES
          ? new TransferRefused(error.code, error.message)
          : error;
      if (remedy === 'start') this.start();
      if (remedy === 'start' || remedy === 'wait') this.awaitReadiness(outcome);
      else if (remedy === 'resend' ? ++resends > MAX_ATTENTIONS : ++retries > command.maxRetries) throw error;
      if (remedy === 'retry') this.clock.waitUntil(this.clock.now() + (RETRY_PAUSES_MS[retries - 1] ?? 0));
      reply = this.execute(command);
    }
    return reply;
  }

  /** A drive tells its news once, to whichever command comes next. */
  private takeIn(outcome: Outcome): Outcome {
    const { news, error, prediction, incident } = outcome;
    if (incident) this.count(incident);
    if (prediction) this.notePrediction(prediction);
    if (news && this.listener) {
      this.listener.hear(news, error);
      if (NEWS_TO_RECHECK.includes(news)) this.unchecked.add(news);
    }
    return outcome;
  }

  private count(incident: keyof Incidents): void {
    if (incident === 'resets' && this.isResetCounted) return;
    this.isResetCounted ||= incident === 'resets';
    this.incidents = { ...this.incidents, [incident]: this.incidents[incident] + 1 };
  }

  private recheck(): void {
    const news = new Set<News>();
    this.isRechecking = true;
    try {
      // The commands of one check can bring more news.
      for (let round = 0; this.unchecked.size > 0; round++) {
        for (const item of this.unchecked) news.add(item);
        this.unchecked.clear();
        if (round > MAX_ATTENTIONS) throw new VioError('device', `The drive keeps resetting. ${CHECK_LOG}`);
        this.listener?.recheck(news);
      }
    } catch (error) {
      this.unchecked = new Set([...news, ...this.unchecked]);
      throw error;
    } finally {
      this.isRechecking = false;
    }
  }

  /** The limit runs across commands, so that a queue of requests does not sit it out one by one. */
  private awaitReadiness({ error, awaited }: Outcome): void {
    if (this.notReadySinceMs === undefined) this.hooks.notify(`Waiting for ${awaited}.`);
    this.notReadySinceMs ??= this.clock.now();
    if (this.clock.now() - this.notReadySinceMs > READY_LIMIT_MS) throw error;
    if (this.isInterruptible) this.hooks.checkInterrupt();
    this.clock.waitUntil(this.clock.now() + READY_POLL_MS);
  }

  /** A failure is not acted on: the command being retried shows whether the drive started. */
  private start(): void {
    const command = new ScsiCommand();
    startUnit(command);
    const reply = this.transport.execute(command);
    if (!isPlainSuccess(reply)) this.takeIn(judge(command, reply));
  }
}
