import type { Clock } from '../disk/clock.js';
import type { Disk } from '../disk/disk.js';
import { badInput, ifSupported, VioError } from '../errors.js';
import { round } from '../numbers.js';
import { requireSameDrive } from '../profile/identity.js';
import { Layout } from '../profile/layout.js';
import {
  type BlockRange,
  type CacheBypass,
  type ChunkData,
  FORMAT_VERSION,
  type LayoutData,
  type MappingMethod,
  type Profile,
  type Rotation,
  type SeekData,
} from '../profile/schema.js';
import { formatPercent, formatSize, MIB, MS_PER_MINUTE, MS_PER_SECOND } from '../units.js';
import { AngleMeter } from './angles.js';
import { type CacheFindings, measureReadCache } from './cache/read-cache.js';
import { type Findings, findCapabilities } from './capabilities.js';
import { type Checkpoint, draftFields, draftOf } from './checkpoint.js';
import { ChunkExperiment } from './chunk.js';
import { Lab, type LabHooks } from './lab.js';
import { Mapper } from './mapping/mapper.js';
import { type Progress, ProgressTracker, timeAfterMs } from './progress.js';
import { SeekExperiment } from './seek.js';
import { remeasureSkews } from './skew.js';

const DEFAULT_BUDGET_MS = 20 * MS_PER_MINUTE;
/** Kept back from the budget for sketching what was not mapped, and for slower drives. */
const RESERVE_MS = 20 * MS_PER_SECOND;
/** Sketching and checking take several times as long where sectors must be evicted from the cache. */
const EVICTION_RESERVE_SHARE = 0.1;
const MIN_RANGE_BYTES = MIB;
/** Long enough to see the speed wander. */
const ROTATION_WATCH_MS = 5 * MS_PER_SECOND;
const NO_ROTATION =
  'No rotation was found: reads are not locked to any period, by any way past the cache. Either nothing rotates, or a cache hides it, as it does for a small range.';

export interface ProfilerOptions {
  mapping?: MappingMethod;
  bypass?: CacheBypass;
  budgetMs?: number;
  range?: BlockRange;
  seed?: number;
  resume?: Checkpoint;
  /** An earlier profile of this drive, whose layout the skew and seek experiments use. */
  reuse?: Profile;
}

interface ProfilerHooks extends LabHooks {
  progress(progress: Progress): void;
}

interface Found extends Findings {
  meter: AngleMeter | undefined;
}

export function checkedRange(disk: Disk, range: BlockRange = [0, disk.info.blocks]): BlockRange {
  const [first, end] = range;
  if (!(Number.isInteger(first) && Number.isInteger(end) && first >= 0 && end <= disk.info.blocks)) {
    throw badInput(`The range is not on the device, whose blocks are 0 to ${disk.info.blocks - 1}.`);
  }
  if (first >= end)
    throw badInput(
      `The range ends at block ${end}, not after its start at ${first}. Give the lower block first.`,
    );
  if ((end - first) * disk.info.blockBytes < MIN_RANGE_BYTES) {
    throw badInput(
      `vio needs at least ${formatSize(MIN_RANGE_BYTES)} to measure. Name a larger device or range.`,
    );
  }
  return range;
}

/** Runs the experiments on one drive, each after those that it depends on. It only ever reads. */
export class Profiler {
  private readonly lab: Lab;
  private readonly tracker: ProgressTracker;
  private readonly startMs: number;

  private found: Found | undefined;
  private mapper: Mapper | undefined;

  constructor(
    disk: Disk,
    clock: Clock,
    private readonly options: ProfilerOptions,
    hooks: ProfilerHooks,
  ) {
    const { resume, reuse } = options;
    const earlier = resume ?? reuse;
    if (earlier) requireSameDrive(earlier.drive, disk.info, 'this device');
    const range = checkedRange(disk, resume?.range ?? options.range ?? reuse?.layout?.range);
    this.lab = new Lab(disk, clock, hooks, range, options.seed ?? 1);
    for (const lba of earlier?.badBlocks ?? []) this.lab.badBlocks.add(lba);
    this.startMs = clock.now();
    this.lab.deadlineMs = this.startMs + (options.budgetMs ?? DEFAULT_BUDGET_MS);
    this.tracker = new ProgressTracker(clock, this.lab.deadlineMs, hooks.progress);
  }

  get isMapComplete(): boolean {
    return this.mapper?.isComplete ?? true;
  }

  findings(): Found {
    if (this.found) return this.found;
    const { lab, options } = this;
    this.tracker.begin('Waking the drive and timing its rotation');
    // In the middle, the reference is never more than half a stroke away.
    const referenceLba =
      options.resume?.referenceLba ?? options.reuse?.rotation?.referenceLba ?? lab.lbaAtShare(0.5);
    const findings = findCapabilities(lab, referenceLba, options.bypass);
    this.found = { ...findings, meter: findings.spin && new AngleMeter(lab, findings.spin) };
    return this.found;
  }

  rotation(): Rotation | undefined {
    const { meter } = this.findings();
    meter?.follow(ROTATION_WATCH_MS);
    return meter?.rotation();
  }

