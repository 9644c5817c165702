import { at, times } from '../numbers.js';
import type { Random } from '../random.js';
import { ActuatorPlatters } from './actuator-platters.js';
import type { Assembly, Platters } from './platters.js';
import { RegularPlatters } from './regular-platters.js';
import { RoughPlatters } from './rough-platters.js';
import type { Design, Geometry } from './spec.js';

/** The share of a full seek that is acceleration, which grows as the root of distance. The rest is coasting. */
const ACCELERATION_SHARE = 0.7;
/** A move of up to this many cylinders is all settling, which the skew allows for on every head and everywhere. */
const SETTLING_CYLINDERS = 10;

function plattersOf(geometry: Geometry, random: Random): Platters {
  const { surfaces, roughness, actuators = 1 } = geometry;
  if (actuators === 1)
    return roughness ? new RoughPlatters(geometry, roughness, random) : new RegularPlatters(geometry, random);
  const heads = surfaces.length / actuators;
  const stacks = times(actuators, (actuator) => {
    const own = surfaces.slice(actuator * heads, (actuator + 1) * heads);
    return plattersOf({ ...geometry, surfaces: own, actuators: 1 }, random);
  });
  return new ActuatorPlatters(stacks, heads);
}

/** Builds the platters and the arm that a design describes. */
export function assemble(design: Design, random: Random): Assembly {
  const {
    geometry,
    trackSeekMs,
    fullSeekMs,
    headSwitchMs,
    seekTilt = 0,
    seekBend = 0,
    settleSpreadMs,
  } = design;
  const platters = plattersOf(geometry, random);
  const settlesMs = geometry.surfaces.map(() => (settleSpreadMs ? settleSpreadMs * random.next() : 0));
  return {
    platters,
    travelMs(from, to) {
      const switchMs = from.head === to.head ? 0 : headSwitchMs;
      if (from.cylinder === to.cylinder) return switchMs;
      const distance = Math.abs(from.cylinder - to.cylinder);
      const stroke = (distance - 1) / platters.cylinders;
      const shape = ACCELERATION_SHARE * Math.sqrt(stroke) + (1 - ACCELERATION_SHARE) * stroke;
      const tilt = Math.sign(to.cylinder - from.cylinder) * seekTilt;
      const bend = seekBend * ((from.cylinder + to.cylinder) / platters.cylinders - 1);
      const moveMs = (fullSeekMs - trackSeekMs) * shape * (1 + tilt) * (1 + bend);
      const settleMs = trackSeekMs + (distance > SETTLING_CYLINDERS ? at(settlesMs, to.head) : 0);
      return Math.max(switchMs, settleMs + moveMs);
    },
  };
}
