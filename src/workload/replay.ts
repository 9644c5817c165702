// Makes a trace into a workload for one drive.
import type { DriveInfo } from '../disk/disk.js';
import { hasCode } from '../errors.js';
import { inputName } from '../files/input.js';
import { faultAt } from '../trace/format.js';
import type { TraceOptions } from '../trace/options.js';
import {
  batchesOf,
  type LoadedTrace,
  listDevices,
  requestsOf,
  type TraceListeners,
  withTrace,
} from '../trace/survey.js';
import { formatSpan, requestsIn } from '../trace/tally.js';
import { formatCount, MS_PER_MINUTE } from '../units.js';
import type { Arrival } from './arrival.js';
import { Placement } from './placement.js';

const LONG_SPAN_MS = 10 * MS_PER_MINUTE;

/** A trace of which every request is known to fit the drive. It can be sent to another thread. */
export interface Replay {
  /** For the result: the trace, and how it was changed. */
  description: string;
  requests: number;
  writes: boolean;
  trace: LoadedTrace;
  options: TraceOptions;
  drive: DriveInfo;
}

function describe(options: TraceOptions, { devices, summary }: LoadedTrace): string {
  const changes = [
    options.device !== undefined && `device ${options.device}`,
    devices.size > 1 && `${formatCount(devices.size)} devices merged`,
    options.fit && `fitted by ${options.fit}`,
    options.round && 'rounded to blocks',
    options.speed && options.speed !== 1 && `at ${options.speed} times its speed`,
    options.writesAsReads && 'writes as reads',
    options.urgent && `${formatCount(summary.urgent)} urgent`,
  ].filter(Boolean);
  return `the trace ${inputName(options.path)}${changes.length > 0 ? ` (${changes.join(', ')})` : ''}`;
}

/** Tries every request, so that a fault stops the run before anything is sent to the drive. */
async function checkPlaces(
  { trace, options, drive }: Replay,
  { signal, onNotice }: TraceListeners,
): Promise<void> {
  const placement = new Placement(drive, options, trace.summary.endBytes);
  let [rounded, moved] = [0, 0];
  for await (const batch of batchesOf(trace, signal)) {
    for (const request of batch) {
      try {
        const { isRounded, isMoved } = placement.place(request);
        if (isRounded) rounded++;
        if (isMoved) moved++;
      } catch (error) {
        const place = `${inputName(options.path)}, ${trace.unit} ${request.position}`;
        throw hasCode(error, 'bad-input') ? faultAt(place, error) : error;
      }
    }
  }
  if (rounded > 0) onNotice?.(`Requests widened to whole blocks: ${formatCount(rounded)}.`);
  if (moved > 0)
    onNotice?.(`Requests moved to fit the drive: ${formatCount(moved)}. Seeks differ from the traced ones.`);
}

/** Reads and checks the whole trace, if there is one, and keeps it for the length of `use`. */
export function withReplay<T>(
  options: TraceOptions | undefined,
  drive: DriveInfo,
  listeners: TraceListeners,
  use: (replay: Replay | undefined) => Promise<T>,
): Promise<T> {
  if (!options) return use(undefined);
  return withTrace(options, listeners, async (trace) => {
    const { summary, devices } = trace;
    if (devices.size > 1) {
      listeners.onNotice?.(
        `The trace covers the devices ${listDevices([...devices.values()])}, which are replayed together on this one drive. --trace-device picks one.`,
      );
    }
    if ((summary.spanMs ?? 0) > LONG_SPAN_MS) {
      listeners.onNotice?.(
        `The trace spans ${formatSpan(summary.spanMs)}, and on a real drive so does each run. --trace-speed shortens it, and --runtime replays only its start.`,
      );
    }
    const description = describe(options, trace);
    const replay = {
      description,
      requests: requestsIn(summary),
      writes: summary.writes > 0,
      trace,
      options,
      drive,
    };
    await checkPlaces(replay, listeners);
    return use(replay);
  });
}

export function* replayRequests({ trace, options, drive }: Replay): Generator<Arrival> {
  const placement = new Placement(drive, options, trace.summary.endBytes);
  for (const request of requestsOf(trace)) {
    const { kind, priority, timeMs, closedLoop } = request;
    const { lba, blocks } = placement.place(request);
    yield { kind, priority, lba, blocks, notBeforeMs: timeMs, closedLoop };
  }
}
