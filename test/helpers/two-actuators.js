import { builtInProfile } from './drives.js';

/** The profile of two classic drives in one case, of which the second seeks more slowly by this factor. */
export function twoActuatorProfile(slowness = 1) {
  const profile = builtInProfile('classic');
  const { drive, layout, seek, readCache } = profile;
  const half = drive.blocks;
  drive.blocks = 2 * half;
  Object.assign(layout, {
    range: [0, 2 * half],
    actuators: [
      [0, half],
      [half, 2 * half],
    ],
    surfaces: 2 * layout.surfaces,
    zones: [...layout.zones, ...layout.zones.map((zone) => ({ ...zone, firstLba: zone.firstLba + half }))],
    repeats: [
      ...layout.repeats,
      ...layout.repeats.map(([first, ...rest]) => [first + layout.runs.length, ...rest]),
    ],
    runs: [...layout.runs, ...layout.runs],
    slips: [...layout.slips, ...layout.slips.map(([lba, sectors]) => [lba + half, sectors])],
  });
  const curve = seek.curve.map(([distance, timeMs]) => [distance, slowness * timeMs]);
  seek.byActuator = [{ ...seek }, { ...seek, curve }];
  readCache.byActuator = [{ ...readCache }, { ...readCache }];
  return profile;
}
