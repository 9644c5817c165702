import { badInput } from './errors.js';
import { clamp, round } from './numbers.js';

export const KIB = 1024;
export const MIB = 1024 * KIB;
export const MS_PER_SECOND = 1000;
export const MS_PER_MINUTE = 60 * MS_PER_SECOND;

const MOST_DECIMALS = 4;
const SIZE_PREFIXES = 'kmgt';
const SIZE_UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
const CAPACITY_UNITS = ['B', 'kB', 'MB', 'GB', 'TB'];
const DURATION_UNITS_MS = new Map([
  ['us', 0.001],
  ['ms', 1],
  ['s', MS_PER_SECOND],
  ['m', MS_PER_MINUTE],
  ['min', MS_PER_MINUTE],
  ['h', 60 * MS_PER_MINUTE],
]);

/** Reads `4096`, `500kB` (powers of 1000), or `500KiB` and `2M` (powers of 1024, as in dd). */
export function parseSizeBytes(text: string): number {
  const match = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])(ib|i|b)?|b)?$/.exec(text.trim().toLowerCase());
  const [, amount, prefix, suffix] = match ?? [];
  const power = prefix ? SIZE_PREFIXES.indexOf(prefix) + 1 : 0;
  const sizeBytes = Math.round(Number(amount) * (suffix === 'b' ? 1000 : KIB) ** power);
  if (!Number.isSafeInteger(sizeBytes) || sizeBytes < 1) {
    throw badInput(`"${text}" is not a size. Write one like 500KiB, 500kB or 2M.`);
  }
  return sizeBytes;
}

/** Reads `10ms`, `90s`, `5m` or `1h`. A bare number is refused, since its unit would be a guess. */
export function parseDurationMs(text: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)\s*([a-z]+)$/.exec(text.trim().toLowerCase()) ?? [];
  const durationMs = Number(amount) * (DURATION_UNITS_MS.get(unit ?? '') ?? Number.NaN);
  if (!(durationMs > 0 && Number.isFinite(durationMs))) {
    throw badInput(`"${text}" is not a duration. Write one above zero, with its unit, like 10ms, 90s or 5m.`);
  }
  return durationMs;
}

export function megabytesPerSecond(sizeBytes: number, elapsedMs: number): number {
  return elapsedMs > 0 ? sizeBytes / elapsedMs / 1000 : 0;
}

export function transferMs(sizeBytes: number, rateMBps: number): number {
  return sizeBytes / rateMBps / 1000;
}

/** The largest of `units`, each `base` times the last, of which there is at least one in `amount`. */
function unitIndex(amount: number, base: number, units: readonly string[]): number {
  return Math.max(
    units.findLastIndex((_, power) => amount >= base ** power),
    0,
  );
}

/** A size is exact where that takes four digits or fewer. One that is rounded keeps its decimal, as in "2.0 MiB". */
export function formatSize(sizeBytes: number): string {
  const power = unitIndex(sizeBytes, KIB, SIZE_UNITS);
  const amount = sizeBytes / KIB ** power;
  if (power === 0 || amount === round(amount, 1)) return `${round(amount, 1)} ${SIZE_UNITS[power]}`;
  const finer = amount * KIB;
  if (Number.isInteger(finer) && finer < 10_000) return `${formatCount(finer)} ${SIZE_UNITS[power - 1]}`;
  return `${amount.toFixed(1)} ${SIZE_UNITS[power]}`;
}

/** In powers of 1000 and rounded, as on a drive's label. */
export function formatCapacity(sizeBytes: number): string {
  const power = unitIndex(sizeBytes, 1000, CAPACITY_UNITS);
  return `${round(sizeBytes / 1000 ** power, 1)} ${CAPACITY_UNITS[power]}`;
}

export function formatDuration(durationMs: number): string {
  const seconds = Math.round(durationMs / MS_PER_SECOND);
  if (seconds < 60) return `${seconds} s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
  const minutes = Math.round(seconds / 60);
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function formatCount(count: number): string {
  return Math.round(count).toLocaleString('en-US');
}

/** The decimals that show a difference of this size to one or two digits, and no finer. */
export function decimalsFor(difference: number): number {
  return difference > 0 ? clamp(Math.ceil(Math.log10(5 / difference)), 0, MOST_DECIMALS) : 0;
}

export function formatAmount(amount: number, decimals: number, unit = ''): string {
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  const number = round(amount, decimals).toLocaleString('en-US', digits);
  return unit === '%' || unit === '' ? number + unit : `${number} ${unit}`;
}

export function formatPercent(share: number): string {
  return `${(100 * share).toFixed(1)}%`;
}
