// Users bring traces from many tracers and data sets, often after a spreadsheet or an editor has saved them.
// Each format in formats/ scores the start of the file, and the best one reads all of it into a sink, a request at a
// time, so that a trace may have any length. What a reader has to assume, it notes; what it cannot tell, it refuses.
import { setMaxListeners } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { badInput } from '../errors.js';
import { type Input, inputName, openInput } from '../files/input.js';
import { Evidence, type TraceFormat, type TraceSink } from './format.js';
import { biosnoop } from './formats/biosnoop.js';
import { blkparse } from './formats/blkparse.js';
import { blktrace } from './formats/blktrace.js';
import { csv } from './formats/csv.js';
import { alibaba, disksim, msr, spc, tencent } from './formats/data-sets.js';
import { fioIolog } from './formats/fio-iolog.js';
import { fioLog } from './formats/fio-log.js';
import { tracepoint } from './formats/tracepoint.js';
import type { TraceOptions } from './options.js';

/** A new one also needs a writer in test/helpers/traces.js, which puts it through the property and fuzz tests. */
const FORMATS = [
  csv,
  blktrace,
  blkparse,
  tracepoint,
  biosnoop,
  fioIolog,
  fioLog,
  msr,
  spc,
  alibaba,
  tencent,
  disksim,
];
export const FORMAT_NAMES = FORMATS.map(({ name }) => name);

const CPU_SUFFIX = /\.blktrace\.\d+(?:\.gz)?$/;

function filesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    // Opening the trace itself then gives the better message.
    return [];
  }
}

/** blktrace writes NAME.blktrace.0 and so on, one for each CPU. NAME or any of them stands for all. */
export function traceFiles(path: string): string[] {
  if (existsSync(path) !== CPU_SUFFIX.test(path) || path === '-') return [path];
  const stem = basename(path).replace(CPU_SUFFIX, '');
  const parts = filesIn(dirname(path)).filter(
    (name) => name !== stem && name.replace(CPU_SUFFIX, '') === stem,
  );
  // A file that is there both plain and gzipped counts once.
  const distinct = parts.filter((name) => !(name.endsWith('.gz') && parts.includes(basename(name, '.gz'))));
  return distinct.length > 0 ? distinct.map((name) => join(dirname(path), name)) : [path];
}

function detectFormat({ name, head }: Input): TraceFormat {
  const evidence = FORMATS.map((format) => format.evidence(head));
  const most = Math.max(...evidence);
  const [best, ...rivals] = FORMATS.filter((_, index) => evidence[index] === most);
  if (!best || most === Evidence.none) {
    throw badInput(
      `${name} is in no trace format that vio knows. Give it a header with the columns op, offset and size, or see what is amiss with --trace-format: ${FORMAT_NAMES.join(', ')}.`,
    );
  }
  if (rivals.length === 0) return best;
  const names = [best, ...rivals].map((format) => format.name).join(' or ');
  throw badInput(`${name} could be ${names}. Say which with --trace-format.`);
}

/** Reads the whole trace into `sink`, and returns the format that it was in. */
export async function readTrace(
  options: TraceOptions,
  sink: TraceSink,
  signal?: AbortSignal,
): Promise<TraceFormat> {
  const finished = new AbortController();
  const stop = signal ? AbortSignal.any([signal, finished.signal]) : finished.signal;
  // Each file listens to it, and a machine may have hundreds of CPUs.
  setMaxListeners(0, stop);
  try {
    const inputs: Input[] = [];
    for (const path of traceFiles(options.path)) inputs.push(await openInput(path, stop));
    if (inputs.length > 1) sink.note(`The files of ${inputs.length} CPUs were read together.`);
    const sample = inputs.find(({ head }) => head.length > 0);
    if (!sample) throw badInput(`${inputName(options.path)} is empty. Is it the right file?`);
    const format = FORMATS.find(({ name }) => name === options.format) ?? detectFormat(sample);
    await format.read(inputs, sink, options);
    return format;
  } finally {
    finished.abort();
  }
}
