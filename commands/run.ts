import { Flags } from '@oclif/core';
import { sideBySideTable } from '../src/report/results.js';
import { BenchmarkCommand, formatRuns, formatVerdict } from '../src/terminal/benchmark.js';
import { settingsOf, techniqueFlags } from '../src/terminal/executor-flags.js';
import { optionalDeviceArgument } from '../src/terminal/flags.js';
import { holding } from '../src/terminal/mix-ups.js';
import { traceFlags, traceRequest } from '../src/terminal/trace-flags.js';
import {
  bitRateFlag,
  commonWorkloadFlags,
  DEPTH_LIMITS,
  deviceFlags,
  grouped,
  requestSizeFlag,
  resultFlags,
  USUAL_URGENT_BYTES,
  USUAL_URGENT_PER_SECOND,
  urgentRateFlag,
} from '../src/terminal/workload-flags.js';
import { formatSize, KIB } from '../src/units.js';
import { defaultModes, planModes, unusedSettings } from '../src/workload/plans.js';
import { type Result, RUN_MODES } from '../src/workload/result.js';
import { isTimedTrace } from '../src/workload/workload.js';

const USUAL_SIZE_BYTES = 500 * KIB;
const USUAL_COUNT = 500;

export default class Run extends BenchmarkCommand {
  static override summary = 'Serve a workload with and without Virtual IO, and compare the two.';
  static override description =
    `Bulk requests keep the drive busy, while urgent reads arrive at random. Each mode serves the same requests:

plain   One ordinary command at a time
chunk   Transfers cut into short commands
paper   Also waits out rotation and splits seeks, as the paper does
auto    All that vio can do, fitted to the drive
native  Up to 32 ordinary commands in the drive's own queue, as without vio

With no --mode, plain and auto are run, and native too at a depth over 1 or for a trace with times. With --max-wait, auto is run alone, or beside native for such a trace.`;
  static override usage = 'run [DEVICE] [FLAGS]';
  static override examples = [
    'vio run',
    'vio run /dev/sg2 --mode paper --mode auto --size 2M --runtime 1m',
    'vio run --size 4KiB --depth 32 --order soonest --runtime 30s',
    'vio run --streams 4 --bit-rate 25M',
    'vio run twin:disk.json --trace sdb.blktrace.0 --trace-urgent auto --out result.json',
  ];
  static override args = { device: optionalDeviceArgument };
  static override flags = {
    ...deviceFlags,
    ...grouped('MODE', {
      mode: Flags.option({ options: RUN_MODES })({
        char: 'm',
        description: 'how to serve requests (see below); one run for each',
        multiple: true,
        multipleNonGreedy: true,
      }),
      ...techniqueFlags,
    }),
    ...grouped('WORKLOAD', {
      size: requestSizeFlag({ description: `of a bulk request (default: ${formatSize(USUAL_SIZE_BYTES)})` }),
      count: Flags.integer({
        description: `bulk requests in each run (default: ${USUAL_COUNT}, or no limit with --runtime)`,
        helpValue: 'N',
        min: 1,
      }),
      depth: Flags.integer({ description: 'bulk requests outstanding at once', default: 1, ...DEPTH_LIMITS }),
      'urgent-rate': urgentRateFlag({
        description: `random urgent reads a second (default: ${USUAL_URGENT_PER_SECOND}, or 0 with --trace)`,
      }),
      'urgent-size': requestSizeFlag({
        description: `of an urgent read (default: ${formatSize(USUAL_URGENT_BYTES)})`,
      }),
      streams: Flags.integer({
        description: 'concurrent sequential streams instead of random requests',
        exclusive: ['trace'],
        ...DEPTH_LIMITS,
      }),
      'bit-rate': bitRateFlag({
        description: 'of each stream, in bits a second: 25M is 25,000,000 (default: as fast as it is served)',
        dependsOn: ['streams'],
      }),
      ...commonWorkloadFlags,
    }),
    ...traceFlags,
    ...grouped('OUTPUT', {
      ...resultFlags,
      log: Flags.string({
        description: 'write every command as CSV',
        helpValue: 'FILE',
        parse: holding('CSV'),
      }),
    }),
  };

  async run(): Promise<Result> {
    const { args, flags } = await this.parse(Run);
    const settings = settingsOf(flags);
    const workload = {
      kind: flags.write ? ('write' as const) : ('read' as const),
      seed: flags.seed,
      urgentSizeBytes: flags['urgent-size'] ?? USUAL_URGENT_BYTES,
      streams: flags.streams,
      bitsPerSecond: flags['bit-rate'],
    };
    const shape = {
      sizeBytes: flags.size ?? USUAL_SIZE_BYTES,
      count: flags.count ?? (flags.runtime ? Number.POSITIVE_INFINITY : USUAL_COUNT),
      runtimeMs: flags.runtime,
      depth: flags.depth,
      urgentPerSecond: flags['urgent-rate'] ?? (flags.trace ? 0 : USUAL_URGENT_PER_SECOND),
    };
    const result = await this.benchmark(args.device, flags, {
      workload,
      trace: traceRequest(flags),
      plan(whole) {
        const isTimed = isTimedTrace(whole);
        const modes = flags.mode ?? defaultModes(settings, flags.depth, isTimed);
        const notices = unusedSettings(modes, settings);
        if (flags.trace && flags.count)
          notices.push('--count has no effect on a trace. To replay only its start, use --runtime.');
        if (flags['urgent-size'] && shape.urgentPerSecond === 0)
          notices.push('--urgent-size has no effect without an --urgent-rate above 0.');
        return { runs: planModes(modes, shape, settings, isTimed), notices };
      },
    });
    this.print(formatRuns(result, result.workload, sideBySideTable(result.runs)), formatVerdict(result));
    return result;
  }
}
