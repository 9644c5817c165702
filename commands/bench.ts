import { Flags } from '@oclif/core';
import { badInput } from '../src/errors.js';
import { depthCsvTable, depthTable, sizeCsvTable, sizeTable } from '../src/report/results.js';
import { BenchmarkCommand, formatRuns } from '../src/terminal/benchmark.js';
import { optionalDeviceArgument } from '../src/terminal/flags.js';
import {
  commonWorkloadFlags,
  DEPTH_LIMITS,
  deviceFlags,
  grouped,
  requestSizeFlag,
  resultFlags,
  USUAL_URGENT_BYTES,
  USUAL_URGENT_PER_SECOND,
} from '../src/terminal/workload-flags.js';
import { formatCsv } from '../src/text/table.js';
import { KIB, MS_PER_SECOND } from '../src/units.js';
import { planDepthSweep, planSizeSweep } from '../src/workload/plans.js';
import type { Result } from '../src/workload/result.js';

const USUAL_SIZES_KIB = [50, 100, 250, 500, 1000, 2000];
const USUAL_DEPTHS = [1, 4, 16, 32, 64, 256];
/** Long enough for a p99 of the urgent reads. */
const DEPTH_RUNTIME_SECONDS = 25;
/** Small requests are quick, and a queue needs many to reach its stride. */
const DEPTH_COUNT_FACTOR = 50;

export default class Bench extends BenchmarkCommand {
  static override summary = "Sweep request sizes and queue depths, for the report's charts.";
  static override description =
    `The sweep of sizes adds the paper's techniques one at a time. The sweep of depths holds vio's soonest order against the drive's own queue, with random 4 KiB requests and urgent reads, for ${DEPTH_RUNTIME_SECONDS} s a run.

Both are run, unless --size or --depth names only one. --csv holds one table, by default that of sizes.`;
  static override usage = 'bench [DEVICE] [FLAGS]';
  static override examples = [
    'vio bench --out bench.json',
    'vio bench --size 64KiB --size 1M --csv',
    'vio bench --depth 32 --depth 256 --runtime 1m',
  ];
  static override args = { device: optionalDeviceArgument };
  static override flags = {
    ...deviceFlags,
    ...grouped('WORKLOAD', {
      size: requestSizeFlag({
        description: `a request size to try (default: ${USUAL_SIZES_KIB.join(', ')} KiB)`,
        multiple: true,
        multipleNonGreedy: true,
      }),
      depth: Flags.integer({
        description: `a queue depth to try (default: ${USUAL_DEPTHS.join(', ')})`,
        multiple: true,
        multipleNonGreedy: true,
        ...DEPTH_LIMITS,
      }),
      count: Flags.integer({
        description: `requests for each size and technique; each depth gets up to ${DEPTH_COUNT_FACTOR} times as many`,
        helpValue: 'N',
        default: 200,
        min: 1,
      }),
      ...commonWorkloadFlags,
    }),
    ...grouped('OUTPUT', {
      ...resultFlags,
      csv: Flags.boolean({ description: 'print the table as CSV', exclusive: ['json'] }),
    }),
  };

  async run(): Promise<Result> {
    const { args, flags } = await this.parse(Bench);
    const { size, depth, count, runtime, csv } = flags;
    if (csv && size && depth) throw badInput('--csv holds one table. Give either --size or --depth.');
    const sizesBytes = size ?? (depth ? [] : USUAL_SIZES_KIB.map((sizeKiB) => sizeKiB * KIB));
    const depths = depth ?? (size || csv ? [] : USUAL_DEPTHS);
    const result = await this.benchmark(args.device, flags, {
      workload: {
        kind: flags.write ? 'write' : 'read',
        seed: flags.seed,
        urgentSizeBytes: USUAL_URGENT_BYTES,
      },
      plan: () => ({
        runs: planSizeSweep(sizesBytes, { count, runtimeMs: runtime }),
        depthRuns: planDepthSweep(depths, {
          sizeBytes: 4 * KIB,
          count: DEPTH_COUNT_FACTOR * count,
          runtimeMs: runtime ?? DEPTH_RUNTIME_SECONDS * MS_PER_SECOND,
          urgentPerSecond: USUAL_URGENT_PER_SECOND,
        }),
      }),
    });
    const { runs, byDepth } = result;

    if (csv) {
      this.print(formatCsv(byDepth ? depthCsvTable(byDepth.runs) : sizeCsvTable(runs)));
    } else {
      this.print(
        runs.length > 0 ? formatRuns(result, result.workload, sizeTable(runs)) : '',
        byDepth ? formatRuns(result, byDepth.workload, depthTable(byDepth.runs)) : '',
      );
    }
    return result;
  }
}
