import { resolve } from 'node:path';
import { findDevice } from '../device/find-device.js';
import { badInput } from '../errors.js';
import { checkSettings } from '../executor/settings.js';
import { formatJson } from '../files/json.js';
import { checkOutput, writeAtomically } from '../files/output.js';
import { runJob } from '../jobs/run-job.js';
import type { Plan } from '../jobs/running.js';
import { loadProfile } from '../profile/file.js';
import { footnotesOf, resultHeading } from '../report/results.js';
import { formatProse, formatTable, type Table } from '../text/table.js';
import type { TraceOptions } from '../trace/options.js';
import { traceFiles } from '../trace/read.js';
import { withReplay } from '../workload/replay.js';
import type { Result } from '../workload/result.js';
import { VioCommand } from './command.js';

interface BenchmarkFlags {
  profile: string;
  overwrite?: string;
  out?: string;
  log?: string;
  force: boolean;
  timeout?: number;
}

interface Benchmark extends Plan {
  trace?: TraceOptions;
  /** Shown before the first run. */
  notices?: readonly string[];
}

export function formatRuns(result: Result, workload: string, table: Table): string {
  return [formatProse(resultHeading(result, workload)), '', formatTable(table), ...footnotesOf(table)].join(
    '\n',
  );
}

/** What `vio run` and `vio bench` share: check the outputs, run, save. */
export abstract class BenchmarkCommand extends VioCommand {
  protected async benchmark(
    named: string | undefined,
    flags: BenchmarkFlags,
    { trace, notices = [], ...plan }: Benchmark,
  ): Promise<Result> {
    const { out, log } = flags;
    for (const { settings } of plan.runs) {
      if (settings.mode !== 'native') checkSettings(settings);
    }
    const profile = loadProfile(flags.profile);
    const device = named ?? findDevice(profile);
    if (out && log && resolve(out) === resolve(log))
      throw badInput('--out and --log name the same file. Give each its own.');
    for (const path of [out, log]) {
      if (path)
        checkOutput(path, flags.force, [device, flags.profile, ...(trace ? traceFiles(trace.path) : [])]);
    }
    const request = {
      device,
      timeoutMs: flags.timeout,
      profile,
      ...plan,
      overwrite: flags.overwrite,
      logPath: log,
    };
    const result = await this.attend((listeners) => {
      for (const notice of notices) listeners.onNotice?.(notice);
      return withReplay(trace, profile.drive, listeners, (replay) =>
        runJob('run', { ...request, workload: { ...plan.workload, replay } }, listeners),
      );
    });
    if (out) writeAtomically(out, `${formatJson(result)}\n`);
    return result;
  }
}
