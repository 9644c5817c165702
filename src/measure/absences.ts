// The reasons that a profile gives for what it lacks.
import { blocksIn, withoutRanges } from '../profile/ranges.js';
import type { BlockRange, Profile } from '../profile/schema.js';
import { formatPercent, MS_PER_SECOND } from '../units.js';
import type { Survey } from './arm/survey.js';
import { BUSY_HOST, BUSY_HOST_ADVICE } from './host.js';
import type { Lab } from './lab.js';
import type { CheckedMap } from './mapping/map-drive.js';

type Reasons = Profile['notMeasured'];

/** Less than this share is a few scratched tracks, and no gap that a user need act on. */
const NOTABLE_SHARE = 0.001;
/** Up to this share, uneven tracks are the drive's own, and profiling again would find the same. */
const MOST_SCRATCHED_SHARE = 0.02;
/** A check that misses no more makes it unlikely that one seek in twenty is off. */
const NOTABLE_MISSED_SHARE = 0.02;
const REPORT_ADVICE =
  'Profile again with the drive otherwise idle. If that repeats it, add --log FILE and attach the file to a report.';

/** Names the host where it is the likely cause. */
function withCause(lab: Lab, failure: string): string {
  return `${failure} ${lab.host.hasStayedBusy ? `${BUSY_HOST} ${BUSY_HOST_ADVICE}` : REPORT_ADVICE}`;
}

export function withoutRotation(lab: Lab, outcome: 'none found' | 'not confirmed'): Reasons {
  const mayBeBlank = Boolean(lab.disk.info.nominalRpm) || lab.disk.info.zoned !== undefined;
  const blankHint = mayBeBlank
    ? ' A shingled or trimmed drive also shows none where it has not been written.'
    : '';
  const noneFound = `No rotation was found: reads are not locked to any period, by any way past the cache. Either nothing rotates, or a cache hides it, as it does for a small range.${blankHint}`;
  let rotation =
    outcome === 'none found' ? noneFound : withCause(lab, 'The period did not hold on fresh samples.');
  if (outcome === 'none found' && lab.host.hasStayedBusy) rotation += ` ${BUSY_HOST} ${BUSY_HOST_ADVICE}`;
  return { rotation, layout: 'It needs rotation.', seek: 'It needs rotation.' };
}

/** Why the map is incomplete and what to do next, a sentence or two for each cause. */
export function gapsInMap(lab: Lab, { unvisited, unmapped, failed }: CheckedMap): string[] {
  const shareOf = (ranges: readonly BlockRange[], others: readonly BlockRange[] = []): number =>
    blocksIn(ranges.flatMap((range) => withoutRanges(range, others))) / (lab.endLba - lab.firstLba);
  const blankShare = shareOf(lab.blanks);
  const unreachedShare = shareOf(unvisited, lab.blanks);
  const unevenShare = shareOf(unmapped, [...unvisited, ...lab.blanks, ...failed]);
  const gaps: string[] = [];
  if (blankShare > 0) {
    gaps.push(
      `The drive answers for ${formatPercent(blankShare)} of the blocks without reading them, so it seems to be shingled or trimmed, and they to be unwritten. Profile again once they hold data.`,
    );
  }
  if (unreachedShare > 0) {
    const waited = lab.host.waitedMs > MS_PER_SECOND ? ' A busy host took some of that time.' : '';
    gaps.push(
      `The time budget ran out with ${formatPercent(unreachedShare)} of the blocks still to map.${waited} Run "vio profile --resume", or give a larger --budget.`,
    );
  }
  if (failed.length > 0) {
    const share = formatPercent(shareOf(failed, [...unvisited, ...lab.blanks]));
    gaps.push(withCause(lab, `The angles of ${share} of the blocks did not hold on fresh samples.`));
  }
  if (unevenShare >= NOTABLE_SHARE) {
    const uneven = `${formatPercent(unevenShare)} of the blocks lie on tracks whose angles do not rise evenly, as where a scratch leaves wide holes.`;
    gaps.push(unevenShare > MOST_SCRATCHED_SHARE ? withCause(lab, uneven) : uneven);
  }
  return gaps;
}

export function gapsInSurvey(lab: Lab, { layout, seek, habits, failure }: Survey): Reasons {
  const reasons: Reasons = {};
  const causes = {
    'no seeks': 'No seek could be timed within the range.',
    'did not hold': withCause(lab, 'No seek curve held on fresh samples.'),
    'out of time': 'The time budget was too short to find where the tracks lie. Give a larger --budget.',
  };
  const cause = failure ? causes[failure] : 'Their bands were not mapped, or could not be timed.';
  const unplacedShare = (blocksIn(layout.unplaced ?? []) - blocksIn(lab.blanks)) / blocksIn([layout.range]);
  if (!seek) reasons.seek = cause;
  else if (seek.byActuator?.includes(null)) reasons['seek.byActuator'] = cause;
  else if (unplacedShare >= NOTABLE_SHARE)
    reasons['layout.unplaced'] = `${formatPercent(unplacedShare)} of the blocks have no seek times. ${cause}`;
  for (const own of seek?.byActuator ?? [seek]) {
    if (!own?.check || own.check.predicted >= (1 - NOTABLE_MISSED_SHARE) * own.check.samples) continue;
    const { samples, predicted, toleranceMs } = own.check;
    reasons['seek.curve'] =
      `It is only roughly right: ${samples - predicted} of ${samples} fresh seeks were off by more than ${toleranceMs} ms.`;
  }
  if (seek && !habits) reasons.habits = 'Too few seeks could be timed for it.';
  if (seek?.headSwitchMs === null)
    reasons['seek.headSwitchMs'] = 'The map does not say which surface each track is on.';
  if (layout.surfaces === null)
    reasons['layout.surfaces'] = 'Neither the pattern of the tracks nor the seeks between them show it.';
  return reasons;
}
