import { Flags } from '@oclif/core';
import { resultHeading, sweepTable } from '../src/report/results.js';
import { BenchmarkCommand } from '../src/terminal/benchmark.js';
import { benchmarkFlags, requestSizeFlag } from '../src/terminal/executor-flags.js';
import { optionalDeviceArgument } from '../src/terminal/flags.js';
import { formatCsv, formatTable } from '../src/terminal/table.js';
import { KIB } from '../src/units.js';
import { planSweep } from '../src/workload/plans.js';
import type { Result } from '../src/workload/result.js';

const DEFAULT_SIZES_KIB = [50, 100, 250, 500, 1000, 2000];

export default class Bench extends BenchmarkCommand {
  static override summary = "Sweep request sizes and techniques, for the data of the paper's figures 2 to 6.";
  static override examples = [
    'vio bench --profile disk.json --out bench.json',
    'vio bench -p disk.json --size 64KiB --size 1M --csv',
  ];
  static override args = { device: optionalDeviceArgument };
  static override flags = {
    ...benchmarkFlags,
    size: requestSizeFlag({
      description: `a request size to try (default: ${DEFAULT_SIZES_KIB.join(', ')} KiB)`,
      multiple: true,
      multipleNonGreedy: true,
    }),
    count: Flags.integer({
      description: 'requests for each size and technique',
      helpValue: 'N',
      default: 200,
      min: 1,
    }),
    csv: Flags.boolean({ description: 'print the table as CSV', exclusive: ['json'] }),
  };

  async run(): Promise<Result> {
    const { args, flags } = await this.parse(Bench);
    const kind = flags.write ? ('write' as const) : ('read' as const);
    const workload = {
      kind,
      count: flags.count,
      seed: flags.seed,
      depth: 1,
      urgentPerSecond: 0,
      urgentSizeBytes: 0,
    };
    const runs = planSweep(flags.size ?? DEFAULT_SIZES_KIB.map((sizeKiB) => sizeKiB * KIB));
    const result = await this.benchmark(args.device, flags, workload, runs);
    if (flags.csv) this.print(formatCsv(sweepTable(result)));
    else this.print(resultHeading(result), formatTable(sweepTable(result)));
    return result;
  }
}
