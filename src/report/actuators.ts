// A drive with several actuators has a seek curve and a cache under each.
import type { BlockRange } from '../profile/schema.js';
import type { Fact, Table } from '../text/table.js';
import { formatCount } from '../units.js';

export type Section<T> = T & { byActuator?: (T | null)[] };

/** The figures under each actuator at which they were measured. `actuator` is absent where the drive has only one. */
export function eachActuator<T>(section: Section<T>): { actuator?: number; own: T }[] {
  return (
    section.byActuator?.flatMap((own, actuator) => (own ? [{ actuator, own }] : [])) ?? [{ own: section }]
  );
}

/** What reads the same under every actuator is said once. */
export function factsByActuator<T>(section: Section<T>, factsOf: (own: T) => Fact[]): Fact[] {
  const lists = (section.byActuator ?? [section]).map((own) => (own ? factsOf(own) : []));
  const isCommon = ([label, text]: Fact): boolean =>
    lists.every((facts) => facts.some((fact) => fact[0] === label && fact[1] === text));
  const labels = lists.flat().map(([label]) => label);
  const all = lists.flatMap((facts, actuator) =>
    facts.flatMap((fact): Fact[] => {
      if (isCommon(fact)) return actuator === 0 ? [fact] : [];
      return [[fact[0], `actuator ${actuator}: ${fact[1]}`]];
    }),
  );
  return all.sort(([a], [b]) => labels.indexOf(a) - labels.indexOf(b));
}

/** One table for all actuators. Where there are several, a last column tells their rows apart. */
export function tableByActuator<T>(section: Section<T>, tableOf: (own: T) => Table): Table {
  const whole = tableOf(section);
  if (!section.byActuator) return whole;
  const rows = eachActuator(section).flatMap(({ actuator = 0, own }) =>
    tableOf(own).rows.map((row) => [...row, actuator]),
  );
  return { columns: [...whole.columns, 'actuator'], rows };
}

export function actuatorFacts(actuators: readonly BlockRange[] = []): Fact[] {
  if (actuators.length < 2) return [];
  const starts = actuators.map(([first], actuator) => `number ${actuator} from block ${formatCount(first)}`);
  return [['Actuators', `${actuators.length}: ${starts.join(', ')}`]];
}
