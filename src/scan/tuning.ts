// The figures that one would tune. Times are in turns of the platters: a stream that is held up must wait for its
// sector to come round again, so every delay is a whole number of turns, on any drive.
import { KIB, MIB, MS_PER_MINUTE, MS_PER_SECOND } from '../units.js';

/** Where neither a profile nor the drive gives a speed. The thresholds below hold from 5,400 rpm up. */
export const USUAL_RPM = 7200;

export const READS = {
  /** Another program waits for half of one read, on average: under a tenth of a random access. */
  turns: 0.2,
  /** Below this the commands' overhead outruns read-ahead. */
  leastBytes: 32 * KIB,
  firstBytes: 128 * KIB,
  /** A fifth of the longest tracks made. It is also the size used where each read loses a turn. */
  mostBytes: 512 * KIB,
  /** Under steady load the scan has paid for two seeks, and so reads about a track for them. */
  timesLongerUnderLoad: 4,
  /** The pace is the median of this many reads, of which one in five changes track. */
  paceSamples: 15,
  /** A dozen turns, in which a delay of 3 ms or one lost turn is a small error. */
  paceSamplesOnBusyHost: 60,
  /** A read that waited for the medium is this near to the pace. Surfaces differ by less, and the cache by more. */
  inStepShare: 0.25,
  /** A busy host lets the drive get up to 3 ms ahead, so that a delay may show this many reads after its cause. */
  lateNewsReads: 2,
};

export const DELAY_TURNS = {
  /** Less than any seek and its settling: such a read came from the cache. */
  cached: 0.08,
  /** More than any skew, and less than the one turn that any other command costs a stream. */
  heldUp: 0.6,
  /** A short seek and the wait for the sector. */
  nearSeek: 1.3,
  /** More than a lost turn and a change of band together, which healthy drives show. */
  slow: 2,
  /** A mean seek and a whole turn. */
  farSeek: 2.5,
};

export const BACK_OFF = {
  /** Ten random reads a second hold the scan up three times running in about 3% of cases, a busy program always. */
  pausingLevel: 3,
  /** Each level multiplies the pause by this, so that a busy program loses some ten reads before it is left alone. */
  growth: 4,
  /** A pause of 256 turns, or two seconds. */
  highestLevel: 6,
  /** This much undisturbed reading takes the level down by one. */
  calmTurns: 0.5,
  /** The share of the disk's time that the scan takes under load that never ends. */
  leastShare: 0.05,
  /** The same while the kernel counts nobody, when the cause is more likely a stretch of slow sectors. */
  leastShareUncounted: 0.2,
};

export const RECHECKS = {
  /** Suspects are read in rounds, so that they share one seek back, and the cache has dropped most of them. */
  roundEveryMs: 5 * MS_PER_SECOND,
  /** The chance that others alone make one suspect a slow spot. A day in light use has a million suspects. */
  falseSpotChance: 1e-8,
  /** The chance that a read is held up, as assumed at the least and at the most. */
  heldUpChances: [0.002, 0.5],
  /** More than the segments of most caches. It grows whenever that was not enough. */
  firstEvictionReads: 32,
  /** In small steps, since each read beyond the cache's segments costs a seek in every eviction. */
  evictionGrowth: 1.25,
  mostEvictionReads: 512,
  /** How long a scan that has read everything waits for a quiet moment. */
  patienceMs: MS_PER_MINUTE,
  /** These bound memory and the file. What does not fit is counted as not timed. */
  mostSuspects: 4096,
  mostSlowSpots: 10_000,
} as const;

export const DAMAGE = {
  /** About a track. It grows as ddrescue's skip does, up to the same share of the range. */
  firstLeapBytes: MIB,
  leapGrowth: 4,
  longestLeapShare: 0.01,
  /** The drive is plainly dying at any of these, in one run. A scratch across 35 tracks stays within them. */
  mostFailures: 256,
  mostFailingMs: 10 * MS_PER_MINUTE,
  mostFailedLeaps: 8,
  /** Linux turns a SATA drive's queue off at the fourth time-out in ten minutes. */
  mostTimeOuts: 3,
  /** Even --keep-going stops here, since the list must fit its file. */
  mostBadBlocks: 200_000,
};
