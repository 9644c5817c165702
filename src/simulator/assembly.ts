import type { Random } from '../random.js';
import type { Assembly } from './platters.js';
import { RegularPlatters } from './regular-platters.js';
import { RoughPlatters } from './rough-platters.js';
import type { Design } from './spec.js';

/** The share of a full seek that is acceleration, which grows as the root of distance. The rest is coasting. */
const ACCELERATION_SHARE = 0.7;

/** Builds the platters and the arm that a design describes. */
export function assemble(design: Design, random: Random): Assembly {
  const { geometry, trackSeekMs, fullSeekMs, headSwitchMs, seekTilt = 0 } = design;
  const platters = geometry.roughness
    ? new RoughPlatters(geometry, geometry.roughness, random)
    : new RegularPlatters(geometry, random);
  return {
    platters,
    travelMs(from, to) {
      const switchMs = from.head === to.head ? 0 : headSwitchMs;
      if (from.cylinder === to.cylinder) return switchMs;
      const stroke = (Math.abs(from.cylinder - to.cylinder) - 1) / platters.cylinders;
      const shape = ACCELERATION_SHARE * Math.sqrt(stroke) + (1 - ACCELERATION_SHARE) * stroke;
      const tilt = Math.sign(to.cylinder - from.cylinder) * seekTilt;
      return Math.max(switchMs, trackSeekMs + (fullSeekMs - trackSeekMs) * shape * (1 + tilt));
    },
  };
}
