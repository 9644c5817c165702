// Trouble that every command survived. It is the first sign of a bad cable or a failing drive, so it is counted and told.
import { formatCount } from '../units.js';

export interface Incidents {
  readonly resets: number;
  readonly recoveredErrors: number;
}

export const NO_INCIDENTS: Incidents = { resets: 0, recoveredErrors: 0 };

export function incidentsBetween(earlier: Incidents, later: Incidents): Incidents {
  return {
    resets: later.resets - earlier.resets,
    recoveredErrors: later.recoveredErrors - earlier.recoveredErrors,
  };
}

/** Files from before these were counted have none, which adds nothing. */
export function sumOfIncidents(all: readonly (Incidents | undefined)[]): Incidents {
  const sum = (kind: keyof Incidents): number => all.reduce((total, one) => total + (one?.[kind] ?? 0), 0);
  return { resets: sum('resets'), recoveredErrors: sum('recoveredErrors') };
}

function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** Such as "61 resets and 1 recovered error". Undefined if there were none. */
export function formatIncidents({ resets, recoveredErrors }: Incidents = NO_INCIDENTS): string | undefined {
  const parts = [
    ...(resets > 0 ? [counted(resets, 'reset')] : []),
    ...(recoveredErrors > 0 ? [counted(recoveredErrors, 'recovered error')] : []),
  ];
  return parts.join(' and ') || undefined;
}

/** The counts, with what they point to and what to do. Undefined if there were none. */
export function incidentWarning(incidents: Incidents = NO_INCIDENTS): string | undefined {
  const counts = formatIncidents(incidents);
  if (!counts) return undefined;
  const sentences = [`The drive reported ${counts}.`];
  if (incidents.resets > 0) sentences.push('Check its cable, its power and the kernel log (dmesg).');
  if (incidents.recoveredErrors > 0)
    sentences.push('It had trouble with its medium: check its SMART data, and keep a backup.');
  return sentences.join(' ');
}
