import { usableSerial } from '../disk/serial.js';
import type { Profile } from '../profile/schema.js';
import { KIB } from '../units.js';
import { compareCaches } from './cache.js';
import { compareCoverage } from './coverage.js';
import { type CompareOptions, type Comparison, Findings, percentChange } from './findings.js';
import { SharedBlocks } from './mechanics.js';

/** The two halves of a split drive share all else. A bridge that hides the serial number has a designator of its own. */
function compareDesignators(found: Findings): void {
  const drives = [found.baseline.drive, found.candidate.drive];
  if (
    !found.options.sameModel &&
    drives.every(({ serial, designator }) => usableSerial(serial) && designator)
  )
    found.equal('logical unit', ({ drive }) => drive.designator);
}

function compareIdentity(found: Findings): void {
  found.equal('model', ({ drive }) => drive.model);
  const vendors = [found.baseline.drive.vendor, found.candidate.drive.vendor];
  // Every SATA drive is given the vendor "ATA" by its adapter, which says nothing about the drive.
  if (vendors[0] !== vendors[1] && vendors.includes('ATA')) found.skip('vendor', 'a SATA adapter hides it');
  else found.equal('vendor', ({ drive }) => drive.vendor);
  if (found.options.sameModel) found.skip('serial number', 'each unit has its own');
  else found.equal('serial number', ({ drive }) => usableSerial(drive.serial));
  compareDesignators(found);
  // A bridge may count one block too many.
  found.absolute('capacity in blocks', '', [found.baseline.drive.blocks, found.candidate.drive.blocks], 1);
  found.equal('block size', ({ drive }) => drive.blockBytes);
  found.equal('physical block size', ({ drive }) => drive.physicalBlockBytes);
  found.equal('simulated', ({ source }) => source.simulated);
  const [before, after] = [found.baseline.drive.firmware, found.candidate.drive.firmware];
  if (before !== after)
    found.skip('firmware', `it went from ${before} to ${after}, which fails nothing by itself`);
}

function compareMechanics(found: Findings): void {
  found.equal('rotation found', ({ rotation }) => rotation !== undefined);
  const rotations = found.both('rotation period', (profile) => profile.rotation);
  if (rotations) {
    const [a, b] = rotations;
    const margin = (200 * (a.uncertaintyMs + b.uncertaintyMs)) / a.periodMs;
    found.relative('rotation period', 'ms', [a.periodMs, b.periodMs], found.limit('periodPercent', margin));
  }
  const layouts = found.both('layout, skews and seek curve', (profile) => profile.layout);
  if (!rotations || !layouts) return;
  found.equal('track order', ({ layout }) => layout?.order);
  // A profile of part of a drive may show one actuator, and so does any that vio made before it knew of several.
  const [before, after] = layouts.map(({ actuators }) => actuators !== undefined);
  if (before || after) found.equal('actuators', ({ layout }) => layout?.actuators?.length);
  if (before === after) found.equal('surfaces', ({ layout }) => layout?.surfaces);
  else found.skip('surfaces', 'only one profile counts them under several actuators');
  new SharedBlocks(found, layouts, rotations[0].periodMs).compare();
}

function compareTransfers(found: Findings): void {
  const { baseline, candidate } = found;
  const [a, b] = [baseline.chunk, candidate.chunk];
  if ((baseline.layout?.range[0] ?? 0) !== (candidate.layout?.range[0] ?? 0)) {
    found.skip('throughput and chunk range', 'they were measured on different blocks');
    return;
  }
  const margin = (100 * (a.uncertaintyMBps + b.uncertaintyMBps)) / a.throughputMBps;
  const limit = found.limit('throughputPercent', margin);
  found.relative('throughput', 'MB/s', [a.throughputMBps, b.throughputMBps], limit);

  // The tolerance is a share of the smaller of the two, so that it does not matter which is the baseline.
  const risePercent = found.limit('chunkMinPercent');
  const minLimit = b.minBytes >= a.minBytes ? risePercent : -percentChange(100 + risePercent, 100);
  found.relative('smallest optimal chunk', 'KiB', [a.minBytes / KIB, b.minBytes / KIB], minLimit);
  // An adapter that carries less than the drive could take is not a change in the drive.
  const carriedBytes = Math.min(baseline.drive.maxTransferBytes, candidate.drive.maxTransferBytes);
  const largestKiB = [
    Math.min(a.maxBytes, carriedBytes) / KIB,
    Math.min(b.maxBytes, carriedBytes) / KIB,
  ] as const;
  found.relative('largest optimal chunk', 'KiB', largestKiB, found.limit('chunkMaxPercent'));
}

function compareCondition(found: Findings): void {
  found.forbid('predicts its own failure', ({ drive }) => drive.failurePrediction !== undefined);
  found.equal('read cache', ({ cache }) => cache?.readCache);
  found.equal('read-ahead', ({ cache }) => cache?.readAhead);
  found.equal('write cache', ({ cache }) => cache?.writeCache);
  const [before, after] = [found.baseline.badBlocks.length, found.candidate.badBlocks.length];
  found.absolute(
    'unreadable blocks',
    'blocks',
    [before, after],
    found.limit('badBlocks'),
    Math.max(after - before, 0),
  );
}

export function compareProfiles(baseline: Profile, candidate: Profile, options: CompareOptions): Comparison {
  const found = new Findings(baseline, candidate, options);
  compareIdentity(found);
  compareMechanics(found);
  compareTransfers(found);
  compareCaches(found);
  compareCondition(found);
  compareCoverage(found);
  return found.comparison();
}
