// Checks every block of a disk that other programs are using, without their noticing. It is the idea of Virtual IO
// (Dimitrijevic et al., 2002) turned outward: the scan is the bulk request, cut into chunks that read-ahead keeps at the
// medium's speed, and everybody else is urgent. It sends only READ, since VERIFY is not queued on SATA.
//
// yielding.ts gives way, damage.ts orders the work around what fails, stalls.ts notices what took too long, and
// slow-spots.ts finds out whether that was the medium's fault. The figures that they go by are in tuning.ts.
import type { Clock } from '../disk/clock.js';
import { blocksPerSector, type Disk } from '../disk/disk.js';
import { ifSupported } from '../errors.js';
import { at, times } from '../numbers.js';
import { blocksIn, withoutRanges } from '../profile/ranges.js';
import type { BlockRange, Profile } from '../profile/schema.js';
import { MS_PER_MINUTE } from '../units.js';
import { Damage, type Pass } from './damage.js';
import { Geometry } from './geometry.js';
import { Pace } from './pace.js';
import { inPartition } from './partitions.js';
import { Reader } from './reader.js';
import { Rereads } from './rereads.js';
import type { Scan, Spot } from './schema.js';
import { SlowSpots } from './slow-spots.js';
import { SparePlaces } from './spare-places.js';
import { Speeds } from './speeds.js';
import { StallFinder } from './stalls.js';
import { READS, RECHECKS, USUAL_RPM } from './tuning.js';
import { Unwritten } from './unwritten.js';
import { type Activity, Yielding } from './yielding.js';

/** Within this share of a drive, the pace changes by less than reads that are in step may differ. */
const ZONE_SHARE = 0.1;

export interface ScannerOptions {
  disk: Disk;
  clock: Clock;
  activity?: Activity;
  profile?: Profile;
  /** Goes on although the drive seems to be dying. */
  keepGoing?: boolean;
}

export class Scanner {
  private readonly geometry: Geometry | undefined;
  private readonly damage: Damage;
  private readonly pace: Pace;
  private readonly yielding: Yielding;
  private readonly reader: Reader;
  private readonly places: SparePlaces;
  private readonly unwritten: Unwritten;
  private readonly speeds: Speeds;
  private readonly stalls: StallFinder;
  private readonly slowSpots: SlowSpots;
  private readonly startMs: number;
  private lastRoundMs: number;
  private lastCalmMs: number;
  private listeningLba: number;
  private failing: string | undefined;

  /** Goes on from `earlier`. `attend` is called between reads and in pauses, and throws to stop the scan. */
  constructor(
    private readonly options: ScannerOptions,
    private readonly earlier: Scan,
    attend: () => void,
  ) {
    const { disk, clock, activity, profile } = options;
    const { info } = disk;
    const turnMs = profile?.rotation?.periodMs ?? MS_PER_MINUTE / (info.nominalRpm || USUAL_RPM);
    const refused = ifSupported(() => disk.unwrittenRanges()) ?? [];
    const geometry = profile && new Geometry(profile);
    const damage = new Damage(info, earlier);
    const { ahead } = damage.unread;
    const skipped = ahead.flatMap((range) => withoutRanges(range, withoutRanges(range, refused)));
    damage.unread.ahead = ahead.flatMap((range) => withoutRanges(range, refused));

    const pace = new Pace(info, turnMs, geometry?.trackOf((ahead[0] ?? earlier.range)[0])?.msPerBlock);
    const yielding = new Yielding(clock, turnMs, activity, attend);
    const reader = new Reader({ disk, clock, turnMs, pace, yielding, damage, attend });
    const places = new SparePlaces(info, earlier.range, damage, refused);
    const rotates = Boolean(profile?.rotation ?? info.nominalRpm);
    const unwritten = new Unwritten(info, turnMs, [...earlier.unwritten, ...skipped], rotates);
    const rereads = new Rereads({ info, turnMs, reader, pace, places, hasArm: () => unwritten.hasArm });
    const segments = profile?.readCache?.segments ?? undefined;
    this.slowSpots = new SlowSpots({ pace, yielding, rereads, segments }, earlier);
    this.speeds = new Speeds(earlier, geometry);
    this.stalls = new StallFinder(pace, turnMs, {
      travelMs: (lba, blocks) => geometry?.travelMs(lba, blocks) ?? 0,
      onTime: (lba, blocks, durationMs) => unwritten.isHere || this.speeds.add(lba, blocks, durationMs),
      late: (suspect) => unwritten.isHere || this.slowSpots.suspect(suspect),
    });
    this.geometry = geometry;
    this.damage = damage;
    this.pace = pace;
    this.yielding = yielding;
    this.reader = reader;
    this.places = places;
    this.unwritten = unwritten;
    this.startMs = this.lastRoundMs = this.lastCalmMs = clock.now();
    this.listeningLba = places.region[0];
  }

  /** Returns when the scan is complete, or the drive is plainly dying. */
  run(): void {
    const { damage, slowSpots } = this;
    while (damage.pass || slowSpots.hasSuspects) {
      this.failing = damage.signOfDying(this.options.keepGoing ?? false);
      if (this.failing) return;
      if (damage.pass) this.step(damage.pass);
      else this.settleSuspects();
    }
  }

  /** What a progress bar needs, which is cheaper than a snapshot. */
  get tally(): { unreadBlocks: number; badBlocks: number; slowSpots: number; yieldedMs: number } {
    return {
      unreadBlocks: blocksIn(Object.values(this.damage.unread).flat()),
      badBlocks: blocksIn(this.damage.bad),
      slowSpots: this.slowSpots.found.length,
      yieldedMs: this.yielding.yieldedMs,
    };
  }

