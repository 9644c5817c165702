// Section 2.2 of the paper: just-in-time seek. A plain command seeks at once and then waits for its sector, and
// nothing can interrupt that wait. Here the wait comes first, outside any command, and the arm leaves only a margin
// before it must. `route.ts` has found the sector's pass and the slack before it; this file spends the slack.

import { fixedMargin, type Technique } from '../decisions.js';
import type { DriveState } from '../drive-state/state.js';
import type { Move, Route } from '../route.js';

const PAPER_MARGIN_MS = 1;
/** With the arm in place the command is short, so a wide margin against the host's delays costs little. */
const ON_TRACK_MARGIN_MS = 0.7;
/** About how late a timer wakes a thread on a busy host. */
const OVERSLEEP_ALLOWANCE_MS = 1;

function spendSlack(move: Move, route: Route): void {
  const { cylinders, marginMs, separateReadMs, trialLeadMs } = move;
  route.endsWithSeek = cylinders > 0 && route.slackMs >= separateReadMs + marginMs / 2;
  const neededMs = marginMs + trialLeadMs + (route.endsWithSeek ? separateReadMs : 0);
  route.idleMs = Math.max(route.slackMs - neededMs, 0);
  keepToSchedule(move, route);
  // Having overslept once it leaves earlier, and after that at once, or a slow host could wait for ever.
  if (route.turnsBehind === 1) route.idleMs = Math.max(route.idleMs - OVERSLEEP_ALLOWANCE_MS, 0);
  if (route.turnsBehind > 1) route.idleMs = 0;
}

/** The schedule may have chosen this request for a close call, which leaves no time for idling or for stops. */
function keepToSchedule(move: Move, route: Route): void {
  const { allowedDelayMs, directMs, separateReadMs } = move;
  const stopsMs = move.travelMs(route.subSeeks) - directMs + (route.endsWithSeek ? separateReadMs : 0);
  if (stopsMs < allowedDelayMs) {
    route.idleMs = Math.min(route.idleMs, allowedDelayMs - stopsMs);
    return;
  }
  route.subSeeks = 1;
  route.endsWithSeek = false;
  route.slackMs = route.arrivalMs - directMs;
  route.idleMs = Math.max(Math.min(route.idleMs, allowedDelayMs), 0);
}

export function paperJitSeek(): Technique {
  const margin = fixedMargin(PAPER_MARGIN_MS);
  return {
    refine: () => ({
      aimsWrites: true,
      margins: { read: margin, write: margin },
      spendSlack,
      departureMs: (route, freeMs) => freeMs + route.idleMs,
    }),
  };
}

export function jitSeek({ heads, stream }: DriveState): Technique {
  return {
    refine: ({ hasIdleWork, margins }) => ({
      aimsWrites: true,
      // The arm may have to come back from where read-ahead has taken it.
      onTrackMarginMs: () =>
        heads && stream.leavesTrack ? heads.switchMs + margins.read.ms : ON_TRACK_MARGIN_MS,
      spendSlack,
      departureMs(route, freeMs, nowMs) {
        // The waits are the same either way, and an early SEEK cannot be made late by the host or its own scatter.
        const seeksFirst = heads?.seekMovesArm && route.hasStop && !hasIdleWork();
        return seeksFirst ? freeMs : stream.departureMs(freeMs + route.idleMs, nowMs);
      },
    }),
  };
}
