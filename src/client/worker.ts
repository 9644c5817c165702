// The executor's own thread: it blocks in system calls and in waits, so that the caller's never does.
import { parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import { withLowLatency } from '../device/low-latency.js';
import { type Device, withDevice } from '../device/open.js';
import { waitUnlessSignalled } from '../disk/clock.js';
import { packError } from '../errors.js';
import { Executor } from '../executor/executor.js';
import { IoRequest } from '../executor/request.js';
import { requireSameDrive } from '../profile/identity.js';
import { LastingLog } from '../workload/lasting-log.js';
import type { Instruction, Report, WorkerStart } from './messages.js';
import { publishCounters } from './stats.js';

const {
  device: deviceName,
  open,
  profile,
  settings,
  logPath,
  port,
  doorbell,
  counters,
}: WorkerStart = workerData;
const requests = new Map<number, IoRequest>();
const ids = new Map<IoRequest, number>();
let isClosing = false;

function report(message: Report, transfer: ArrayBuffer[] = []): void {
  parentPort?.postMessage(message, transfer);
}

function notify(message: string): void {
  report({ type: 'notice', message });
}

function release(request: IoRequest): number {
  const id = ids.get(request) ?? -1;
  ids.delete(request);
  requests.delete(id);
  return id;
}

function onComplete(request: IoRequest): void {
  const buffer = request.buffer.buffer as ArrayBuffer;
  const error = request.error && packError(request.error);
  report({ type: 'done', id: release(request), priority: request.priority, buffer, error }, [buffer]);
  // Nothing more can succeed, so the thread ends and every other request fails with this.
  if (request.error?.code === 'gone') throw request.error;
}

function obey(executor: Executor, instruction: Instruction): void {
  if (instruction.type === 'close') {
    isClosing = true;
  } else if (instruction.type === 'cancel') {
    const request = requests.get(instruction.id);
    if (request && executor.cancel(request)) report({ type: 'cancelled', id: release(request) });
  } else {
    const request = new IoRequest(
      instruction.kind,
      instruction.priority,
      instruction.lba,
      instruction.blocks,
      new Uint8Array(instruction.buffer),
    );
    request.durable = instruction.durable;
    requests.set(instruction.id, request);
    ids.set(request, instruction.id);
    executor.submit(request);
  }
}

function serve(device: Device, log: LastingLog | undefined): void {
  requireSameDrive(profile.drive, device.disk.info, device.name);
  const executor: Executor = new Executor(device.disk, device.clock, profile, settings, {
    notify,
    onCommand: log && ((command) => log.add(command)),
    onComplete(request) {
      publishCounters(counters, executor.counters, device.disk.incidents);
      onComplete(request);
    },
  });
  report({ type: 'ready', drive: device.disk.info });
  let answered = 0;
  while (!isClosing || requests.size > 0) {
    const rung = Atomics.load(doorbell, 0);
    if (rung !== answered) {
      answered = rung;
      for (let mail = receiveMessageOnPort(port); mail?.message; mail = receiveMessageOnPort(port))
        obey(executor, mail.message);
    } else {
      waitUnlessSignalled(executor.step(), doorbell, answered);
    }
  }
  try {
    device.disk.flush();
  } finally {
    publishCounters(counters, executor.counters, device.disk.incidents);
  }
}

function serveWithLog(device: Device): void {
  const log = logPath === undefined ? undefined : new LastingLog(logPath, settings.mode ?? 'auto', notify);
  try {
    // Only a real, rotating drive has turns to lose, and lets the thread sleep in its commands.
    if (profile.rotation && device.access !== 'simulator') withLowLatency(() => serve(device, log));
    else serve(device, log);
  } finally {
    log?.close();
  }
}

try {
  withDevice(deviceName, { ...open, profile }, { notify, checkInterrupt: () => undefined }, serveWithLog);
  report({ type: 'ended' });
} catch (error) {
  report({ type: 'ended', error: packError(error) });
}
