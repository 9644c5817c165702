// Finds the surfaces of bands that were placed one by one. Where a band ends, the next on its surface begins a
// few tracks away, while any other needs a head switch, which takes longer.
import { median } from 'simple-statistics';
import { at } from '../../numbers.js';
import { FIRST_GUESS_MS, type SeekTimer } from '../seek/timer.js';
import { endsOf } from './landmarks.js';
import { lengthOf, type PlacedTracks, type Tracks } from './tracks.js';

/** The seek within a surface must beat every other by this much: twice the scatter of a timing. */
const CLEAR_LEAD_MS = 0.1;

/** One end of a band. */
interface Tip {
  place: PlacedTracks;
  track: number;
  field: 'firstCylinder' | 'lastCylinder';
}

interface Tips {
  outer: Tip;
  inner: Tip;
}

const cylinderOf = ({ place, field }: Tip): number => place[field];

/** Sets the heads, and returns how many there are. If they do not show, it changes nothing. */
export function linkSurfaces(
  timer: SeekTimer,
  tracks: Tracks,
  places: readonly PlacedTracks[],
): number | undefined {
  const bandLength = median(places.map(lengthOf));
  const bandsApart = (a: Tip, b: Tip): number => Math.abs(cylinderOf(a) - cylinderOf(b)) / bandLength;
  const left = places.map(tipsOf).sort((a, b) => cylinderOf(a.outer) - cylinderOf(b.outer));
  const isAbreast = ({ outer }: Tips): boolean => bandsApart(outer, at(left, 0).outer) < 1 / 2;
  const surfaces = left.splice(0, left.filter(isAbreast).length).map((band) => [band]);
  const surfaceBefore = ({ outer }: Tips): Tips[] | undefined => {
    const near = surfaces.filter((bands) => bandsApart(at(bands, -1).inner, outer) < 1);
    const timesMs = near.map((bands) =>
      timer.timeMs([tracks.lbaOf(at(bands, -1).inner.track), tracks.lbaOf(outer.track)], FIRST_GUESS_MS),
    );
    const [bestMs = 0, secondMs = Number.POSITIVE_INFINITY] = timesMs.toSorted((a, b) => a - b);
    return bestMs < secondMs - CLEAR_LEAD_MS ? near[timesMs.indexOf(bestMs)] : undefined;
  };
  // A band whose end has a flaw shows no lead. It waits for its neighbours, until one surface is left for it.
  for (let index = 0; left.length > 0; ) {
    const band = left[index];
    if (!band || !isAbreast(band) || !timer.hasTime) {
      timer.lab.log('arm', `No surface clearly leads up to the band at track ${at(left, 0).outer.track}.`);
      return undefined;
    }
    const surface = surfaceBefore(band);
    surface?.push(...left.splice(index, 1));
    index = surface ? 0 : index + 1;
  }
  if (surfaces.length === places.length || surfaces.length === 1) return undefined;
  for (const [head, bands] of surfaces.entries()) {
    for (const [index, { outer }] of bands.entries()) {
      outer.place.head = head;
      if (index > 0) join(at(bands, index - 1).inner, outer);
    }
  }
  return surfaces.length;
}

function tipsOf(place: PlacedTracks): Tips {
  const [firstTrack, lastTrack] = endsOf(place);
  const first: Tip = { place, track: firstTrack, field: 'firstCylinder' };
  const last: Tip = { place, track: lastTrack, field: 'lastCylinder' };
  return cylinderOf(first) <= cylinderOf(last)
    ? { outer: first, inner: last }
    : { outer: last, inner: first };
}

/** Two timings of one place are better than one. */
function join(a: Tip, b: Tip): void {
  const cylinder = (cylinderOf(a) + cylinderOf(b)) / 2;
  a.place[a.field] = cylinder;
  b.place[b.field] = cylinder;
}
