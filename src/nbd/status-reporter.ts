import type { Connection } from '../client/connection.js';
import { type Incidents, incidentWarning, NO_INCIDENTS } from '../disk/incidents.js';
import { round } from '../numbers.js';
import type { ServerEvent } from './events.js';
import type { NbdServer } from './server.js';

/** Turns the server's and the executor's running totals into events. */
export class StatusReporter {
  private before = { timeMs: performance.now(), missedRotations: 0, incidents: NO_INCIDENTS };

  constructor(
    private readonly server: Pick<NbdServer, 'takeStatus'>,
    private readonly connection: Pick<Connection, 'stats'>,
    private readonly onEvent: (event: ServerEvent) => void,
  ) {}

  report(): void {
    const { missedRotations, incidents } = this.connection.stats();
    const timeMs = performance.now();
    const intervalMs = timeMs - this.before.timeMs;
    // The status carries the counts, so advice is given only for the first of each kind.
    const isNew = (kind: keyof Incidents): boolean =>
      incidents[kind] > 0 && this.before.incidents[kind] === 0;
    const message = (isNew('resets') || isNew('recoveredErrors')) && incidentWarning(incidents);
    if (message) this.onEvent({ event: 'notice', message });
    this.onEvent({
      event: 'status',
      intervalMs: round(intervalMs, 1),
      exports: this.server.takeStatus(intervalMs),
      missedRotations: missedRotations - this.before.missedRotations,
      incidents,
    });
    this.before = { timeMs, missedRotations, incidents };
  }
}
