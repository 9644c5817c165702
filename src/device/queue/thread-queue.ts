import { availableParallelism } from 'node:os';
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { realClock, waitUnlessSignalled } from '../../disk/clock.js';
import { type CommandQueue, QUEUE_SLOTS, type QueuedCommand } from '../../disk/command-queue.js';
import type { DriveInfo } from '../../disk/disk.js';
import { NO_INCIDENTS, sumOfIncidents } from '../../disk/incidents.js';
import { messageOf, unpackError, VioError } from '../../errors.js';
import { at } from '../../numbers.js';
import type { ChannelHooks } from '../../scsi/channel.js';
import { MS_PER_MINUTE } from '../../units.js';
import type { OpenOptions } from '../device.js';
import { Counter, createBoard, type SlotMessage, type SlotStart, SlotState, writeCommand } from './board.js';

/** A thread that cannot load says so only to an event loop, which does not run here. */
const START_LIMIT_MS = 2 * MS_PER_MINUTE;
const POLL_MS = 100;

/**
 * A device's own queue, filled by one thread for each slot, since SG_IO and O_DIRECT calls block. Each has its
 * own descriptor, as the sg driver takes only 16 commands on one. The caller holds the device open meanwhile.
 */
export class ThreadQueue implements CommandQueue {
  incidents = NO_INCIDENTS;
  private readonly board = createBoard();
  private readonly ports: MessagePort[] = [];
  private changesSeen = 0;

  constructor(
    path: string,
    options: OpenOptions,
    drive: DriveInfo,
    private readonly hooks: ChannelHooks,
    private readonly slots = QUEUE_SLOTS,
  ) {
    try {
      // A processor's worth at a time, so that the limit on a start holds on a slow machine too.
      for (let slot = 0; slot < slots; slot++) {
        this.startThread({ slot, path, options, drive });
        if ((slot + 1) % availableParallelism() === 0) this.awaitThreads();
      }
      this.awaitThreads();
    } catch (error) {
      this.close();
      throw error instanceof VioError ? error : cannotStart(messageOf(error));
    }
  }

  send(slot: number, command: QueuedCommand): void {
    writeCommand(this.board, slot, command);
    Atomics.store(this.board.states, slot, SlotState.busy);
    Atomics.notify(this.board.states, slot);
  }

  takeFinished(): number | undefined {
    const { counters, states } = this.board;
    this.changesSeen = Atomics.load(counters, Counter.changes);
    for (let slot = 0; slot < this.slots; slot++) {
      const state = Atomics.load(states, slot);
      if (state !== SlotState.finished && state !== SlotState.closed) continue;
      this.readMessages(slot);
      Atomics.store(states, slot, SlotState.idle);
      return slot;
    }
    return undefined;
  }

  waitUntil(timeMs: number): void {
    waitUnlessSignalled(timeMs, this.board.counters, this.changesSeen);
  }

  close(): void {
    const { counters, states } = this.board;
    Atomics.store(counters, Counter.stopping, 1);
    for (const [slot, port] of this.ports.entries()) {
      for (;;) {
        this.changesSeen = Atomics.load(counters, Counter.changes);
        const state = Atomics.load(states, slot);
        // A thread that is still starting has sent nothing, and will not.
        if (state === SlotState.closed || state === SlotState.starting) break;
        Atomics.compareExchange(states, slot, state, SlotState.closing);
        Atomics.notify(states, slot);
        this.waitUntil(realClock.now() + POLL_MS);
      }
      port.close();
    }
  }

  private startThread(start: Omit<SlotStart, 'board' | 'port'>): void {
    const { port1, port2: port } = new MessageChannel();
    const workerData: SlotStart = { ...start, board: this.board, port };
    const options = { workerData, transferList: [port], execArgv: [] };
    // By the time that such an event is heard, awaitThreads has reported the failure.
    new Worker(new URL('./slot-thread.js', import.meta.url), options).on('error', () => {}).unref();
    this.ports.push(port1);
  }

  private awaitThreads(): void {
    const limitMs = realClock.now() + START_LIMIT_MS;
    for (;;) {
      this.takeFinished();
      if (this.ports.every((_, slot) => Atomics.load(this.board.states, slot) === SlotState.idle)) return;
      if (realClock.now() > limitMs) throw cannotStart('they did not answer');
      this.hooks.checkInterrupt();
      this.waitUntil(realClock.now() + POLL_MS);
    }
  }

  /** Passes a thread's notices on, and throws its failure. */
  private readMessages(slot: number): void {
    for (;;) {
      const message: SlotMessage | undefined = receiveMessageOnPort(at(this.ports, slot))?.message;
      if (!message) return;
      if ('error' in message) throw unpackError(message.error);
      if ('notice' in message) this.hooks.notify(message.notice);
      else this.incidents = sumOfIncidents([this.incidents, message.incidents]);
    }
  }
}

function cannotStart(cause: string): VioError {
  return new VioError(
    'device',
    `Cannot start the ${QUEUE_SLOTS} threads of mode native: ${cause}. Raise the limits on threads and memory, or choose other modes with --mode.`,
  );
}
