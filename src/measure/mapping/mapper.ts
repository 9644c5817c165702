import { Layout } from '../../profile/layout.js';
import type { Run } from '../../profile/runs.js';
import type { BlockRange, LayoutData, MappingMethod } from '../../profile/schema.js';
import type { AngleMeter } from '../angles.js';
import type { Lab } from '../lab.js';
import {
  type Arrangement,
  arrangementFromAddresses,
  arrangementFromPattern,
  joinRuns,
  placeEvenly,
} from './arrangement.js';
import { addRange, checkMap } from './check.js';
import { type Draft, replaceRuns } from './draft.js';
import { packRuns } from './repeats.js';
import { RunBuilder } from './run-builder.js';
import { type Bands, bandsOf, type Direction } from './serpentine.js';
import { sketchRest } from './sketch.js';
import { TimingSensor } from './timing-sensor.js';
import type { TrackSensor } from './track.js';
import { TranslationSensor } from './translation-sensor.js';
import { Walker } from './walker.js';
import { findZones } from './zones.js';

/** What joining tracks into runs, and runs into repeats, may each add to an angle's error. */
const PACKING_TOLERANCE_MS = 0.04;
/** A repeat spans many timings, so it may smooth over their noise. */
const REPEAT_TOLERANCE_IN_JITTERS = 4;

/** Maps a drive by one method. The draft stays valid if mapping is cut short, and can be taken up again. */
export class Mapper {
  private direction: Direction | undefined;

  constructor(
    private readonly lab: Lab,
    private readonly meter: AngleMeter,
    readonly method: MappingMethod,
    private readonly deadlineMs: number,
    readonly draft: Draft = { runs: [], slips: [], endLba: lab.firstLba },
  ) {}

  get isComplete(): boolean {
    return this.draft.endLba >= this.lab.endLba;
  }

  /** Extends the draft until it is complete or the deadline passes, by one track at least. */
  walk(onProgress: (share: number) => void): void {
    if (!this.isComplete) this.extend(this.draft, this.lab.endLba, onProgress);
  }

  /** Turns the draft into a layout, checked on the drive. Regions that check badly get one more try. */
  finish(): LayoutData {
    const { lab, draft } = this;
    const first = this.checkedLayout();
    if (first.doubtful.length === 0 || lab.clock.now() >= this.deadlineMs) return first.layout;
    for (const range of first.doubtful) {
      replaceRuns(draft, lab.firstLba, range, ([firstLba, endLba]) =>
        this.extend({ runs: [], slips: [], endLba: firstLba }, endLba),
      );
    }
    return this.checkedLayout().layout;
  }

  private sensorUpTo(endLba: number): TrackSensor {
    const Sensor = this.method === 'translate' ? TranslationSensor : TimingSensor;
    return new Sensor(this.lab, this.meter, endLba / this.lab.sectorBlocks);
  }

  private extend(draft: Draft, endLba: number, onProgress?: (share: number) => void): Draft {
    const { lab, meter } = this;
    const first = draft.endLba / lab.sectorBlocks;
    const end = endLba / lab.sectorBlocks;
    const builder = new RunBuilder(draft, lab.sectorBlocks, PACKING_TOLERANCE_MS / meter.periodMs);
    const walker = new Walker(
      this.sensorUpTo(endLba),
      first,
      end,
      (lab.endLba - lab.firstLba) / lab.sectorBlocks,
      meter.toleranceTurns,
      (track) => builder.add(track),
    );
    try {
      do {
        walker.step();
        onProgress?.((walker.address - first) / (end - first));
      } while (walker.address < end && lab.clock.now() < this.deadlineMs);
    } finally {
      walker.finish();
      builder.finish();
    }
    return draft;
  }

  private placeByTiming(whole: Draft, bands: Bands | undefined, { surfaces }: Arrangement): Run[] {
    // Bands can be counted into sweeps only from the drive's first block.
    const canFold = bands && this.isComplete && this.lab.firstLba === 0;
    if (canFold && !this.lab.isLate) this.direction ??= bands.findDirection(this.lab, this.meter.spin, whole);
    return canFold && this.direction
      ? bands.fold(whole.runs, this.direction)
      : placeEvenly(whole.runs, surfaces ?? 1);
  }

  private checkedLayout(): { layout: LayoutData; doubtful: BlockRange[] } {
    const { lab, meter, draft, method } = this;
    const bands = method === 'translate' ? draft.runs : joinRuns(draft.runs, meter.toleranceTurns);
    const isWholeDrive = lab.firstLba === 0 && draft.endLba >= lab.aligned(lab.disk.info.blocks);
    const arrangement =
      method === 'translate' ? arrangementFromAddresses(bands, isWholeDrive) : arrangementFromPattern(bands);
    const whole = this.isComplete ? draft : sketchRest(lab, this.sensorUpTo(lab.endLba), draft);
    const placed =
      method === 'translate'
        ? whole.runs
        : this.placeByTiming(whole, bandsOf(bands, arrangement), arrangement);
    const range: BlockRange = [lab.firstLba, lab.endLba];
    const repeatToleranceMs = Math.max(
      PACKING_TOLERANCE_MS,
      REPEAT_TOLERANCE_IN_JITTERS * meter.spin.jitterMs,
    );
    const tables = { ...packRuns(placed, repeatToleranceMs / meter.periodMs), slips: whole.slips };
    const { uncertaintyMs, check, unmapped, doubtful } = checkMap(
      lab,
      meter,
      new Layout({ range, unmapped: [], ...tables }),
      draft.endLba,
    );
    addRange(unmapped, draft.endLba, lab.endLba);
    const { order, surfaces, tracksPerBand } = arrangement;
    const zones = findZones({ ...draft, runs: bands }, lab.firstLba, arrangement);
    return {
      layout: {
        method,
        uncertaintyMs,
        check,
        order,
        surfaces,
        tracksPerBand,
        range,
        unmapped,
        zones,
        ...tables,
      },
      doubtful,
    };
  }
}
