import { at, round } from '../numbers.js';
import type { Timeline } from './result.js';

type Role = Timeline['events'][number][2];

/** Only the start of a run is kept, so that memory is constant. */
const KEPT_EVENTS = 16_384;
const KEPT_ARRIVALS = 64;
/** The excerpt's reach on each side of the arrival, in requests. */
const REQUESTS_BEFORE = 1.5;
const REQUESTS_AFTER = 2;
const MOST_EVENTS_EACH_SIDE = 200;

/** Keeps what the drive did around the first urgent requests, to show one of them as an example. */
export class TimelineRecorder {
  private readonly startsMs = new Float64Array(KEPT_EVENTS);
  private readonly endsMs = new Float64Array(KEPT_EVENTS);
  private readonly roles = new Array<Role>(KEPT_EVENTS).fill('done');
  private events = 0;
  private readonly arrivals: { arrivedMs: number; responseMs: number }[] = [];

  addEvent(role: Role, startMs: number, endMs: number): void {
    if (this.events === KEPT_EVENTS) return;
    this.startsMs[this.events] = startMs;
    this.endsMs[this.events] = endMs;
    this.roles[this.events++] = role;
  }

  addUrgent(arrivedMs: number, responseMs: number): void {
    if (this.events < KEPT_EVENTS && this.arrivals.length < KEPT_ARRIVALS)
      this.arrivals.push({ arrivedMs, responseMs });
  }

  /** Around the urgent request whose response was nearest the run's median, so that the example is a fair one. */
  excerpt(medianResponseMs: number, requestMs: number): Timeline | undefined {
    const distanceMs = ({ responseMs }: { responseMs: number }) => Math.abs(responseMs - medianResponseMs);
    const [typical] = this.arrivals.toSorted((a, b) => distanceMs(a) - distanceMs(b));
    if (!typical) return undefined;
    const sinceArrivalMs = (timeMs: number): number => round(timeMs - typical.arrivedMs, 3);
    const arrivalEvent = this.endsMs.findIndex((endMs) => endMs >= typical.arrivedMs);
    const first = Math.max(arrivalEvent - MOST_EVENTS_EACH_SIDE, 0);
    const end = Math.min(arrivalEvent + MOST_EVENTS_EACH_SIDE, this.events);
    const unitMs = Math.max(requestMs, typical.responseMs);
    const fromMs = Math.max(
      round(-REQUESTS_BEFORE * unitMs, 3),
      Math.min(sinceArrivalMs(at(this.startsMs, first)), 0),
    );
    const untilMs = Math.min(round(REQUESTS_AFTER * unitMs, 3), sinceArrivalMs(at(this.endsMs, end - 1)));
    const events = this.roles
      .slice(first, end)
      .map((role, index): Timeline['events'][number] => [
        sinceArrivalMs(at(this.startsMs, first + index)),
        sinceArrivalMs(at(this.endsMs, first + index)),
        role,
      ])
      .filter(([startMs, endMs]) => endMs >= fromMs && startMs <= untilMs);
    return { fromMs, untilMs, responseMs: round(typical.responseMs, 3), events };
  }
}
