// A drive with several actuators is compared under each.
import { times } from '../numbers.js';
import type { Findings } from './findings.js';

/** For each actuator: its number, and the words that end the names of its figures. */
export function actuatorsOf({ baseline, candidate }: Findings): [actuator: number, suffix: string][] {
  const count = Math.max(...[baseline, candidate].map(({ layout }) => layout?.actuators?.length ?? 1));
  return times(count, (actuator) => [actuator, count > 1 ? ` under actuator ${actuator}` : '']);
}

/** A section of a profile under one actuator. Without figures for each, the drive's own stand for all of them. */
export function underActuator<T>(
  section: (T & { byActuator?: (T | null)[] }) | undefined,
  actuator: number,
): T | null | undefined {
  return section?.byActuator ? section.byActuator[actuator] : section;
}
