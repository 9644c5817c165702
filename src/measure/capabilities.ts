import { ifSupported, VioError } from '../errors.js';
import { times } from '../numbers.js';
import { CACHE_BYPASSES, type CacheBypass, type Capabilities } from '../profile/schema.js';
import { MS_PER_SECOND } from '../units.js';
import type { Lab } from './lab.js';
import { findSpin, type Spin } from './rotation.js';

/** A SEEK across the range must take this much longer than one that stays put. */
const ARM_MOVEMENT_MS = 0.5;
const SEEKS_TIMED = 12;
const SPIN_UP_NOTICE_MS = MS_PER_SECOND;

export interface Findings {
  capabilities: Capabilities;
  /** Undefined if no way past the cache showed rotation. */
  spin: Spin | undefined;
}

/** A drive in standby spins up inside the first read, which would spoil any timing. */
export function wake(lab: Lab): void {
  const startMs = lab.clock.now();
  lab.probe.timeMs(lab.randomLba());
  const tookMs = lab.clock.now() - startMs;
  if (tookMs > SPIN_UP_NOTICE_MS) {
    lab.hooks.notify(`Waited ${(tookMs / MS_PER_SECOND).toFixed(1)} s for the drive to spin up.`);
  }
}

function seekMovesArm(lab: Lab): boolean {
  const seekMs = (share: number): number => {
    const startMs = lab.clock.now();
    lab.disk.seek(lab.lbaAtShare(share));
    return lab.clock.now() - startMs;
  };
  // The host's delays only add, so the quickest of each kind is the drive's own time.
  const quickestMs = (share: (index: number) => number): number =>
    Math.min(...times(SEEKS_TIMED, (index) => seekMs(share(index))).slice(1));
  const extraMs = ifSupported(() => quickestMs((index) => index % 2) - quickestMs(() => 0));
  return (extraMs ?? 0) > ARM_MOVEMENT_MS;
}

/** Some drives answer with a made-up geometry; the check of the finished map catches those. */
function translatesAddresses(lab: Lab): boolean {
  const { disk, sectorBlocks } = lab;
  const sectorsFollowBlocks = (lba: number): boolean =>
    disk.translate(lba + sectorBlocks).sector === disk.translate(lba).sector + sectorBlocks;
  const works = ifSupported(() => {
    const outer = disk.translate(lab.firstLba);
    const inner = disk.translate(lab.endLba - 1);
    const moves = outer.cylinder !== inner.cylinder || outer.head !== inner.head;
    return moves && [0.25, 0.5, 0.75].some((share) => sectorsFollowBlocks(lab.lbaAtShare(share)));
  });
  return works ?? false;
}

/** Finds by experiment what the drive honours. `forced` picks the way past the cache. */
export function findCapabilities(lab: Lab, referenceLba: number, forced?: CacheBypass): Findings {
  const verify = findSpin(lab, 'verify', referenceLba);
  const fua = findSpin(lab, 'fua', referenceLba);
  let spin: Spin | undefined;
  // The list is in order of preference: the one way that changes a setting comes last.
  for (const bypass of forced ? [forced] : CACHE_BYPASSES) {
    if (bypass === 'verify') spin ??= verify;
    else if (bypass === 'fua') spin ??= fua;
    else spin ??= findSpin(lab, bypass, referenceLba);
  }
  if (forced && !spin) {
    throw new VioError(
      'unsupported',
      `The method "${forced}" shows no rotation on this device. Leave --method out to let vio choose.`,
    );
  }
  const capabilities = {
    seekMovesArm: spin !== undefined && seekMovesArm(lab),
    verifyReachesMedium: verify !== undefined,
    fuaReachesMedium: fua !== undefined,
    translatesAddresses: translatesAddresses(lab),
  };
  return { capabilities, spin };
}
