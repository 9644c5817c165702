// Section 2.2 of the paper: the rotational wait is spent idle, outside any command.
import type { DriveState } from '../drive-state/state.js';
import type { Move, Route } from '../route.js';
import { fixedMargin, type Technique } from '../tactics.js';

const PAPER_MARGIN_MS = 1;
/** With the arm in place the command is short, so a wide margin against the host's delays costs little. */
const ON_TRACK_MARGIN_MS = 0.7;

function spendSlack({ cylinders, marginMs, separateReadMs }: Move, route: Route): void {
  route.endsWithSeek = cylinders > 0 && route.slackMs >= separateReadMs + marginMs / 2;
  route.idleMs = Math.max(route.slackMs - marginMs - (route.endsWithSeek ? separateReadMs : 0), 0);
}

export function paperJitSeek(): Technique {
  const margin = fixedMargin(PAPER_MARGIN_MS);
  return {
    refine: () => ({
      margins: { read: margin, write: margin },
      spendSlack,
      departureMs: (route, freeMs) => freeMs + route.idleMs,
    }),
  };
}

export function jitSeek({ navigator, stream }: DriveState): Technique {
  return {
    refine: ({ hasIdleWork, margins }) => ({
      // The arm may have to come back from where read-ahead has taken it.
      onTrackMarginMs: () =>
        navigator && stream.leavesTrack ? navigator.switchMs + margins.read.ms : ON_TRACK_MARGIN_MS,
      spendSlack,
      departureMs(route, freeMs, nowMs) {
        // The waits are the same either way, and an early SEEK cannot be made late by the host or its own scatter.
        const seeksFirst = navigator?.seekMovesArm && route.hasStop && !hasIdleWork();
        return seeksFirst ? freeMs : stream.departureMs(freeMs + route.idleMs, nowMs);
      },
    }),
  };
}
