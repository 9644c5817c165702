import { Flags } from '@oclif/core';
import { MAX_QUEUED_REQUESTS } from '../src/executor/queue.js';
import { MODES } from '../src/executor/settings.js';
import { formatSideBySide, resultHeading } from '../src/report/results.js';
import { BenchmarkCommand } from '../src/terminal/benchmark.js';
import {
  benchmarkFlags,
  bitRateFlag,
  requestSizeFlag,
  techniqueFlags,
  urgentRateFlag,
} from '../src/terminal/executor-flags.js';
import { optionalDeviceArgument } from '../src/terminal/flags.js';
import { KIB } from '../src/units.js';
import { planModes } from '../src/workload/plans.js';
import type { Result } from '../src/workload/result.js';

export default class Run extends BenchmarkCommand {
  static override summary = 'Serve a workload with Virtual IO, and report waits and throughput.';
  static override description =
    'Urgent reads arrive at random and go in between any two commands of the bulk requests. With no --mode, plain and auto are shown side by side, or with --max-wait auto alone.';
  static override examples = [
    'vio run --profile disk.json',
    'vio run /dev/sg2 --profile disk.json --mode paper --mode auto --size 2M --urgent-rate 10',
    'vio run --profile disk.json --streams 4 --bit-rate 25M',
    'vio run --profile disk.json --trace requests.csv --out result.json',
  ];
  static override args = { device: optionalDeviceArgument };
  static override flags = {
    ...benchmarkFlags,
    ...techniqueFlags,
    mode: Flags.option({ options: MODES })({
      char: 'm',
      description: 'how to serve requests; one run for each',
      multiple: true,
      multipleNonGreedy: true,
    }),
    size: requestSizeFlag({ description: 'of a bulk request (default: 500KiB)' }),
    count: Flags.integer({ description: 'bulk requests in each run', helpValue: 'N', default: 500, min: 1 }),
    depth: Flags.integer({
      description: 'bulk requests outstanding at once',
      helpValue: 'N',
      default: 1,
      min: 1,
      max: MAX_QUEUED_REQUESTS,
    }),
    'urgent-rate': urgentRateFlag({
      description: 'random urgent reads a second (default: 5, or 0 with --trace)',
    }),
    'urgent-size': requestSizeFlag({
      description: 'of an urgent read (default: 4KiB)',
    }),
    streams: Flags.integer({
      description: 'concurrent sequential streams instead of random requests',
      helpValue: 'N',
      exclusive: ['trace'],
      min: 1,
      max: MAX_QUEUED_REQUESTS,
    }),
    'bit-rate': bitRateFlag({
      description: 'of each stream (default: as fast as it is served)',
      dependsOn: ['streams'],
    }),
    trace: Flags.string({
      description: 'replay a CSV trace or a fio iolog',
      helpValue: 'FILE',
      exclusive: ['write', 'size'],
    }),
    log: Flags.string({ description: 'write every command as CSV', helpValue: 'FILE' }),
  };

  async run(): Promise<Result> {
    const { args, flags } = await this.parse(Run);
    const settings = { without: flags.without, maxWaitMs: flags['max-wait'], order: flags.order };
    const workload = {
      kind: flags.write ? ('write' as const) : ('read' as const),
      count: flags.count,
      seed: flags.seed,
      depth: flags.depth,
      urgentPerSecond: flags['urgent-rate'] ?? (flags.trace ? 0 : 5),
      urgentSizeBytes: flags['urgent-size'] ?? 4 * KIB,
      streams: flags.streams,
      bitsPerSecond: flags['bit-rate'],
      tracePath: flags.trace,
    };
    const result = await this.benchmark(
      args.device,
      flags,
      workload,
      planModes(
        flags.mode ?? (flags['max-wait'] ? ['auto'] : ['plain', 'auto']),
        flags.size ?? 500 * KIB,
        settings,
      ),
    );
    this.print(resultHeading(result), formatSideBySide(result));
    return result;
  }
}
