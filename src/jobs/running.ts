import { quietenHelperThreads } from '../device/helper-threads.js';
import { withLowLatency } from '../device/low-latency.js';
import { type Device, type OpenOptions, withDevice } from '../device/open.js';
import { openQueue } from '../device/queue/open-queue.js';
import type { CommandQueue } from '../disk/command-queue.js';
import { driveName } from '../disk/disk.js';
import { usableSerial } from '../disk/serial.js';
import { badInput } from '../errors.js';
import { isTwin } from '../files/twin-name.js';
import { requireSameDrive } from '../profile/identity.js';
import type { Profile } from '../profile/schema.js';
import { formatSize } from '../units.js';
import { outrunsCache, startCold } from '../workload/cold-start.js';
import { CommandLog } from '../workload/command-log.js';
import { doubtsAbout } from '../workload/doubts.js';
import { Driver, type DriverSettings } from '../workload/driver.js';
import type { PlannedRun } from '../workload/plans.js';
import { RESULT_VERSION, type Result, type RunResult, runLabel } from '../workload/result.js';
import {
  describeWorkload,
  inWholeBlocks,
  isPaced,
  isRandom,
  mainArrivals,
  roundingNotices,
  urgentArrivals,
  type Workload,
} from '../workload/workload.js';
import type { DeviceRequest, JobContext } from './context.js';

const PROGRESS_STEPS = 50;
const MOST_WARNINGS_KEPT = 50;

type ProgressReporter = (requestsDone: number, elapsedMs: number) => void;

export interface Plan {
  workload: Workload;
  runs: PlannedRun[];
  /** These follow, and are kept apart in the result. */
  depthRuns?: PlannedRun[];
}

interface RunRequest extends DeviceRequest, Plan {
  profile: Profile;
  /** The drive's serial number, by which the user allows its data to be destroyed. */
  overwrite?: string;
  logPath?: string;
}

/** The profile stands for the drive here: no write is sent before the two are found to match. */
function requireConsent({ profile: { drive }, device, overwrite, workload }: RunRequest): void {
  const serial = usableSerial(drive.serial);
  if (overwrite === (serial ?? device)) return;
  const what = serial ? 'its serial number' : 'its name, as it has no serial number';
  const given = overwrite === undefined ? '' : `"${overwrite}" is not this drive. `;
  const asReads = workload.replay ? 'add --trace-writes-as-reads, or ' : '';
  throw badInput(
    `${given}This workload destroys data on ${driveName(drive)}. To allow that, give --overwrite with ${what}. To keep the data, ${asReads}run on twin:PROFILE.`,
  );
}

/** The runs of one command, on one open device. */
class RunSeries {
  private readonly log: CommandLog | undefined;
  private queue: CommandQueue | undefined;
  private runsDone = 0;

  constructor(
    private readonly device: Device,
    private readonly options: OpenOptions,
    private readonly request: RunRequest,
    private readonly context: JobContext,
  ) {
    requireSameDrive(request.profile.drive, device.disk.info, device.name);
    this.log = request.logPath ? new CommandLog(request.logPath) : undefined;
  }

  run(planned: PlannedRun): RunResult {
    const { device } = this;
    const report = this.progressReporter(planned);
    const settings =
      planned.settings.mode === 'native'
        ? { ...planned.settings, queue: this.openQueue() }
        : planned.settings;
    report(0, 0);
    const serve = (): RunResult => this.serve(planned, settings, report);
    // A simulated drive lives in virtual time, which nothing on the host can delay.
    const result = device.simulator ? serve() : withLowLatency(serve);
    this.runsDone++;
    return result;
  }

  close(): void {
    this.queue?.close();
    this.log?.close();
  }

  private serve(planned: PlannedRun, settings: DriverSettings, report: ProgressReporter): RunResult {
    const { device, context, log } = this;
    const { profile, workload } = this.request;
    this.startCold(planned);
    const runNumber = this.runsDone + 1;
    const driver = new Driver(device.disk, device.clock, profile, settings, {
      notify: context.notify,
      checkInterrupt: context.checkInterrupt,
      onRequestDone: report,
      onCommand:
        log && ((command, originMs) => log.add(runNumber, settings.mode ?? 'auto', originMs, command)),
    });
    return driver.run({
      requests: mainArrivals(profile, workload, planned),
      background: urgentArrivals(profile, workload, planned),
      depth: planned.depth,
      runtimeMs: planned.runtimeMs,
    });
  }

