// The jobs that only read: each opens a device, runs experiments and closes it.
import { randomInt } from 'node:crypto';
import { realpathSync } from 'node:fs';
import { withLowLatency } from '../device/low-latency.js';
import { type Device, withDevice } from '../device/open.js';
import { realClock } from '../disk/clock.js';
import { type CacheSettings, type DriveInfo, FILE_MODEL } from '../disk/disk.js';
import { incidentWarning } from '../disk/incidents.js';
import { ifSupported, messageOf, VioError } from '../errors.js';
import { formatJson } from '../files/json.js';
import { LogFile } from '../files/log-file.js';
import { writeAtomically } from '../files/output.js';
import { ChunkExperiment } from '../measure/chunk.js';
import { Lab } from '../measure/lab.js';
import { isDebugged, PROBE_LOG_HEADER, ProbeLog } from '../measure/probe-log.js';
import { checkedRange, Profiler, type ProfilerOptions } from '../measure/profiler.js';
import type { Progress } from '../measure/progress.js';
import { type Verification, verifyProfile } from '../measure/verify.js';
import { round } from '../numbers.js';
import { requireSameDrive } from '../profile/identity.js';
import type { CacheBypass, Capabilities, Profile } from '../profile/schema.js';
import { MS_PER_MINUTE, MS_PER_SECOND } from '../units.js';
import type { DeviceRequest, JobContext } from './context.js';

export const EXPERIMENTS = ['rotation', 'mapping', 'skew', 'seek', 'chunk', 'cache'] as const;

export type Measurement = Partial<
  Pick<Profile, 'rotation' | 'layout' | 'seek' | 'chunk' | 'readCache' | 'notMeasured'>
>;

export interface DriveReport {
  device: string;
  access: Device['access'];
  drive: DriveInfo;
  cache: CacheSettings | null;
  capabilities: Capabilities;
  /** The best way past the cache, and the speed measured through it. Null if no rotation shows. */
  cacheBypass: CacheBypass | null;
  measuredRpm: number | null;
}

interface ProfileRequest extends DeviceRequest {
  options: ProfilerOptions;
  /** Where an unfinished map is kept. */
  checkpointPath?: string;
  logPath?: string;
}

const UNQUEUED_VERIFY_WARNING =
  "This drive does not queue the VERIFY commands that vio measures with, so each one holds up every other program's IO.";

function withTimedDevice<T>(request: DeviceRequest, context: JobContext, use: (device: Device) => T): T {
  return withDevice(request.device, request, context, (device) => {
    const { access, disk, clock } = device;
    if (access === 'sg-io' && disk.sharing.inUse && !disk.queuesVerifyAndFlush)
      context.notify(UNQUEUED_VERIFY_WARNING);
    try {
      // A simulated drive lives in virtual time, which nothing on the host can delay.
      return clock === realClock ? withLowLatency(() => use(device)) : use(device);
    } finally {
      const trouble = incidentWarning(disk.incidents);
      if (trouble) context.notify(trouble);
    }
  });
}

function withProfiler<T>(
  request: ProfileRequest,
  context: JobContext,
  use: (profiler: Profiler, device: Device) => T,
): T {
  return withTimedDevice(request, context, (device) => {
    const { disk, clock } = device;
    const file = request.logPath === undefined ? undefined : new LogFile(request.logPath, PROBE_LOG_HEADER);
    const probeLog = file && new ProbeLog(file, clock);
    const debugSetting = process.env.DEBUG ?? '';
    const startMs = clock.now();
    const hooks = {
      ...context,
      progress(step: Progress): void {
        if (probeLog) probeLog.stage = step.stage;
        context.progress(step);
      },
      log(topic: string, text: string): void {
        probeLog?.note(topic, text);
        if (debugSetting && isDebugged(topic, debugSetting))
          context.notify(`vio:${topic} ${((clock.now() - startMs) / MS_PER_SECOND).toFixed(3)} s: ${text}`);
      },
    };
    try {
      return use(new Profiler(probeLog?.watch(disk) ?? disk, clock, request.options, hooks), device);
    } finally {
      file?.close();
    }
  });
}

export function info(request: DeviceRequest, context: JobContext): DriveReport {
  return withTimedDevice(request, context, ({ name, access, disk, clock }) => {
    const cache = ifSupported(() => disk.cacheSettings()) ?? null;
    const { capabilities, spin } = new Profiler(disk, clock, {}, context).findings();
    new ChunkExperiment(new Lab(disk, clock, context, checkedRange(disk), 1), undefined).largestSectors();
    const measuredRpm = spin ? round(MS_PER_MINUTE / spin.periodMs, 1) : null;
    return {
      device: name,
      access,
      drive: disk.info,
      cache,
      capabilities,
      cacheBypass: spin?.sampler.bypass ?? null,
      measuredRpm,
    };
  });
}

/** Returns a sentence about what became of the map so far. */
function keepCheckpoint(profiler: Profiler, path: string | undefined): string | undefined {
  const checkpoint = profiler.checkpoint();
  if (!checkpoint || !path) return undefined;
  try {
    writeAtomically(path, formatJson(checkpoint));
    return `The map so far is kept in ${path}: add --resume to go on from it.`;
  } catch (error) {
    return `The map so far could not be kept. ${messageOf(error)}`;
  }
}

export function profile(
  request: ProfileRequest,
  context: JobContext,
): { profile: Profile; complete: boolean } {
  return withProfiler(request, context, (profiler, { name, access, disk }) => {
    try {
      // A file is found again by its path, from whatever folder.
      const device = disk.info.model === FILE_MODEL ? realpathSync(name) : name;
      const measured = profiler.profile({ device, simulated: access === 'simulator' });
      const kept = profiler.isMapComplete ? undefined : keepCheckpoint(profiler, request.checkpointPath);
      if (kept) context.notify(kept);
      return { profile: measured, complete: profiler.isMapComplete };
    } catch (error) {
      const kept = keepCheckpoint(profiler, request.checkpointPath);
      throw kept && error instanceof VioError ? new VioError(error.code, `${error.message} ${kept}`) : error;
    }
  });
}

export function measure(
  request: ProfileRequest & { experiment: (typeof EXPERIMENTS)[number] },
  context: JobContext,
): Measurement {
  return withProfiler(request, context, (profiler) => {
    const orReason = (measured: Measurement): Measurement =>
      Object.values(measured).every(Boolean) ? measured : { notMeasured: profiler.reasons() };
    switch (request.experiment) {
      case 'rotation':
        return orReason({ rotation: profiler.rotation() });
      case 'mapping':
        return orReason({ layout: profiler.layout() });
      case 'skew':
        return orReason({ layout: profiler.skew() });
      case 'seek':
        return orReason({ seek: profiler.seek() });
      case 'chunk':
        return { chunk: profiler.chunk() };
      case 'cache':
        return profiler.readCache();
    }
  });
}

export function verify(request: DeviceRequest & { profile: Profile }, context: JobContext): Verification {
  return withTimedDevice(request, context, ({ name, access, disk, clock }) => {
    requireSameDrive(request.profile.drive, disk.info, name);
    // Other blocks each time, so that repeated runs cover more of a real drive.
    const seed = access === 'simulator' ? 2 : randomInt(2 ** 31);
    const lab = new Lab(disk, clock, context, checkedRange(disk, request.profile.layout?.range), seed);
    for (const lba of request.profile.badBlocks) lab.badBlocks.add(lba);
    return verifyProfile(lab, request.profile);
  });
}
