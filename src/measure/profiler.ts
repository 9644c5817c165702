import type { Clock } from '../disk/clock.js';
import type { Disk } from '../disk/disk.js';
import { badInput, ifSupported, VioError } from '../errors.js';
import { round } from '../numbers.js';
import { requireSameDrive } from '../profile/identity.js';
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
import { formatSize, MIB, MS_PER_MINUTE, MS_PER_SECOND } from '../units.js';
import { gapsInMap, gapsInSurvey, withoutRotation } from './absences.js';
import { AngleMeter } from './angles.js';
import { type Survey, surveyArms, surveySeeks } from './arm/survey.js';
import { BlankFinder } from './blanks.js';
import { type CacheFindings, measureReadCache } from './cache/read-cache.js';
import { type Findings, findCapabilities, wake } from './capabilities.js';
import { type Checkpoint, draftOf } from './checkpoint.js';
import { ChunkExperiment } from './chunk.js';
import { Lab, type LabHooks } from './lab.js';
import { tablesOf } from './mapping/draft.js';
import { Mapper } from './mapping/map-drive.js';
import { type Progress, ProgressTracker } from './progress.js';
import { confirmsPeriod } from './rotation.js';
import { remeasureSkews } from './skew.js';

const DEFAULT_BUDGET_MS = 20 * MS_PER_MINUTE;
/** What the experiments after mapping need with the fewest samples, and how much more where they must evict. */
const WRAP_UP_MS = 26 * MS_PER_SECOND;
const EVICTING_WRAP_UP_MS = 42 * MS_PER_SECOND;
/** A longer budget also buys them more samples. */
const WRAP_UP_SHARE = 0.08;
const LEAST_MAPPING_SHARE = 0.25;
const MIN_RANGE_BYTES = MIB;
/** Long enough to see the speed wander. */
const ROTATION_WATCH_MS = 5 * MS_PER_SECOND;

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
  private surveyed: Survey | undefined;
  private readonly notMeasured: Profile['notMeasured'] = {};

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
    return !this.mapper?.unvisited.length;
  }

  findings(): Found {
    if (this.found) return this.found;
    const { lab, options } = this;
    this.tracker.begin('Waking the drive and timing its rotation');
    lab.log('drive', JSON.stringify({ ...lab.disk.info, serial: undefined, designator: undefined }));
    wake(lab);
    new BlankFinder(lab).survey();
    // In the middle, the reference is never more than half a stroke away.
    const referenceLba =
      options.resume?.referenceLba ?? options.reuse?.rotation?.referenceLba ?? lab.lbaAtShare(0.5);
    const findings = findCapabilities(lab, referenceLba, options.bypass);
    const method = this.mappingMethod(findings);
    this.found = { ...findings, meter: findings.spin && new AngleMeter(lab, findings.spin, method) };
    if (!findings.spin) Object.assign(this.notMeasured, withoutRotation(lab, 'none found'));
    return this.found;
  }

  rotation(): Rotation | undefined {
    const { meter } = this.findings();
    if (!meter) return undefined;
    meter.follow(ROTATION_WATCH_MS);
    const rotation = meter.rotation();
    if (confirmsPeriod(this.lab, meter.spin.sampler, rotation.periodMs)) return rotation;
    Object.assign(this.notMeasured, withoutRotation(this.lab, 'not confirmed'));
    return undefined;
  }

  layout(): LayoutData | undefined {
    return this.survey()?.layout;
  }

  /** The map and the seek curve, which are tried through each other. */
  private survey(): Survey | undefined {
    const { lab, tracker } = this;
    const { meter, capabilities } = this.findings();
    if (!meter || this.surveyed) return this.surveyed;
    const { resume } = this.options;
    const method = this.mappingMethod(this.findings());
    if (method === 'translate' && !capabilities.translatesAddresses) {
      throw new VioError(
        'unsupported',
        'The drive translates no addresses for this user. Use --method timing.',
      );
    }
    this.mapper = new Mapper(lab, meter, method, this.mappingDeadlineMs(meter), resume && draftOf(resume));
    this.mapper.run(tracker.begin('Mapping tracks'));
    tracker.begin('Checking the map');
    const map = this.mapper.finish();
    const gaps = gapsInMap(lab, map);
    for (const gap of gaps) lab.hooks.notify(gap);
    if (gaps.length > 0) this.notMeasured['layout.unmapped'] = gaps.join(' ');
    this.surveyed = surveyArms(lab, meter, map, tracker.begin('Timing seeks'));
    Object.assign(this.notMeasured, gapsInSurvey(lab, this.surveyed));
    return this.surveyed;
  }

  /** Skews come with the map. Given a layout to reuse, only they are measured. */
  skew(): LayoutData | undefined {
    const known = this.options.reuse?.layout;
    const { meter } = this.findings();
    return known && meter ? { ...known, zones: remeasureSkews(meter, known) } : this.layout();
  }

  seek(): SeekData | undefined {
    const known = this.options.reuse?.layout;
    const { meter } = this.findings();
    if (!known || !meter) return this.survey()?.seek;
    const findings = surveySeeks(this.lab, meter, known, this.tracker.begin('Timing seeks'));
    const reason = gapsInSurvey(this.lab, { ...findings, layout: known }).seek;
    if (reason) this.notMeasured.seek = reason;
    return findings.seek;
  }

  /** The reason for each figure that has so far been left out. */
  reasons(): Profile['notMeasured'] {
    return { ...this.notMeasured };
  }

  chunk(): ChunkData {
    const periodMs = this.findings().spin?.periodMs;
    // Chunks are measured with the cache as the executor will find it.
    this.lab.disk.restoreSettings();
    return new ChunkExperiment(this.lab, periodMs).run(this.tracker.begin('Timing chunk sizes'));
  }

  readCache(): CacheFindings {
    const periodMs = this.findings().spin?.periodMs;
    const actuators = this.surveyed?.layout.actuators;
    this.lab.disk.restoreSettings();
    return measureReadCache(this.lab, periodMs, this.tracker.begin('Measuring the cache'), actuators);
  }

  profile(source: Pick<Profile['source'], 'device' | 'simulated'>): Profile {
    const { disk, clock } = this.lab;
    const cache = ifSupported(() => disk.cacheSettings());
    const { capabilities } = this.findings();
    if (!cache) this.notMeasured.cache = 'The device shows no caching mode page.';
    const survey = this.survey();
    const rotation = this.rotation();
    const { layout, seek, habits } = (rotation && survey) ?? {};
    const chunk = this.chunk();
    const { readCache, notMeasured } = this.readCache();
    const driveSeconds = round((clock.now() - this.startMs) / MS_PER_SECOND, 1);
    for (const [figure, reason] of Object.entries({ ...this.notMeasured, ...notMeasured }))
      this.lab.log('absent', `${figure}: ${reason}`);
    const sections = { cache, readCache, rotation, chunk, seek, habits, layout };
    return {
      formatVersion: FORMAT_VERSION,
      source: { ...source, measuredAt: new Date().toISOString(), driveSeconds },
      drive: { ...disk.info },
      capabilities,
      notMeasured: { ...this.notMeasured, ...notMeasured },
      badBlocks: this.badBlocks(),
      incidents: disk.incidents,
      ...(Object.fromEntries(Object.entries(sections).filter(([, section]) => section)) as typeof sections),
    };
  }

  /** What a later run needs to go on from here. Undefined if no mapping has been done. */
  checkpoint(): Checkpoint | undefined {
    const { lab, mapper } = this;
    const spin = this.found?.spin;
    const draft = mapper?.draft ?? [];
    if (!mapper || !spin || draft.length === 0) return undefined;
    return {
      checkpointVersion: 1,
      drive: { ...lab.disk.info },
      badBlocks: this.badBlocks(),
      method: mapper.method,
      range: [lab.firstLba, lab.endLba],
      referenceLba: spin.referenceLba,
      mappedEndLba: lab.endLba,
      unvisited: mapper.unvisited,
      ...tablesOf(draft),
    };
  }

  /** Leaves time for the experiments that follow, but never so much that a run maps nothing. */
  private mappingDeadlineMs({ spin }: AngleMeter): number {
    const { clock, deadlineMs, disk } = this.lab;
    const budgetMs = deadlineMs - this.startMs;
    const perActuatorMs = spin.sampler.bypass === 'evict' ? EVICTING_WRAP_UP_MS : WRAP_UP_MS;
    const wrapUpMs = (disk.info.actuators?.length ?? 1) * perActuatorMs + WRAP_UP_SHARE * budgetMs;
    return Math.max(deadlineMs - wrapUpMs, clock.now() + LEAST_MAPPING_SHARE * budgetMs);
  }

  private mappingMethod({ capabilities }: Findings): MappingMethod {
    const { resume, mapping } = this.options;
    return (
      mapping ?? (capabilities.translatesAddresses && resume?.method !== 'timing' ? 'translate' : 'timing')
    );
  }

  private badBlocks(): number[] {
    return [...this.lab.badBlocks].sort((a, b) => a - b);
  }
}
