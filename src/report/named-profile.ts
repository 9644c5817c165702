import type { LayoutData, Profile } from '../profile/schema.js';

export interface NamedProfile {
  name: string;
  profile: Profile;
}

export interface Mapped extends NamedProfile {
  layout: LayoutData;
}

/** A name for part of one profile, which says whose it is if there are several. */
export function qualified(all: readonly NamedProfile[], one: NamedProfile, name: string): string {
  return all.length > 1 ? `${one.name}: ${name}` : name;
}
