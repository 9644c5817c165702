// One slot of a ThreadQueue: it sends the commands that it is given through a descriptor of its own.
import { workerData } from 'node:worker_threads';
import { carryOut, FillerBuffers, type QueuedCommand } from '../../disk/command-queue.js';
import { type Disk, hasSameIdentity } from '../../disk/disk.js';
import { incidentsBetween } from '../../disk/incidents.js';
import { interrupted, packError, VioError } from '../../errors.js';
import { withLowLatency } from '../low-latency.js';
import { reopenDisk } from '../node-disk.js';
import { Counter, readCommand, type SlotMessage, type SlotStart, SlotState } from './board.js';

const { board, slot, path, options, drive, port }: SlotStart = workerData;
const { counters, states } = board;
const buffers = new FillerBuffers(drive.blockBytes);

function post(message: SlotMessage): void {
  port.postMessage(message);
}

function announce(state: number): void {
  Atomics.store(states, slot, state);
  Atomics.add(counters, Counter.changes, 1);
  Atomics.notify(counters, Counter.changes);
}

function isStopping(): boolean {
  return Atomics.load(counters, Counter.stopping) !== 0;
}

function hasUnflushedWrites(): boolean {
  return Atomics.load(counters, Counter.writesDone) !== Atomics.load(counters, Counter.writesFlushed);
}

function serve(disk: Disk, command: QueuedCommand): void {
  const { disturbances, incidents } = disk;
  const writesBefore = Atomics.load(counters, Counter.writesDone);
  carryOut(command, disk, buffers);
  if (command.kind === 'write') Atomics.add(counters, Counter.writesDone, 1);
  if (command.kind === 'flush') Atomics.store(counters, Counter.writesFlushed, writesBefore);
  // The drive tells only one command of a lost write, and only a flush through the same Disk would show it.
  else if (disk.disturbances !== disturbances) disk.flush();
  if (disk.incidents !== incidents) post({ incidents: incidentsBetween(incidents, disk.incidents) });
}

function serveUntilStopped(disk: Disk): void {
  if (!hasSameIdentity(disk.info, drive))
    throw new VioError('gone', `${path} has become another drive. Run vio again.`);
  announce(SlotState.idle);
  while (!isStopping()) {
    const state = Atomics.load(states, slot);
    if (state === SlotState.busy) {
      serve(disk, readCommand(board, slot));
      announce(SlotState.finished);
    } else if (state !== SlotState.closing) {
      Atomics.wait(states, slot, state);
    }
  }
}

try {
  const disk = reopenDisk(path, options, {
    notify: (notice) => post({ notice }),
    checkInterrupt() {
      if (isStopping()) throw interrupted();
    },
    hasUnflushedWritesElsewhere: hasUnflushedWrites,
  });
  try {
    // The same priority as the other modes have, but only now that the work of loading is over.
    withLowLatency(() => serveUntilStopped(disk));
  } finally {
    disk.close();
  }
} catch (error) {
  post({ error: packError(error) });
}
announce(SlotState.closed);
