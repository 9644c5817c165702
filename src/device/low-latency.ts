import { closeSync, openSync, writeSync } from 'node:fs';
import { enterRealTime, leaveRealTime } from '../disk/native.js';

/** Linux keeps processors out of sleep states that take longer to leave than the least value written here. */
const WAKE_LATENCY_NODE = '/dev/cpu_dma_latency';

export interface LatencyRequests {
  enterRealTime(): boolean;
  leaveRealTime(): void;
  wakeLatencyNode: string;
}

/** The request lasts until the descriptor closes. Undefined where it is not permitted. */
function askForQuickWakeUp(path: string): number | undefined {
  let fd: number | undefined;
  try {
    fd = openSync(path, 'r+');
    writeSync(fd, new Int32Array([0]));
    return fd;
  } catch {
    if (fd !== undefined) closeSync(fd);
    return undefined;
  }
}

/** Runs timed work with real-time priority and quick wake-ups where the host permits them, and without elsewhere. */
export function withLowLatency<T>(
  work: () => T,
  requests: LatencyRequests = { enterRealTime, leaveRealTime, wakeLatencyNode: WAKE_LATENCY_NODE },
): T {
  const isRealTime = requests.enterRealTime();
  const fd = askForQuickWakeUp(requests.wakeLatencyNode);
  try {
    return work();
  } finally {
    if (fd !== undefined) closeSync(fd);
    if (isRealTime) requests.leaveRealTime();
  }
}
