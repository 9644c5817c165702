// The flags that say how to read and replay a trace.
import { Flags, type Interfaces } from '@oclif/core';
import { badInput } from '../errors.js';
import { FITS, TIME_UNITS_MS, type TimeUnit, type TraceOptions, type UrgentRule } from '../trace/options.js';
import { FORMAT_NAMES } from '../trace/read.js';
import { parseSizeBytes } from '../units.js';

const helpGroup = 'TRACE';
const SLOWEST_SPEED = 0.001;
const FASTEST_SPEED = 1_000_000;

function parseSpeed(text: string): number {
  const speed = Number(/^(\d*\.?\d+)x?$/.exec(text)?.[1]);
  if (speed >= SLOWEST_SPEED && speed <= FASTEST_SPEED) return speed;
  throw badInput(
    `"${text}" is not a speed. Write a factor from ${SLOWEST_SPEED} to ${FASTEST_SPEED}, such as 2.`,
  );
}

function parseUrgentRule(text: string): UrgentRule {
  if (text === 'auto') return text;
  if (text === 'reads') return { maxReadBytes: Number.POSITIVE_INFINITY };
  const [, kind, value = ''] = /^(reads|process):(.+)$/.exec(text) ?? [];
  if (kind === 'reads') return { maxReadBytes: parseSizeBytes(value) };
  if (kind === 'process') return { process: value };
  throw badInput(`"${text}" is not a rule. Write auto, reads, reads:SIZE or process:NAME.`);
}

/** Those that need no drive. */
export const traceReadingFlags = {
  'trace-format': Flags.string({
    description: `${FORMAT_NAMES.join(', ')} (default: told from the content)`,
    helpValue: 'FORMAT',
    options: FORMAT_NAMES,
    helpGroup,
  }),
  'trace-device': Flags.string({
    description: 'take only this disk, volume or file of the trace',
    helpValue: 'NAME',
    helpGroup,
  }),
  'trace-speed': Flags.custom<number>({ parse: async (text) => parseSpeed(text) })({
    description: '2 is twice as fast as traced, 0.5 half as fast',
    helpValue: 'FACTOR',
    helpGroup,
  }),
  'trace-urgent': Flags.custom<UrgentRule>({ parse: async (text) => parseUrgentRule(text) })({
    description:
      'what is urgent: auto (as in vio serve), reads, reads:SIZE for those up to SIZE, or process:NAME (or its number)',
    helpValue: 'RULE',
    multiple: true,
    multipleNonGreedy: true,
    helpGroup,
  }),
  'trace-writes-as-reads': Flags.boolean({ description: 'read where the trace writes', helpGroup }),
  'trace-time-unit': Flags.option({ options: Object.keys(TIME_UNITS_MS) as TimeUnit[] })({
    description: 'of the times in a CSV or DiskSim trace',
    helpGroup,
  }),
  'trace-block-size': Flags.custom<number>({ parse: async (text) => parseSizeBytes(text) })({
    description: 'of an SPC or DiskSim trace, or of a column such as lba (default: 512)',
    helpValue: 'SIZE',
    helpGroup,
  }),
};

const replayFlags = {
  ...traceReadingFlags,
  'trace-fit': Flags.option({ options: FITS })({
    description: 'how to fit a larger volume onto the drive',
    helpGroup,
  }),
  'trace-round': Flags.boolean({ description: "widen requests to the drive's whole blocks", helpGroup }),
};

export const traceFlags = {
  trace: Flags.string({
    description: 'replay a trace, in any format that "vio trace" reads; - for standard input',
    helpValue: 'FILE',
    exclusive: ['write', 'size'],
    helpGroup,
  }),
  ...replayFlags,
};

type GivenFlags = Partial<Interfaces.InferredFlags<typeof traceFlags>>;

export function traceOptions(path: string, flags: GivenFlags): TraceOptions {
  if (path === '') throw badInput("The trace's name is empty. Name a file, or - for standard input.");
  return {
    path,
    format: flags['trace-format'],
    timeUnit: flags['trace-time-unit'],
    blockBytes: flags['trace-block-size'],
    device: flags['trace-device'],
    speed: flags['trace-speed'],
    writesAsReads: flags['trace-writes-as-reads'],
    urgent: flags['trace-urgent'],
    fit: flags['trace-fit'],
    round: flags['trace-round'],
  };
}

/** Undefined without --trace. */
export function traceRequest(flags: GivenFlags): TraceOptions | undefined {
  if (flags.trace) return traceOptions(flags.trace, flags);
  const [stray] = Object.entries(flags).find(([name, value]) => name in replayFlags && value) ?? [];
  if (stray) throw badInput(`--${stray} is for a trace. Name one with --trace FILE.`);
  return undefined;
}
