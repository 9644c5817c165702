// What Linux does without vio: the drive's queue is kept full, and the drive chooses among the commands in it.
// An urgent request takes the next free slot, but the drive is not told that it is urgent. No requests are merged.
import type { Clock } from '../disk/clock.js';
import { type CommandQueue, QUEUE_SLOTS } from '../disk/command-queue.js';
import type { DriveInfo } from '../disk/disk.js';
import type { Incidents } from '../disk/incidents.js';
import { IoRequest, type Priority, type RequestKind } from '../executor/request.js';
import { AutoPriority } from '../executor/schedule/auto-priority.js';
import { at, lastAtMost, times } from '../numbers.js';
import type { Server, ServerCounters, ServerHooks } from './server.js';

/** The blocks of a request that have not been sent yet. */
interface Unsent {
  request: IoRequest;
  lba: number;
}

interface Sent extends Unsent {
  kind: RequestKind;
  blocks: number;
  sentMs: number;
}

/** Bulk transfers that wait for a slot, in ascending sweeps: Linux's mq-deadline at its best. */
class Sweep {
  private readonly lbas: number[] = [];
  private readonly waiting: Unsent[] = [];
  private lastLba = -1;

  add(unsent: Unsent): void {
    const index = lastAtMost(this.lbas, unsent.lba) + 1;
    this.lbas.splice(index, 0, unsent.lba);
    this.waiting.splice(index, 0, unsent);
  }

  take(): Unsent | undefined {
    if (this.lbas.length === 0) return undefined;
    const index = (lastAtMost(this.lbas, this.lastLba) + 1) % this.lbas.length;
    this.lastLba = at(this.lbas.splice(index, 1), 0);
    return at(this.waiting.splice(index, 1), 0);
  }
}

/**
 * Serves requests as Linux does: plain commands, as many in the drive as it has slots, urgent ones first. As in Linux,
 * requests that overlap are not kept in order. Every write holds the same filler, so the order cannot show.
 */
export class NativeServer implements Server {
  private readonly freeSlots = times(QUEUE_SLOTS, (slot) => slot);
  private readonly sent: Sent[] = [];
  private readonly urgent: Unsent[] = [];
  private readonly bulk = new Sweep();
  /** Both in order of submission. */
  private readonly flushes: IoRequest[] = [];
  private readonly unfinishedWrites = new Set<IoRequest>();
  private readonly counts = { urgent: 0, bulk: 0 };
  private readonly autoPriority: AutoPriority;
  private submitted = 0;
  private lastEndMs = Number.NEGATIVE_INFINITY;
  private ownFlush: IoRequest | undefined;

  constructor(
    private readonly queue: CommandQueue,
    private readonly drive: DriveInfo,
    private readonly clock: Clock,
    private readonly hooks: ServerHooks,
  ) {
    this.autoPriority = new AutoPriority(drive.blockBytes);
  }

  submit(request: IoRequest): void {
    if (request.isAuto) request.priority = this.autoPriority.priorityOf(request);
    request.sequence = ++this.submitted;
    this.counts[request.priority]++;
    if (request.kind === 'write') this.unfinishedWrites.add(request);
    if (request.kind === 'flush') this.flushes.push(request);
    else if (request.priority === 'urgent') this.urgent.push({ request, lba: request.lba });
    else this.bulk.add({ request, lba: request.lba });
  }

  queued(priority: Priority): number {
    return this.counts[priority];
  }

  /** A slot is filled only in the step after the one that freed it, so that what arrived meanwhile may have it. */
  step(): number {
    while (this.freeSlots.length > 0) {
      const next = this.urgent.shift() ?? this.takeReadyFlush() ?? this.bulk.take();
      if (!next) break;
      this.send(next);
    }
    const slot = this.queue.takeFinished();
    if (slot === undefined) return Number.POSITIVE_INFINITY;
    this.freeSlots.push(slot);
    this.finish(at(this.sent, slot));
    return Number.NEGATIVE_INFINITY;
  }

  waitUntil(timeMs: number): void {
    this.queue.waitUntil(timeMs);
  }

  flush(): void {
    this.ownFlush = new IoRequest('flush', 'bulk', 0, this.drive.blocks, new Uint8Array(0));
    this.submit(this.ownFlush);
    while (this.ownFlush.remainingBlocks > 0) {
      if (this.step() > this.clock.now()) this.waitUntil(Number.POSITIVE_INFINITY);
    }
  }

  incidents(): Incidents {
    return this.queue.incidents;
  }

  counters(): ServerCounters {
    const prefetch = { gainedBytes: 0, usedBytes: 0 };
    return { missedRotations: 0, subSeeks: 0, prefetch, urgentSlackBytes: 0, boundCostMs: 0 };
  }

  /** The drive may serve a flush before the writes in its queue, so it is held until the earlier ones are done. */
  private takeReadyFlush(): Unsent | undefined {
    const [request] = this.flushes;
    if (!request) return undefined;
    const [oldestWrite] = this.unfinishedWrites;
    if (oldestWrite && oldestWrite.sequence < request.sequence) return undefined;
    this.flushes.shift();
    return { request, lba: request.lba };
  }

  /** What is beyond the largest transfer goes next, in a slot of its own. */
  private send({ request, lba }: Unsent): void {
    const { kind, endLba } = request;
    const mostBlocks =
      kind === 'flush' ? request.blocks : this.drive.maxTransferBytes / this.drive.blockBytes;
    const blocks = Math.min(endLba - lba, mostBlocks);
    if (lba + blocks < endLba) {
      const rest = { request, lba: lba + blocks };
      if (request.priority === 'urgent') this.urgent.unshift(rest);
      else this.bulk.add(rest);
    }
    const slot = this.freeSlots.pop() as number;
    const command = { request, kind, lba, blocks, sentMs: this.clock.now() };
    this.sent[slot] = command;
    this.queue.send(slot, command);
  }

  private finish({ request, kind, lba, blocks, sentMs }: Sent): void {
    // One arm serves one command at a time, so the drive turned to this one when the last one ended.
    const [startMs, endMs] = [Math.max(sentMs, this.lastEndMs), this.clock.now()];
    this.lastEndMs = endMs;
    if (request.doneBlocks === 0) request.startedMs = startMs;
    request.doneBlocks += blocks;
    if (request.remainingBlocks === 0) {
      this.counts[request.priority]--;
      this.unfinishedWrites.delete(request);
    }
    if (request === this.ownFlush) return;
    const { priority } = request;
    this.hooks.onCommand({
      kind,
      priority,
      lba,
      blocks: kind === 'flush' ? 0 : blocks,
      target: 'cache',
      startMs,
      endMs,
    });
    if (request.remainingBlocks === 0) this.hooks.onComplete(request);
  }
}
