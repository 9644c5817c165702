// Times as traces give them: a count of some unit from any origin, or the time on a clock.
import { badInput } from '../errors.js';
import { MS_PER_MINUTE, MS_PER_SECOND } from '../units.js';
import { digitsValue, isRoundedBySpreadsheet, quoted, refuseIfRounded, SCIENTIFIC } from './fields.js';
import { TIME_UNITS_MS } from './options.js';

const DECIMAL = /^[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d{1,2})?$/i;
const WHOLE_NUMBER = /^\d+$/;
const COULD_BE_THOUSANDS = /^[1-9]\d{0,2},\d{3}$/;
/** A time of day, alone or as part of an ISO 8601 date. */
const CLOCK_TIME = /^(?:(\d{4}-\d\d-\d\d)[T ])?(\d\d?:\d\d:\d\d)(?:[.,](\d+))? ?(Z|[-+]\d\d:?\d\d)?$/i;
/** A number holds this many digits exactly. */
const EXACT_DIGITS = 15;
const MS_PER_DAY = 24 * 60 * MS_PER_MINUTE;

/** Windows counts time in ticks of 100 ns. */
export const WINDOWS_TICK_MS = 1e-4;
const CALENDAR_UNITS = [
  { unitMs: TIME_UNITS_MS.s, originMs: 0, words: 'Unix time in seconds' },
  { unitMs: TIME_UNITS_MS.ms, originMs: 0, words: 'Unix time in milliseconds' },
  { unitMs: TIME_UNITS_MS.us, originMs: 0, words: 'Unix time in microseconds' },
  { unitMs: TIME_UNITS_MS.ns, originMs: 0, words: 'Unix time in nanoseconds' },
  { unitMs: WINDOWS_TICK_MS, originMs: Date.UTC(1601, 0), words: 'Windows time in ticks of 100 ns' },
];
/** Block traces were recorded between these dates. They are close enough that at most one unit fits. */
const [EARLIEST_DATE_MS, LATEST_DATE_MS] = [Date.UTC(2002, 0), Date.UTC(2050, 0)];

/** The unit in which this time would be a recent date, if there is one. */
export function calendarUnitOf(text: string): { unitMs: number; words: string } | undefined {
  const value = Number(text.replace(',', '.'));
  return CALENDAR_UNITS.find(({ unitMs, originMs }) => {
    // Whole seconds are too coarse for a trace. Such a number is milliseconds since a boot some weeks ago.
    if (unitMs === TIME_UNITS_MS.s && WHOLE_NUMBER.test(text)) return false;
    const dateMs = originMs + value * unitMs;
    return dateMs >= EARLIEST_DATE_MS && dateMs < LATEST_DATE_MS;
  });
}

function couldBeThousands(text: string, delimiter: string): boolean {
  return delimiter === ',' && COULD_BE_THOUSANDS.test(text);
}

export function isClockTime(text: string): boolean {
  return CLOCK_TIME.test(text);
}

/** Whether a `TimeColumn` can read it without a doubt. */
export function isPlainTime(text: string, delimiter: string): boolean {
  if (!DECIMAL.test(text)) return isClockTime(text);
  return !isRoundedBySpreadsheet(text) && !couldBeThousands(text, delimiter);
}

/** A number in pieces that each keep all their digits: those above the last 15, those 15, and the decimals. */
interface Parts {
  high: number;
  low: number;
  fraction: number;
}

/** Undefined unless there are only digits, and perhaps decimals. */
function exactParts(text: string): Parts | undefined {
  const point = Math.max(text.indexOf('.'), text.indexOf(','));
  const end = point < 0 ? text.length : point;
  const cut = Math.max(end - EXACT_DIGITS, 0);
  const high = cut > 0 ? digitsValue(text, 0, cut) : 0;
  const low = digitsValue(text, cut, end);
  const fraction = point < 0 ? 0 : digitsValue(text, point + 1) / 10 ** (text.length - point - 1);
  return cut > EXACT_DIGITS || !Number.isFinite(high + low + fraction) ? undefined : { high, low, fraction };
}

/** Moves the point of a number such as 1.25e3 by its exponent. Any other text stays as it is. */
function withoutExponent(text: string): string {
  const [, first, decimals = '', exponent] = SCIENTIFIC.exec(text) ?? [];
  if (exponent === undefined) return text;
  const places = Number(exponent);
  return `${first}${decimals.slice(0, places).padEnd(places, '0')}.${decimals.slice(places) || '0'}`;
}

/** Counts time from the first that it is given, exactly, even where a time has more digits than a number holds. */
export class TimeColumn {
  private origin: Parts | undefined;
  private clockOriginMs: number | undefined;
  private lastClockMs = 0;

  constructor(
    private readonly name: string,
    private readonly unitMs: number,
  ) {}

  /** `delimiter` tells whether a comma can be taken for a decimal one. */
  msOf(text: string, delimiter: string): number {
    const parts = couldBeThousands(text, delimiter) ? undefined : exactParts(text);
    if (!parts && !this.origin && isClockTime(text)) return this.clockMs(text);
    if (this.clockOriginMs !== undefined) throw this.notATime(text);
    const { high, low, fraction } = parts ?? this.decimal(text, delimiter);
    this.origin ??= { high, low, fraction };
    const { origin } = this;
    const wholeUnits = (high - origin.high) * 10 ** EXACT_DIGITS + (low - origin.low);
    return wholeUnits * this.unitMs + (fraction - origin.fraction) * this.unitMs;
  }

  private decimal(text: string, delimiter: string): Parts {
    if (couldBeThousands(text, delimiter)) {
      throw badInput(
        `${this.name} ${quoted(text)} could have a decimal comma or a thousands separator. Write it with a decimal point`,
      );
    }
    refuseIfRounded(text, this.name);
    const value = DECIMAL.test(text) ? Number(text.replace(',', '.')) : Number.NaN;
    if (!(Math.abs(value) < 10 ** (2 * EXACT_DIGITS))) throw this.notATime(text);
    return exactParts(withoutExponent(text)) ?? { high: 0, low: value, fraction: 0 };
  }

  private clockMs(text: string): number {
    const [, date, time = '', decimals = '0', zone = 'Z'] = CLOCK_TIME.exec(text) ?? [];
    const secondMs = Date.parse(`${date ?? '1970-01-01'}T${time.padStart('00:00:00'.length, '0')}${zone}`);
    if (Number.isNaN(secondMs)) throw this.notATime(text);
    this.clockOriginMs ??= secondMs;
    const ownMs = secondMs - this.clockOriginMs + Number(`0.${decimals}`) * MS_PER_SECOND;
    // Without a date, the day is the one that puts it nearest the time before. That carries it over midnight.
    const days = date ? 0 : Math.round((this.lastClockMs - ownMs) / MS_PER_DAY);
    this.lastClockMs = ownMs + days * MS_PER_DAY;
    return this.lastClockMs;
  }

  private notATime(text: string): Error {
    const example = this.clockOriginMs === undefined ? '12.5, without thousands separators' : '23:59:58.125';
    return badInput(`${this.name} ${quoted(text)} is not a time. Write it like ${example}`);
  }
}
