import { settingsFor } from '../client/for-device.js';
import { type Device, withDevice } from '../device/open.js';
import { blocksPerSector, driveName } from '../disk/disk.js';
import { badInput } from '../errors.js';
import type { Profile } from '../profile/schema.js';
import { formatSize } from '../units.js';
import type { Area, Arrival } from '../workload/arrival.js';
import { CommandLog } from '../workload/command-log.js';
import { Driver } from '../workload/driver.js';
import { randomRequests, streamRequests, urgentReads } from '../workload/generators.js';
import type { PlannedRun } from '../workload/plans.js';
import { RESULT_VERSION, type Result, type RunResult, runLabel } from '../workload/result.js';
import { surveyTrace, traceRequests } from '../workload/trace.js';
import type { DeviceRequest, JobContext } from './context.js';

const PROGRESS_STEPS = 50;

export interface WorkloadSpec {
  kind: 'read' | 'write';
  count: number;
  seed: number;
  depth: number;
  urgentPerSecond: number;
  urgentSizeBytes: number;
  streams?: number;
  bitsPerSecond?: number;
  tracePath?: string;
}

interface RunRequest extends DeviceRequest {
  profile: Profile;
  workload: WorkloadSpec;
  runs: PlannedRun[];
  /** The drive's serial number, by which the user allows its data to be destroyed. */
  overwrite?: string;
  logPath?: string;
}

function areaOf({ drive, layout }: Profile): Area {
  const [firstLba, endLba] = layout?.range ?? [0, drive.blocks];
  return { firstLba, endLba, sectorBlocks: blocksPerSector(drive), blockBytes: drive.blockBytes };
}

function requestsOf({ profile, workload }: RunRequest, sizeBytes: number): Iterator<Arrival> {
  if (workload.tracePath) return traceRequests(workload.tracePath, profile.drive);
  const shape = { ...workload, sizeBytes };
  if (workload.streams)
    return streamRequests(areaOf(profile), shape, workload.streams, workload.bitsPerSecond);
  return randomRequests(areaOf(profile), shape);
}

function describe({ workload, runs }: RunRequest): string {
  const sizes = [...new Set(runs.map(({ sizeBytes }) => formatSize(sizeBytes)))].join(', ');
  const pattern = workload.streams
    ? `sequential ${workload.kind}s in ${workload.streams} streams`
    : `random ${workload.kind}s`;
  const bulk = workload.tracePath
    ? `the trace ${workload.tracePath}`
    : `${workload.count} ${pattern} of ${sizes}`;
  const urgent = `${workload.urgentPerSecond} urgent reads of ${formatSize(workload.urgentSizeBytes)} a second`;
  return workload.urgentPerSecond > 0 ? `${bulk}, with ${urgent}` : bulk;
}

/** The profile stands for the drive here: no write is sent before the two are found to match. */
function requireConsent({ profile: { drive }, device, overwrite }: RunRequest): void {
  if (overwrite === (drive.serial ?? device)) return;
  const what = drive.serial ? 'its serial number' : 'its name, as it has no serial number';
  const given = overwrite === undefined ? '' : `"${overwrite}" is not this drive. `;
  throw badInput(
    `${given}This workload destroys data on ${driveName(drive)}. To allow that, give --overwrite with ${what}.`,
  );
}

function runOne(
  device: Device,
  request: RunRequest,
  index: number,
  count: number,
  log: CommandLog | undefined,
  context: JobContext,
): RunResult {
  const { profile, workload, runs } = request;
  const { settings, sizeBytes } = runs[index] as PlannedRun;
  const { mode = 'auto', without = [] } = settings;
  const stage = `Running ${runLabel({ mode, without })}${workload.tracePath ? '' : ` at ${formatSize(sizeBytes)}`}`;
  const report = (done: number): void => {
    if (done % Math.ceil(count / PROGRESS_STEPS) === 0)
      context.progress({ stage, share: (index + done / count) / runs.length });
  };
  report(0);
  const driver = new Driver(device.disk, device.clock, profile, settingsFor(device, profile, settings), {
    notify: context.notify,
    checkInterrupt: context.checkInterrupt,
    onRequestDone: report,
    onCommand: log && ((command, originMs) => log.add(index + 1, mode, originMs, command)),
  });
  const background = urgentReads(
    areaOf(profile),
    workload.urgentSizeBytes,
    workload.urgentPerSecond,
    workload.seed,
  );
  return driver.run({ requests: requestsOf(request, sizeBytes), background, depth: workload.depth });
}

/** Serves the same workload once for each planned run. */
export function run(request: RunRequest, context: JobContext): Result {
  const { workload, profile } = request;
  const trace = workload.tracePath
    ? surveyTrace(workload.tracePath, profile.drive, context.checkInterrupt)
    : undefined;
  const writable = trace?.writes ?? workload.kind === 'write';
  if (writable) requireConsent(request);
  return withDevice(request.device, { ...request, writable }, context, (device) => {
    const log = request.logPath ? new CommandLog(request.logPath) : undefined;
    try {
      const runs = request.runs.map((_, index) =>
        runOne(device, request, index, trace?.requests ?? workload.count, log, context),
      );
      const simulated = device.access === 'simulator';
      return {
        resultVersion: RESULT_VERSION,
        device: device.name,
        model: profile.drive.model,
        simulated,
        workload: describe(request),
        runs,
      };
    } finally {
      log?.close();
    }
  });
}
