import { at, lastAtMost, runningStarts, times, wrapTurn } from '../numbers.js';
import type { Random } from '../random.js';
import type { Platters, Spot } from './platters.js';
import type { Geometry, Roughness } from './spec.js';

/** How far a surface's track pitch differs from one of its zones to the next. */
const PITCH_SPREAD = 0.02;
const LONGEST_SCRATCH_TRACKS = 35;
const USUAL_HOLE_SECTORS = 24;
/** One scratch in this many takes a large part of each track. */
const SCRATCHES_PER_WIDE_ONE = 12;
const WIDEST_HOLE_SHARE = 0.6;
const MOST_SLIPPED_TRACKS = 60;

interface PlannedBand {
  head: number;
  sweep: number;
  inward: boolean;
  tracks: number;
  sectorsPerTrack: number;
  trackSkew: number;
  /** The skew by which it is entered, unless that is an odd one. */
  entrySkew: number | undefined;
}

/** Consecutive tracks of a band that each lack the same sectors. */
interface Strip {
  band: PlannedBand;
  firstTrack: number;
  tracks: number;
  /** Of sector 0 on the first track. */
  angle: number;
  holeStart: number;
  holeSectors: number;
}

/** Platters as irregular as real ones: see `Roughness`. */
export class RoughPlatters implements Platters {
  readonly sectors: number;
  readonly cylinders: number;
  private readonly bandWidth: number;
  private readonly offsets: number[];
  private readonly strips: Strip[] = [];
  private readonly stripStarts: number[];
  /** Of sector 0 on the last track laid. */
  private angle = 0;

  constructor(
    private readonly geometry: Geometry,
    private readonly roughness: Roughness,
    private readonly random: Random,
  ) {
    const { surfaces, zones, sweepsPerZone } = geometry;
    // Room for the longest band, so that no two tracks of a surface share a cylinder.
    const usualTracks = Math.max(...surfaces.map(({ tracksPerBand }) => tracksPerBand));
    this.bandWidth = Math.round(usualTracks * (1 + PITCH_SPREAD)) + (roughness.bandSpreadTracks ?? 0);
    this.offsets = surfaces.map(() => random.integer(0, roughness.offsetCylinders + 1));
    this.cylinders = zones * sweepsPerZone * this.bandWidth + roughness.offsetCylinders;
    const bands = this.planBands();
    const chosen = (count: number): number[] => times(count, () => random.integer(0, bands.length));
    const [scratched, slipped] = [chosen(roughness.scratches), chosen(roughness.trackSlips)];
    for (const [index, band] of bands.entries()) {
      this.lay(band, [
        ...scratched.filter((other) => other === index).map(() => 'scratch' as const),
        ...slipped.filter((other) => other === index).map(() => 'slip' as const),
      ]);
    }
    this.stripStarts = runningStarts(
      this.strips.map(({ band, tracks, holeSectors }) => tracks * (band.sectorsPerTrack - holeSectors)),
    );
    this.sectors = at(this.stripStarts, -1);
  }

  find(numbered: number): Spot {
    const index = Math.min(lastAtMost(this.stripStarts, numbered), this.strips.length - 1);
    const { band, firstTrack, angle, holeStart, holeSectors } = at(this.strips, index);
    const { head, sectorsPerTrack } = band;
    const usable = sectorsPerTrack - holeSectors;
    const inStrip = numbered - at(this.stripStarts, index);
    const track = Math.floor(inStrip / usable);
    const inTrack = inStrip % usable;
    const sector = inTrack < holeStart ? inTrack : inTrack + holeSectors;
    const fromEdge = band.inward ? firstTrack + track : band.tracks - 1 - firstTrack - track;
    const across = Math.floor((fromEdge * this.bandWidth) / band.tracks);
    return {
      cylinder: band.sweep * this.bandWidth + at(this.offsets, head) + across,
      head,
      sector,
      sectorsPerTrack,
      angle: wrapTurn(angle + track * band.trackSkew + sector / sectorsPerTrack),
      contiguous: (inTrack < holeStart ? holeStart : usable) - inTrack,
    };
  }

