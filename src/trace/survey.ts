// Reads a trace once, and says what it holds and all that was assumed or left out.
import { setImmediate } from 'node:timers/promises';
import { badInput, interrupted } from '../errors.js';
import { inputName } from '../files/input.js';
import { formatCount } from '../units.js';
import { Collector } from './collector.js';
import { quoted } from './fields.js';
import type { Omission, TraceFormat } from './format.js';
import type { TraceOptions, UnitOption } from './options.js';
import { readTrace } from './read.js';
import { inOrderOfTime, Spool, type SpoolData, type SpooledRequest } from './spool.js';
import { omissionsOf, requestsIn, type Tally, type Totals, totalsOf } from './tally.js';

const MOST_DEVICES_NAMED = 5;
const REQUESTS_BETWEEN_SIGNALS = 1024;
const OMISSION_NAMES: [Omission, string][] = [
  ['discards', 'discards'],
  ['empty', 'empty requests'],
  ['commands', 'commands that neither read nor write'],
  ['repeats', 'second issues of requeued requests'],
];

/** What `vio trace` gives. The totals are of the chosen device, or of all. */
export interface TraceSummary extends Totals {
  format: string;
  leftOut: Record<Omission, number>;
  /** All of them, chosen or not, the busiest first. `device` is null where the trace names none. */
  devices: (Totals & { device: string | null })[];
  notes: string[];
}

/** A trace that has been read. It is plain data, which can be sent to another thread. */
export interface LoadedTrace {
  summary: TraceSummary;
  unit: TraceFormat['unit'];
  spool: SpoolData;
  /** The chosen devices, by the `source` of their requests. The spool may also hold requests that were superseded. */
  devices: Map<number, string>;
}

export interface TraceListeners {
  signal?: AbortSignal;
  onNotice?: (message: string) => void;
}

export function listDevices(names: readonly string[]): string {
  const more = names.length - MOST_DEVICES_NAMED;
  const listed = names.slice(0, MOST_DEVICES_NAMED).map(quoted).join(', ');
  return more > 0 ? `${listed} and ${formatCount(more)} more` : listed;
}

function omissionNote(leftOut: Record<Omission, number>): string {
  const counts = OMISSION_NAMES.filter(([omission]) => leftOut[omission] > 0).map(
    ([omission, name]) => `${name} (${formatCount(leftOut[omission])})`,
  );
  return counts.length > 0 ? `Left out: ${counts.join(', ')}.` : '';
}

function disorderNote({ requests, mostMs }: Collector['disorder']): string {
  if (requests === 0) return '';
  return `Requests out of order: ${formatCount(requests)}, by up to ${Number(mostMs.toPrecision(3))} ms. They are taken in order of time.`;
}

/** The user is told of an option that changed nothing. */
function idleOptionNotes(options: TraceOptions, { usedOptions }: Collector, totals: Totals): string[] {
  const isIdle = (name: UnitOption): boolean => options[name] !== undefined && !usedOptions.has(name);
  const reasons = [
    options.urgent && totals.urgent === 0 && '--trace-urgent matches no request.',
    options.speed && totals.spanMs === null && '--trace-speed does nothing, since the trace has no times.',
    isIdle('timeUnit') && '--trace-time-unit does nothing, since the trace leaves no unit of time open.',
    isIdle('blockBytes') && '--trace-block-size does nothing, since the trace leaves no size of block open.',
  ];
  return reasons.map((reason) => reason || '');
}

function emptyTraceError(options: TraceOptions, busy: readonly Tally[], omitted: string): Error {
  const name = inputName(options.path);
  if (options.device === undefined || busy.length === 0)
    return badInput(`${name} holds no requests. ${omitted || 'Is it the right file?'}`);
  const named = busy.map(({ device }) => device).filter(Boolean);
  if (named.length === 0) return badInput(`${name} names no devices. Leave out --trace-device.`);
  return badInput(
    `${name} has no requests on ${quoted(options.device)}. Give --trace-device one of ${listDevices(named)}.`,
  );
}

async function survey(
  options: TraceOptions,
  spool: Spool | undefined,
  { signal, onNotice }: TraceListeners,
): Promise<Omit<LoadedTrace, 'spool'>> {
  const collector = new Collector(options, spool);
  const { name: format, unit } = await readTrace(options, collector, signal);
  const tallies = [...collector.tallies.values()].sort((a, b) => requestsIn(b) - requestsIn(a));
  const busy = tallies.filter((tally) => requestsIn(tally) > 0);
  const isChosen = ({ device }: Tally): boolean => collector.isChosen(device);
  const chosen = busy.filter(isChosen);
  const leftOut = omissionsOf(tallies.filter(isChosen));
  if (chosen.length === 0) throw emptyTraceError(options, busy, omissionNote(leftOut));

  const totals = totalsOf(chosen);
  const notes = [
    ...collector.notes,
    omissionNote(leftOut),
    disorderNote(collector.disorder),
    ...idleOptionNotes(options, collector, totals),
  ].filter(Boolean);
  for (const note of notes) onNotice?.(note);
  const devices = busy.map((tally) => ({ device: tally.device || null, ...totalsOf([tally]) }));
  return {
    summary: { format, ...totals, leftOut, devices, notes },
    unit,
    devices: new Map(chosen.map(({ source, device }) => [source, device])),
  };
}

/** Keeps none of the requests. */
export async function summariseTrace(
  options: TraceOptions,
  listeners: TraceListeners,
): Promise<TraceSummary> {
  return (await survey(options, undefined, listeners)).summary;
}

/** Keeps the requests for the length of `use`. */
export async function withTrace<T>(
  options: TraceOptions,
  listeners: TraceListeners,
  use: (trace: LoadedTrace) => Promise<T>,
): Promise<T> {
  const spool = new Spool();
  try {
    return await use({ ...(await survey(options, spool, listeners)), spool: spool.finish() });
  } finally {
    spool.close();
  }
}

/** The chosen requests in order, with the first at time 0. */
export function* requestsOf({ spool, devices }: LoadedTrace): Generator<SpooledRequest> {
  let originMs: number | undefined;
  for (const request of inOrderOfTime(spool)) {
    if (!devices.has(request.source)) continue;
    originMs ??= request.timeMs;
    yield { ...request, timeMs: request.timeMs - originMs };
  }
}

/** The same in batches, between which signals are heard. */
export async function* batchesOf(trace: LoadedTrace, signal?: AbortSignal): AsyncGenerator<SpooledRequest[]> {
  let batch: SpooledRequest[] = [];
  for (const request of requestsOf(trace)) {
    if (batch.push(request) < REQUESTS_BETWEEN_SIGNALS) continue;
    yield batch;
    batch = [];
    await setImmediate();
    if (signal?.aborted) throw interrupted();
  }
  yield batch;
}
