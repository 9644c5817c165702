import type { LayoutData, Profile } from '../../profile/schema.js';
import type { Series } from './chart.js';
import { otherStyle } from './styles.js';

export interface NamedProfile {
  name: string;
  profile: Profile;
  /** Where profiles are overlaid, which of them this is. */
  layer?: number;
}

export interface Mapped extends NamedProfile {
  layout: LayoutData;
}

export const MOST_PROFILES = 2;

/** A name for part of a profile, which says whose it is if there are several. */
export function qualified({ name, layer }: NamedProfile, part: string): string {
  return layer === undefined ? part : `${part} (${name})`;
}

/** The name and look of a profile's series number `index` in a chart. An overlaid profile keeps one colour. */
export function seriesOf(named: NamedProfile, part?: string, index = 0): Pick<Series, 'name' | 'style'> {
  const { layer } = named;
  const name = part ? qualified(named, part) : named.name;
  if (layer === undefined) return { name };
  return { name, style: { ...otherStyle(index * MOST_PROFILES + layer), colour: otherStyle(layer).colour } };
}