  private planBands(): PlannedBand[] {
    const { geometry, roughness, random } = this;
    const { surfaces, zones, sweepsPerZone, outerSectorsPerTrack: outer, innerSectorsPerTrack } = geometry;
    const zoning = surfaces.map(({ density, tracksPerBand }) => ({
      edges: times(zones, (zone) => zone && Math.round((zone + random.next() - 0.5) * sweepsPerZone)),
      formats: times(zones, (zone) => ({
        sectorsPerTrack: Math.round(density * (outer + ((innerSectorsPerTrack - outer) * zone) / zones)),
        tracks: Math.round(tracksPerBand * (1 + PITCH_SPREAD * (2 * random.next() - 1))),
      })),
    }));
    const { skewSpread, wholeSectorSkews, bandSpreadTracks, bandSpreadSectors } = roughness;
    const trackSkews = surfaces.map(
      () => geometry.trackSkew * (skewSpread ? 1 + skewSpread * random.next() : 1),
    );
    const vary = (usual: number, spread = 0): number =>
      usual + (spread && random.integer(-spread, spread + 1));
    const bands = times(zones * sweepsPerZone * surfaces.length, (index): PlannedBand => {
      const [sweep, turn] = [Math.floor(index / surfaces.length), index % surfaces.length];
      const head = geometry.alternateHeads && sweep % 2 === 1 ? surfaces.length - 1 - turn : turn;
      const { edges, formats } = at(zoning, head);
      const zone = lastAtMost(edges, sweep);
      const isOdd = at(edges, zone) === sweep || random.next() < roughness.oddSkewShare;
      const usualSkew = turn === 0 ? geometry.sweepSkew : geometry.headSkew;
      const inward = !geometry.alternateDirection || turn % 2 === 0;
      const tracks = vary(at(formats, zone).tracks, bandSpreadTracks);
      const sectorsPerTrack = vary(at(formats, zone).sectorsPerTrack, bandSpreadSectors);
      const fitted = (skew: number): number =>
        wholeSectorSkews ? Math.ceil(skew * sectorsPerTrack) / sectorsPerTrack : skew;
      const entrySkew = isOdd ? undefined : fitted(usualSkew);
      return {
        head,
        sweep,
        inward,
        tracks,
        sectorsPerTrack,
        trackSkew: fitted(at(trackSkews, head)),
        entrySkew,
      };
    });
    if (roughness.order === 'by-size') bands.sort((a, b) => b.sectorsPerTrack - a.sectorsPerTrack);
    return bands;
  }

  /** Adds a band's strips, with its flaws at random tracks. */
  private lay(band: PlannedBand, flaws: readonly ('scratch' | 'slip')[]): void {
    const { random } = this;
    let track = 0;
    let skew = band.entrySkew ?? random.next();
    const add = (tracks: number, holeStart = 0, holeSectors = 0): void => {
      if (tracks <= 0) return;
      const angle = wrapTurn(this.angle + skew);
      this.strips.push({ band, firstTrack: track, tracks, angle, holeStart, holeSectors });
      skew = band.trackSkew;
      this.angle = angle + (tracks - 1) * skew;
      track += tracks;
    };
    for (const flaw of flaws) {
      add(random.integer(0, band.tracks - track));
      if (flaw === 'slip') {
        track += Math.min(random.integer(1, MOST_SLIPPED_TRACKS), band.tracks - track);
        skew = random.next();
        continue;
      }
      const { tracks, sectors, angle } = this.drawScratch(band);
      for (const end = Math.min(track + tracks, band.tracks); track < end; ) {
        const holeStart = Math.floor(wrapTurn(angle - this.angle - skew) * band.sectorsPerTrack);
        add(1, Math.min(holeStart, band.sectorsPerTrack - sectors), sectors);
      }
    }
    const { spareSectorsPerBand: spares = 0 } = this.roughness;
    if (spares === 0 || track === band.tracks) {
      add(band.tracks - track);
      return;
    }
    add(band.tracks - track - 1);
    add(1, band.sectorsPerTrack - spares, spares);
  }

  private drawScratch({ sectorsPerTrack }: PlannedBand): { tracks: number; sectors: number; angle: number } {
    const { random } = this;
    const isWide = random.integer(0, SCRATCHES_PER_WIDE_ONE) === 0;
    const mostSectors = isWide ? WIDEST_HOLE_SHARE * sectorsPerTrack : USUAL_HOLE_SECTORS;
    return {
      // Short scratches are far commoner than long ones.
      tracks: Math.floor((LONGEST_SCRATCH_TRACKS + 1) ** (random.next() ** 2)),
      sectors: random.integer(1, mostSectors),
      angle: random.next(),
    };
  }
}