  private openQueue(): CommandQueue {
    if (!this.queue) this.showProgress("Opening the drive's queue", 0);
    this.queue ??= openQueue(this.device, this.options, this.context);
    return this.queue;
  }

  private startCold({ count, runtimeMs }: PlannedRun): void {
    const { device, context } = this;
    const { profile, workload } = this.request;
    if (isRandom(workload) && !runtimeMs && outrunsCache(profile, count)) return;
    if (startCold(device.disk, device.clock, profile, context.checkInterrupt)) return;
    context.notify(
      "The drive's cache could not be emptied, so a run may gain from what the one before it read. Run one --mode at a time, each with its own --seed.",
    );
  }

  private progressReporter(planned: PlannedRun): ProgressReporter {
    const { workload, profile } = this.request;
    const sizeBytes = inWholeBlocks(planned.sizeBytes, profile.drive.blockBytes);
    const size = workload.replay ? '' : ` at ${formatSize(sizeBytes)}`;
    const stage = `Running ${runLabel(planned.settings)}${size}${planned.depth > 1 ? `, depth ${planned.depth}` : ''}`;
    const [count, runtimeMs] = [
      workload.replay?.requests ?? planned.count,
      planned.runtimeMs ?? Number.POSITIVE_INFINITY,
    ];
    let lastStep = -1;
    return (requestsDone, elapsedMs) => {
      const share = Math.min(Math.max(requestsDone / count, elapsedMs / runtimeMs), 1);
      const step = Math.floor(share * PROGRESS_STEPS);
      if (step === lastStep) return;
      lastStep = step;
      this.showProgress(stage, share);
    };
  }

  private showProgress(stage: string, shareOfRun: number): void {
    const { runs, depthRuns = [] } = this.request;
    this.context.progress({ stage, share: (this.runsDone + shareOfRun) / (runs.length + depthRuns.length) });
  }
}

/** Serves the same workload once for each planned run. */
export function run(request: RunRequest, caller: JobContext): Result {
  const { workload, profile, depthRuns = [] } = request;
  const { blockBytes } = profile.drive;
  const warnings = new Set<string>();
  const notify = (message: string): void => {
    if (warnings.has(message)) return;
    if (warnings.size < MOST_WARNINGS_KEPT) warnings.add(message);
    caller.notify(message);
  };
  const context = { ...caller, notify };
  const options = {
    timeoutMs: request.timeoutMs,
    writable: workload.replay?.writes ?? workload.kind === 'write',
    discardWrites: true,
    // Each thread of mode native gets a copy, so the map is left out.
    profile: { drive: profile.drive },
  };
  // Nobody should learn to type a real drive's serial number for its twin.
  if (options.writable && !isTwin(request.device)) requireConsent(request);
  if (isPaced(workload) && request.runs.some(({ depth }) => depth > 1))
    caller.notify('--depth has no effect on requests that come at times of their own.');
  if (request.overwrite !== undefined && !options.writable)
    caller.notify('--overwrite has no effect, since this workload does not write.');
  for (const notice of roundingNotices(workload, request.runs, blockBytes)) notify(notice);
  return withDevice(request.device, options, context, (device) => {
    if (profile.rotation && !device.simulator) quietenHelperThreads();
    const series = new RunSeries(device, options, request, context);
    try {
      const runs = request.runs.map((planned) => series.run(planned));
      const byDepth = depthRuns.map((planned) => series.run(planned));
      for (const doubt of doubtsAbout([...runs, ...byDepth], profile, workload)) notify(doubt);
      const { vendor, model, serial, blocks } = profile.drive;
      return {
        resultVersion: RESULT_VERSION,
        device: device.name,
        model,
        drive: { vendor, serial, blocks },
        simulated: device.access === 'simulator',
        twin: isTwin(device.name) || undefined,
        workload: describeWorkload(workload, request.runs, blockBytes),
        runs,
        byDepth:
          byDepth.length > 0
            ? { workload: describeWorkload(workload, depthRuns, blockBytes), runs: byDepth }
            : undefined,
        warnings: [...warnings],
      };
    } finally {
      series.close();
    }
  });
}