  layout(): LayoutData | undefined {
    const { meter, capabilities } = this.findings();
    if (!meter) return undefined;
    const { resume, mapping } = this.options;
    const method = resume?.method ?? mapping ?? (capabilities.translatesAddresses ? 'translate' : 'timing');
    if (method === 'translate' && !capabilities.translatesAddresses) {
      throw new VioError(
        'unsupported',
        'The drive translates no addresses for this user. Use --method timing.',
      );
    }
    const evictionMs =
      meter.spin.sampler.bypass === 'evict'
        ? EVICTION_RESERVE_SHARE * (this.lab.deadlineMs - this.startMs)
        : 0;
    const deadlineMs = this.lab.deadlineMs - timeAfterMs('Mapping tracks') - RESERVE_MS - evictionMs;
    const mapper = new Mapper(this.lab, meter, method, deadlineMs, resume && draftOf(resume));
    this.mapper = mapper;
    mapper.walk(this.tracker.begin('Mapping tracks'));
    if (!mapper.isComplete) {
      const share = (mapper.draft.endLba - this.lab.firstLba) / (this.lab.endLba - this.lab.firstLba);
      this.lab.hooks.notify(`The time budget ran out with ${formatPercent(share)} of the blocks mapped.`);
    }
    this.tracker.begin('Checking the map');
    return mapper.finish();
  }

  /** Skews come with the map. Given a layout to reuse, only they are measured. */
  skew(): LayoutData | undefined {
    const known = this.options.reuse?.layout;
    const { meter } = this.findings();
    return known && meter ? { ...known, zones: remeasureSkews(meter, known) } : this.layout();
  }

  seek(layout = this.options.reuse?.layout ?? this.layout()): SeekData | undefined {
    const { spin } = this.findings();
    if (!spin || !layout) return undefined;
    return new SeekExperiment(this.lab, spin, new Layout(layout)).run(this.tracker.begin('Timing seeks'));
  }

  chunk(): ChunkData {
    const periodMs = this.findings().spin?.periodMs;
    // Chunks are measured with the cache as the executor will find it.
    this.lab.disk.restoreSettings();
    return new ChunkExperiment(this.lab, periodMs).run(this.tracker.begin('Timing chunk sizes'));
  }

  readCache(): CacheFindings {
    const periodMs = this.findings().spin?.periodMs;
    this.lab.disk.restoreSettings();
    return measureReadCache(this.lab, periodMs, this.tracker.begin('Measuring the cache'));
  }

  profile(source: Pick<Profile['source'], 'device' | 'simulated'>): Profile {
    const { disk, clock } = this.lab;
    const cache = ifSupported(() => disk.cacheSettings());
    const { capabilities } = this.findings();
    const layout = this.layout();
    const seek = layout && this.seek(layout);
    const rotation = this.rotation();
    const chunk = this.chunk();
    const { readCache, notMeasured } = this.readCache();
    const driveSeconds = round((clock.now() - this.startMs) / MS_PER_SECOND, 1);
    const sections = { cache, readCache, rotation, chunk, seek, layout };
    return {
      formatVersion: FORMAT_VERSION,
      source: { ...source, measuredAt: new Date().toISOString(), driveSeconds },
      drive: { ...disk.info },
      capabilities,
      notMeasured: { ...reasonsForAbsence(sections), ...notMeasured },
      badBlocks: this.badBlocks(),
      ...(Object.fromEntries(Object.entries(sections).filter(([, section]) => section)) as typeof sections),
    };
  }

  /** What a later run needs to go on from here. Undefined if no mapping has been done. */
  checkpoint(): Checkpoint | undefined {
    const { lab, mapper } = this;
    const spin = this.found?.spin;
    if (!mapper || !spin || mapper.draft.runs.length === 0) return undefined;
    return {
      checkpointVersion: 1,
      drive: { ...lab.disk.info },
      badBlocks: this.badBlocks(),
      method: mapper.method,
      range: [lab.firstLba, lab.endLba],
      referenceLba: spin.referenceLba,
      ...draftFields(mapper.draft),
    };
  }

  private badBlocks(): number[] {
    return [...this.lab.badBlocks].sort((a, b) => a - b);
  }
}

function reasonsForAbsence({
  cache,
  rotation,
  seek,
  layout,
}: Pick<Profile, 'cache' | 'rotation' | 'seek' | 'layout'>) {
  const reasons: Profile['notMeasured'] = {};
  if (!cache) reasons.cache = 'The device shows no caching mode page.';
  if (!rotation)
    return { ...reasons, rotation: NO_ROTATION, layout: 'It needs rotation.', seek: 'It needs rotation.' };
  if (!seek) reasons.seek = 'No seek could be timed within the range.';
  if (seek?.headSwitchMs === null)
    reasons['seek.headSwitchMs'] = 'The map does not say which surface each track is on.';
  if (layout?.surfaces === null)
    reasons['layout.surfaces'] = 'The mapped tracks do not repeat in a way that shows it.';
  return reasons;
}
