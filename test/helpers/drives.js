import { fileURLToPath } from 'node:url';
import { createPredictor, loadProfile } from 'vio';
import { VirtualClock } from '#src/disk/clock';
import { Profiler } from '#src/measure/profiler';
import { circularMean, signedTurn, times } from '#src/numbers';
import { Layout } from '#src/profile/layout';
import { Random } from '#src/random';
import { ScsiDisk } from '#src/scsi/scsi-disk';
import { ScsiReply } from '#src/scsi/transport';
import { builtInDrive } from '#src/simulator/built-in';
import { SimulatedDrive } from '#src/simulator/drive';

export const profilePath = (name) => fileURLToPath(new URL(`../../profiles/${name}.json`, import.meta.url));
export const builtInProfile = (name) => loadProfile(profilePath(name));

/** A built-in drive with some of its settings changed, at any of the three levels. */
export function specOf(name, { mechanics, geometry, ...rest } = {}) {
  const spec = builtInDrive(name);
  const medium = spec.medium.geometry
    ? { ...spec.medium, ...mechanics, geometry: { ...spec.medium.geometry, ...geometry } }
    : spec.medium;
  return { ...spec, medium, ...rest };
}

/** The classic drive at a tenth of its size, which is quicker to profile. */
export function smallSpec(changes = {}) {
  return specOf('classic', {
    ...changes,
    geometry: { zones: 4, sweepsPerZone: 700, defects: 12, ...changes.geometry },
  });
}

export function failure({ key, asc = 0, ascq = 0, lba, deferred, ...fields }) {
  const reply = Object.assign(new ScsiReply(), fields);
  if (key !== undefined) {
    reply.status = 2;
    reply.senseBytes = 18;
    reply.sense.set([
      (deferred ? 0x71 : 0x70) | (lba === undefined ? 0 : 0x80),
      0,
      key,
      0,
      0,
      0,
      0,
      10,
      0,
      0,
      0,
      0,
      asc,
      ascq,
    ]);
    reply.sense.writeUInt32BE(lba ?? 0, 3);
  }
  return reply;
}

/** Whether a 10-byte READ, WRITE or VERIFY covers this block. */
export function touches({ cdb }, lba) {
  const first = cdb.readUInt32BE(2);
  return [0x28, 0x2a, 0x2f].includes(cdb[0]) && first <= lba && lba < first + cdb.readUInt16BE(7);
}

/** A simulated drive behind the real SCSI layer. Setting `intercept` lets a test answer commands itself. */
export function attach(spec, { writable = false, intercept, timeoutMs, ...options } = {}) {
  const clock = new VirtualClock();
  const drive = new SimulatedDrive(spec, clock, { timeoutMs });
  const bench = { spec, clock, drive, intercept, opcodes: new Set(), commands: 0, notices: [] };
  bench.hooks = { notify: (message) => bench.notices.push(message), checkInterrupt() {}, progress() {} };
  const transport = {
    maxTransferBytes: drive.maxTransferBytes,
    timeoutMs: drive.timeoutMs,
    close() {},
    execute(command) {
      bench.commands++;
      bench.opcodes.add(command.cdb[0]);
      return bench.intercept?.(command, bench) ?? drive.execute(command);
    },
  };
  bench.disk = new ScsiDisk(transport, clock, writable, bench.hooks, options);
  return bench;
}

export function profileOf({ disk, clock, hooks }, options = {}) {
  return new Profiler(disk, clock, options, hooks).profile({ device: 'sim:test', simulated: true });
}

/** Holds a profile's layout against the simulator's own, on random blocks. The figures are shares. */
export function scoreLayout({ spec, drive }, profile) {
  const random = new Random(99);
  const layout = new Layout(profile.layout);
  const samples = times(1000, () => {
    const sector = random.integer(
      layout.firstLba / spec.blocksPerSector,
      layout.endLba / spec.blocksPerSector,
    );
    return { got: layout.locate(sector * spec.blocksPerSector), truth: drive.medium.platters.find(sector) };
  });
  const mapped = samples.filter(({ got }) => got.mapped);
  const origin = circularMean(mapped.map(({ got, truth }) => got.angle - truth.angle)).angle;
  const placed = mapped.filter(
    ({ got, truth }) => Math.abs(signedTurn(got.angle - truth.angle - origin)) * spec.medium.periodMs <= 0.15,
  );
  const exact = mapped.filter(
    ({ got, truth }) =>
      got.cylinder === truth.cylinder &&
      got.head === truth.head &&
      got.sector === truth.sector * spec.blocksPerSector,
  );
  return { mapped: mapped.length / 1000, placed: placed.length / 1000, exact: exact.length / 1000 };
}

/** The errors of predicted seeks, half of them short, between blocks of the first `share` of the drive. */
export function seekErrorsMs({ spec, drive }, profile, share = 1) {
  const { platters, arm } = drive.medium;
  const predictor = createPredictor(profile);
  const random = new Random(7);
  const sectors = share * platters.sectors;
  const actuatorOf = (sector) => platters.actuators?.findIndex(([, end]) => sector < end);
  return times(300, (index) => {
    const from = random.integer(0, sectors * 0.9);
    const to =
      index % 2 ? random.integer(0, sectors) : from + Math.round(sectors * 10 ** (-1 - random.next()));
    if (actuatorOf(from) !== actuatorOf(to)) return [];
    const { seekMs } = predictor.predict(from * spec.blocksPerSector, to * spec.blocksPerSector);
    const trueMs = spec.commandOverheadMs + arm.travelMs(platters.find(from), platters.find(to));
    return seekMs === null ? Number.POSITIVE_INFINITY : Math.abs(seekMs - trueMs);
  }).flat();
}

/** The share of blocks whose `head` agrees with their true surface, however the two are numbered. Null without heads. */
export function surfaceAgreement({ spec, drive }, profile) {
  const { platters } = drive.medium;
  const predictor = createPredictor(profile);
  const random = new Random(8);
  const counts = new Map();
  let named = 0;
  for (const sector of times(1000, () => random.integer(0, platters.sectors))) {
    const { head } = predictor.locate(sector * spec.blocksPerSector);
    if (head === null) continue;
    const pairing = `${head} is ${platters.find(sector).head}`;
    counts.set(pairing, (counts.get(pairing) ?? 0) + 1);
    named++;
  }
  const commonest = [...counts.values()].sort((a, b) => b - a).slice(0, spec.medium.geometry.surfaces.length);
  return named > 0 ? commonest.reduce((a, b) => a + b) / named : null;
}
