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
import { verdictOn } from '../report/verdict.js';
import { formatProse, formatTable, type Table } from '../text/table.js';
import type { TraceOptions } from '../trace/options.js';
import { traceFiles } from '../trace/read.js';
import { withReplay } from '../workload/replay.js';
import type { Result } from '../workload/result.js';
import type { Workload } from '../workload/workload.js';
import { VioCommand } from './command.js';

interface BenchmarkFlags {
  profile: string;
  overwrite?: string;
  out?: string;
  log?: string;
  force: boolean;
  timeout?: number;
}

interface Benchmark {
  workload: Workload;
  trace?: TraceOptions;
  /** Called once a trace has been read, since the defaults depend on it. The notices come before the first run. */
  plan(workload: Workload): Omit<Plan, 'workload'> & { notices?: readonly string[] };
}

export function formatRuns(result: Result, workload: string, table: Table): string {
  return [formatProse(resultHeading(result, workload)), '', formatTable(table), ...footnotesOf(table)].join(
    '\n',
  );
}

/** The verdict is wrapped for a terminal, and stays one line for programs and logs. */
export function formatVerdict({ runs }: Result): string {
  return process.stdout.isTTY ? formatProse(verdictOn(runs)) : verdictOn(runs);
}

/** What `vio run` and `vio bench` share: check the outputs, run, save. */
export abstract class BenchmarkCommand extends VioCommand {
  protected async benchmark(
    named: string | undefined,
    flags: BenchmarkFlags,
    { workload: generated, trace, plan }: Benchmark,
  ): Promise<Result> {
    const { out, log } = flags;
    const profile = loadProfile(flags.profile);
    const device = named ?? findDevice(profile);
    if (out && log && resolve(out) === resolve(log))
      throw badInput('--out and --log name the same file. Give each its own.');
    for (const path of [out, log]) {
      if (path)
        checkOutput(path, flags.force, [device, flags.profile, ...(trace ? traceFiles(trace.path) : [])]);
    }
    const request = { device, timeoutMs: flags.timeout, profile, overwrite: flags.overwrite, logPath: log };
    const result = await this.attend((listeners) =>
      withReplay(trace, profile.drive, listeners, (replay) => {
        const workload = { ...generated, replay };
        const { notices = [], ...planned } = plan(workload);
        for (const { settings } of planned.runs) {
          if (settings.mode !== 'native') checkSettings(settings);
        }
        for (const notice of notices) listeners.onNotice?.(notice);
        return runJob('run', { ...request, ...planned, workload }, listeners);
      }),
    );
    if (out) writeAtomically(out, `${formatJson(result)}\n`);
    return result;
  }
}