  /** The scan so far, from which another Scanner can go on. */
  snapshot(): Scan {
    const { earlier, damage, slowSpots, yielding, geometry } = this;
    const placed = <T extends Spot>(spot: T): T => ({
      ...spot,
      ...inPartition(earlier, spot.lba),
      ...geometry?.place(spot.lba),
    });
    const bad = damage.bad.map(([first, end]) => placed({ lba: first, blocks: end - first }));
    const slow = slowSpots.found.map(placed).sort((a, b) => a.lba - b.lba);
    const { pending } = this.stalls;
    const suspects = [...slowSpots.suspects, ...(pending ? [pending] : [])];
    return {
      ...earlier,
      drive: { ...this.options.disk.info },
      complete: !damage.pass && suspects.length === 0,
      failing: this.failing,
      badBlocks: bad.flatMap(({ lba, blocks }) => times(blocks, (index) => lba + index)),
      bad,
      slow,
      scratches: geometry?.scratches([...bad, ...slow]) ?? earlier.scratches,
      unread: structuredClone(damage.unread),
      unwritten: this.unwritten.ranges,
      suspects,
      untimedBlocks: slowSpots.untimedBlocks,
      time: {
        elapsedMs: Math.round(earlier.time.elapsedMs + this.options.clock.now() - this.startMs),
        yieldedMs: Math.round(earlier.time.yieldedMs + yielding.yieldedMs),
        heldUpMs: Math.round(earlier.time.heldUpMs + yielding.heldUpMs),
      },
      ...this.speeds.tables(),
    };
  }

  private step(pass: Pass): void {
    const { slowSpots, unwritten } = this;
    const range = at(this.damage.unread[pass], 0);
    const nowMs = this.options.clock.now();
    // Under load no round could be read, and the suspects that wait for one join up.
    if (this.yielding.isCalm && nowMs - this.lastRoundMs >= RECHECKS.roundEveryMs) {
      slowSpots.startRound();
      this.lastRoundMs = nowMs;
    }
    this.lastCalmMs = nowMs;
    // The stream is left only where it is in step, since what the drive has read ahead could not be timed later.
    const mayLeave = this.yielding.isCalm && !this.stalls.pending;
    if (mayLeave && pass === 'ahead' && unwritten.wantsProbe)
      unwritten.probe(this.reader, this.places, range[0]);
    else if (mayLeave && slowSpots.isInRound) slowSpots.recheckNext();
    else this.readOn(pass, range);
  }

  private readOn(pass: Pass, [lba, end]: BlockRange): void {
    const { damage, pace, reader, stalls, unwritten } = this;
    const blocks = Math.min(
      this.readBlocks(pass) - (lba % blocksPerSector(this.options.disk.info)),
      end - lba,
    );
    if (!reader.read(lba, blocks, pace.msPerBlock)) {
      stalls.judge();
      damage.leapFrom(pass, lba + blocks);
      return;
    }
    damage.advance(pass, lba + blocks);
    // Timing the blocks between bad sectors would mean going back to them.
    if (pass === 'failed') return;
    if (pass === 'ahead') unwritten.noteRead(lba, blocks);
    if (!reader.isPositioning) this.learnPace(lba, blocks);
    stalls.note(lba, blocks, reader);
    if (lba + blocks === end) stalls.judge();
  }

  private learnPace(lba: number, blocks: number): void {
    const { pace } = this;
    const { isMeasured: wasMeasured, msPerBlock: lastMsPerBlock } = pace;
    if (!pace.note(blocks, this.reader.cycleMs, this.reader.isHostBusy)) return;
    this.unwritten.notePace(pace.msPerBlock, lba);
    const zoneBlocks = ZONE_SHARE * this.options.disk.info.blocks;
    if (!wasMeasured) this.slowSpots.setPace(pace.msPerBlock, [lba - zoneBlocks, lba]);
    // At the pace of sparser tracks, the suspects met since the change would always seem to come from the cache.
    else if (pace.msPerBlock < lastMsPerBlock * (1 - READS.inStepShare / 2))
      this.slowSpots.setPace(pace.msPerBlock, [lba - 2 * READS.paceSamplesOnBusyHost * blocks, lba]);
  }

  private readBlocks(pass: Pass): number {
    const { info } = this.options.disk;
    if (pass === 'failed') return blocksPerSector(info);
    const factor = this.yielding.isUnderLoad ? READS.timesLongerUnderLoad : 1;
    return this.pace.wholeSectors(this.pace.blocks * factor * info.blockBytes);
  }

  /** Once everything has been read, the suspects that are left wait only for a quiet disk. */
  private settleSuspects(): void {
    const { slowSpots } = this;
    const nowMs = this.options.clock.now();
    if (this.yielding.isCalm) {
      if (!slowSpots.isInRound) slowSpots.startHurriedRound();
      slowSpots.recheckNext();
      this.lastCalmMs = this.options.clock.now();
    } else if (nowMs - this.lastCalmMs > RECHECKS.patienceMs) slowSpots.giveUp();
    else this.listen();
  }

  /** Only a stream of its own tells the scan whether the others are still there. */
  private listen(): void {
    const { places, pace } = this;
    const lba = places.allows(this.listeningLba, pace.blocks)
      ? this.listeningLba
      : places.draw(...places.region);
    if (lba === undefined) {
      this.slowSpots.giveUp();
      return;
    }
    const blocks = places.allows(lba, pace.blocks) ? pace.blocks : blocksPerSector(this.options.disk.info);
    this.reader.read(lba, blocks, pace.msPerBlock);
    this.listeningLba = lba + blocks;
  }
}
